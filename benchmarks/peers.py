"""The peers' jobs. `common` is in each one's fastest fair form: well mixed, and with no output beyond counts.

Run it in the peers' environment: python -m benchmarks.peers TOOL JOB RUNS
"""

import math
import random
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from benchmarks.timing import (
    BETA,
    DAYS,
    INFECTIOUS_DAYS,
    INITIAL_CASES,
    LATENT_DAYS,
    MEASLES_DAYS,
    MEASLES_R0,
    MEASLES_STAGE_DAYS,
    PEOPLE,
    R0,
    VARIANT_CASES,
    VARIANT_DAY,
    measure,
    report,
)

Run = Callable[[], int]
# Where a peer needs a network, few contacts make it fast, and too few change the final size.
STATIC_CONTACTS = 10
# It gives about as many infections as geoseir's job `full` has.
FULL_BETA = 0.008
PATCHES_ACROSS, IDLE_DAYS = 10, 5


@cache
def _laser_durations() -> tuple[Any, Any]:
    """Made once, since each new pair would be compiled again."""
    from laser.core.distributions import exponential

    return exponential(scale=LATENT_DAYS), exponential(scale=INFECTIOUS_DAYS)


def laser_generic(seed: int) -> Run:
    from laser.core import PropertySet
    from laser.core.utils import grid
    from laser.generic import SEIR, Model

    patch = grid(M=1, N=1, population_fn=lambda _row, _column: PEOPLE)
    patch["S"], patch["E"], patch["I"], patch["R"] = PEOPLE - INITIAL_CASES, 0, INITIAL_CASES, 0
    model = Model(patch, PropertySet({"nticks": DAYS, "beta": BETA, "seed": seed}), skip_capacity=True)
    latent, infectious = _laser_durations()
    model.components = [
        SEIR.Susceptible(model),
        SEIR.Recovered(model),
        SEIR.Infectious(model, infectious),
        SEIR.Exposed(model, latent, infectious),
        SEIR.Transmission(model, latent),
    ]

    def run() -> int:
        model.run()
        return PEOPLE - model.nodes.S[-1].sum()

    return run


def starsim(seed: int) -> Run:
    import starsim as ss

    disease = ss.SEIR(
        beta=ss.probperday(BETA),
        init_prev=INITIAL_CASES / PEOPLE,
        dur_exp=ss.expon(scale=ss.days(LATENT_DAYS)),
        dur_inf=ss.expon(scale=ss.days(INFECTIOUS_DAYS)),
        p_death=0,
    )
    pool = ss.MixingPool(diseases="seir", beta=1, n_contacts=ss.constant(1))
    sim = ss.Sim(n_agents=PEOPLE, diseases=disease, networks=pool, dur=ss.days(DAYS), dt=ss.days(1), rand_seed=seed)
    sim.init(verbose=0)
    return lambda: PEOPLE - sim.run(verbose=0).results.seir.n_susceptible[-1]


def epiworldpy(seed: int) -> Run:
    from epiworldpy.epimodels import ModelSEIRCONN

    model = ModelSEIRCONN("SEIR", PEOPLE, INITIAL_CASES / PEOPLE, BETA, 1.0, LATENT_DAYS, 1 / INFECTIOUS_DAYS)
    model.verbose_off()

    def run() -> int:
        model.run(DAYS, seed)
        return PEOPLE - model.get_db().get_today_total()["counts"][0]

    return run


def covasim(seed: int) -> Run:
    import covasim as cv

    sim = cv.Sim(
        pop_size=PEOPLE, pop_type="random", n_days=DAYS, pop_infected=INITIAL_CASES, rand_seed=seed, verbose=0,
        use_waning=False, prog_by_age=False, rel_symp_prob=0, contacts={"a": STATIC_CONTACTS},
        beta_dist={"dist": "uniform", "par1": 1, "par2": 1},
        viral_dist={"frac_time": 0.3, "load_ratio": 1, "high_cap": 4},
        beta=-math.log(1 - R0 / STATIC_CONTACTS) / INFECTIOUS_DAYS,
    )  # fmt: skip
    for stage, mean in (("exp2inf", LATENT_DAYS), ("asym2rec", INFECTIOUS_DAYS)):
        sim["dur"][stage] = {"dist": "lognormal_int", "par1": mean, "par2": mean / 2}
    sim.initialize()
    return lambda: sim.run().results["cum_infections"][-1]


def covasim_full(seed: int) -> Run:
    """Households, schools, workplaces and a community, waning, a second variant, testing and tracing."""
    import covasim as cv

    levers = [
        cv.test_prob(symp_prob=0.06, test_delay=1),
        cv.contact_tracing(trace_probs={"h": 0.9, "w": 0.3, "s": 0.3, "c": 0.1}, trace_time=2),
    ]
    variant = cv.variant("alpha", days=VARIANT_DAY, n_imports=VARIANT_CASES)
    sim = cv.Sim(
        pop_size=PEOPLE, pop_type="hybrid", n_days=DAYS, pop_infected=INITIAL_CASES, rand_seed=seed, verbose=0,
        use_waning=True, variants=[variant], interventions=levers, beta=FULL_BETA,
    )  # fmt: skip
    sim.initialize()
    return lambda: sim.run().results["cum_infections"][-1]


def starsim_full(seed: int) -> Run:
    from benchmarks.starsim_full import full_sim

    sim = full_sim(seed)
    return lambda: sim.run(verbose=0).diseases[0].infections


def laser_measles(seed: int) -> Run:
    """Its model of agents, in a square of patches that gravity couples."""
    import polars
    from laser.measles.abm import ABMModel, ABMParams, components
    from laser.measles.components import create_component

    count = PATCHES_ACROSS**2
    patches = [
        {
            "id": str(at),
            "pop": (PEOPLE + at) // count,
            "lat": at // PATCHES_ACROSS / 50,
            "lon": at % PATCHES_ACROSS / 50,
            "mcv1": 0.0,
        }
        for at in range(count)
    ]
    model = ABMModel(polars.DataFrame(patches), ABMParams(num_ticks=MEASLES_DAYS, seed=seed, show_progress=False))
    course = {"exp_mu": MEASLES_STAGE_DAYS, "inf_mean": MEASLES_STAGE_DAYS, "mixing_scale": 0.05}
    model.components = [
        components.NoBirthsProcess,
        create_component(
            components.InfectionSeedingProcess, components.InfectionSeedingParams(num_infections=INITIAL_CASES)
        ),
        create_component(
            components.InfectionProcess, components.InfectionParams(beta=MEASLES_R0 / MEASLES_STAGE_DAYS, **course)
        ),
    ]

    def run() -> int:
        model.run()
        return PEOPLE - model.patches.states.S.sum()

    return run


def memilio_idle(_seed: int) -> Run:
    """Its Python interface cannot infect anybody. A few days without infection bound the cost of its hourly steps."""
    from memilio.simulation import AgeGroup, LogLevel, abm, set_log_level

    set_log_level(LogLevel.Off)
    simulation = abm.Simulation(start := abm.TimePoint(0), 1)
    model = simulation.model
    model.use_mobility_rules, place = False, model.add_location(abm.LocationType.Home)
    for _ in range(PEOPLE):
        model.assign_location(model.add_person(place, AgeGroup(0)), place)
    return lambda: simulation.advance(start + abm.days(IDLE_DAYS)) or 0


@cache
def _random_graph() -> Any:
    import networkx

    return networkx.fast_gnp_random_graph(PEOPLE, STATIC_CONTACTS / PEOPLE, seed=1)


def eon(seed: int) -> Run:
    """Its event-driven SIR, with the latent period as a delay before all of a case's events."""
    import EoN

    graph, draws = _random_graph(), random.Random(seed)
    rate = R0 / (STATIC_CONTACTS - R0) / INFECTIOUS_DAYS

    def delays(_person: int, neighbours: list[int]) -> tuple[dict[int, float], float]:
        latent, infectious = draws.expovariate(1 / LATENT_DAYS), draws.expovariate(1 / INFECTIOUS_DAYS)
        waits = ((other, draws.expovariate(rate)) for other in neighbours)
        return {other: latent + wait for other, wait in waits if wait < infectious}, latent + infectious

    first = draws.sample(range(PEOPLE), INITIAL_CASES)
    return lambda: (
        PEOPLE - EoN.fast_nonMarkov_SIR(graph, trans_and_rec_time_fxn=delays, initial_infecteds=first, tmax=DAYS)[1][-1]
    )


PEERS = {"laser-generic": laser_generic, "starsim": starsim, "epiworldpy": epiworldpy, "covasim": covasim, "EoN": eon}

JOBS = {
    "common": PEERS,
    "full": {"covasim": covasim_full, "starsim": starsim_full},
    "measles": {"laser-measles": laser_measles},
    "idle": {"memilio": memilio_idle},
}

if __name__ == "__main__":
    tool, job, runs = sys.argv[1:]
    # These compile little or nothing once they are imported, and a run takes long.
    report(measure(JOBS[job][tool], int(runs), is_compiled=job in ("full", "idle")) | {"people": PEOPLE})
