"""A particle filter on the engine's own runs, for outbreaks that are too small for the renewal equation.

A particle is a run's seeds and parameters. The engine's draws are keyed, so running it again with new seeds and a new
beta from some day on keeps all that came before. That is how a resampled particle is continued, without copying a run.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtr, ndtri, softmax
from scipy.stats import nbinom, norm, t

from geoseir.calibration.data import Data, days_of
from geoseir.calibration.delays import delays_of
from geoseir.calibration.model.priors import STUDENT_T_DEGREES
from geoseir.calibration.pocket import POCKET_LABEL, has_pocket, plan_with_pocket, pocket_odds
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.store import Diagnostics, Fitted
from geoseir.engine.outcomes import HAPPENED, REPORTED
from geoseir.engine.run import Tally
from geoseir.errors import InputError
from geoseir.inputs.zone_names import zone_finder
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import given_parameters, r0_per_beta, world_for
from geoseir.simulation.replicate import empty_zone_counts, start_run, zone_rows
from geoseir.study.fitting import Fit
from geoseir.threads import in_threads

# Counts are small below the first number of events, or below the second where those are such a share of the residents.
FEW_EVENTS, SOME_EVENTS, SMALL_SHARE = 100, 1000, 0.001
# Resampling leaves one filter with few ancestors. Independent filters keep the variety that intervals need.
FILTERS, PARTICLES, MOST_STAGES = 10, 20, 12
# Most introductions die out or come at the wrong time, so the first stage tries this many times as many.
FIRST_STAGE_FACTOR = 10
# The size of the negative binomial within which a run's counts are taken to match the reports.
TOLERANCE_SIZE = 20.0
# The priors' sds of logarithms: of beta at the start, of its weekly change, and of the reported share.
BETA_SD, WEEKLY_SD, SHARE_SD = 0.6, 0.1, 0.7
# At each stage beta may also jump, as when a response begins. A slow walk alone lags behind a real outbreak's fall.
# The jump follows Student's t with this scale.
JUMP_SCALE = 0.4
# The first case comes up to this many generations before the one who is first reported.
GENERATIONS_UNSEEN = 3
# A run is given up once it has this many times the infections that the reports suggest.
RUNAWAY_FACTOR = 5
_SEEDS, _LARGEST_SEED = 107, 2**24
_PARTICLE_KEYS = {"method", "until", "seeding_between", "draws"}


def _series(data: Data) -> pd.DataFrame:
    return data.outcomes[data.outcomes["age"] == "all"]


def suits_particles(subpopulations: list[Subpopulation]) -> bool:
    """As `fit.method` says. `auto` asks for a fit of defaults, whose data are small counts and nothing else."""
    study, population, _, data, *_ = subpopulations[0]
    assert study.fit
    if study.fit.method != "auto":
        return study.fit.method == "particles"
    is_plain = study.fit.model_dump(exclude=_PARTICLE_KEYS) == Fit().model_dump(exclude=_PARTICLE_KEYS)
    has_more = len(subpopulations) > 1 or len(data.surveys) or study.variants or study.behaviour
    if has_more or not is_plain or len(_series(data)) < len(data.counts):
        return False
    events = _series(data).groupby("series")["value"].sum().max()
    return bool(0 < events < FEW_EVENTS or 0 < events < min(SOME_EVENTS, SMALL_SHARE * len(population)))


class Particle(NamedTuple):
    run_number: int
    seeding_day: float
    share_factor: float
    log_beta: np.ndarray  # [day], relative to the prior's centre
    contact_seeds: np.ndarray  # [day]


class Reports:
    """The counts that runs are matched to. A series by place counts as its worst-hit place and all the rest."""

    def __init__(self, subpopulation: Subpopulation) -> None:
        study, population, self.plan, data, *_ = subpopulation
        rows = _series(data.until(study, (study.fit and study.fit.until) or study.end))
        rows = rows.assign(value=rows[["value", "at_most"]].mean(axis=1), day=days_of(study, rows["date"]))
        if not (rows["value"] > 0).any():
            raise InputError(
                "fit: no series for all ages holds an event in the fitted weeks. Add one, or remove `fit`."
            )
        worst = rows.groupby("zone")["value"].sum().idxmax()
        sites = rows.assign(is_worst=rows["zone"] == worst).groupby(["series", "measure", "is_worst", "day", "days"])
        self.rows = sites.agg(value=("value", "sum"), zones=("zone", ",".join)).reset_index()
        self.rows["end"] = self.rows["day"] + self.rows["days"]
        find, zones = zone_finder(population.zone_names), np.arange(len(population.zone_names))
        self.zones = np.array([np.isin(zones, find(names)) for names in self.rows["zones"]])
        self.outcomes = [OUTCOMES.index(measure.removeprefix("true_")) for measure in self.rows["measure"]]
        self.periods, self.observed = (
            self.rows[["measure", "day", "end"]].to_numpy(),
            self.rows["value"].round().to_numpy(),
        )
        self.ends = self.rows["end"].to_numpy()
        self.first_event = self.rows[self.rows["value"] > 0].nsmallest(1, "end").iloc[0]

    def simulated(self, tally: Tally, until: int) -> np.ndarray:
        """The run's count for each row that is known by that day."""
        by_step, names, counts = tally.counts[-1].sum(-1), zone_rows(self.plan), []
        for at in np.flatnonzero(self.ends <= until):
            (measure, first, end), outcome, zones = self.periods[at], self.outcomes[at], self.zones[at]
            step, name = (HAPPENED, "happened") if measure.startswith("true_") else (REPORTED, "reported")
            if zones.any():
                counts.append(tally.by_zone.counts[names.index(f"{OUTCOMES[outcome]}.{name}"), first:end, zones].sum())
            else:
                counts.append(by_step[3 * outcome + step, first:end].sum())
        return np.array(counts)

    def log_likelihood(self, simulated: np.ndarray | None, until: int) -> float:
        if simulated is None:
            return -1e9
        mean, observed = simulated + 0.2, self.observed[self.ends <= until]
        return float(nbinom.logpmf(observed, TOLERANCE_SIZE, TOLERANCE_SIZE / (TOLERANCE_SIZE + mean)).sum())


class ParticleFilter:
    def __init__(self, subpopulation: Subpopulation) -> None:
        study, population, self.plan, *_ = subpopulation
        assert study.fit
        self.reports, self.world = Reports(subpopulation), world_for(study, population, self.plan)
        self.given, self.random = given_parameters(study, self.plan), np.random.default_rng([study.seed, _SEEDS])
        if not self.given.beta.any():
            self.given = self.given._replace(beta=1.5 / np.maximum(r0_per_beta(study, self.plan), 1e-9))
        delays, self.lead = delays_of(self.plan), min(self.reports.outcomes)
        self.generation, self.delay = (
            round(np.average(np.arange(len(chances)), weights=chances))
            for chances in (delays.infectious_after[0], delays.to_outcome[self.lead])
        )
        first = self.reports.first_event
        self.seeding_days = (
            max(first["day"] - self.delay - GENERATIONS_UNSEEN * self.generation, 0),
            max(first["end"] - self.delay, 1),
        )
        if stated := study.fit.seeding_between or (study.seeding.date and [study.seeding.date] * 2):
            self.seeding_days = study.day_of(stated[0]), study.day_of(stated[1])
        ends = np.unique(self.reports.rows["end"][self.reports.rows["end"] >= first["end"]])
        # The stages are closer where the counts are higher, and so tell more.
        later = self.reports.rows.groupby("end")["value"].sum()[ends[1:]].to_numpy()
        told = np.append(0, np.sqrt(later + 1).cumsum())
        self.stages = np.unique(ends[told.searchsorted(np.linspace(0, told[-1], MOST_STAGES))]).tolist()
        self.events = self.reports.rows.groupby("series")["value"].sum().max()

    def parameters(self, particle: Particle) -> Parameters:
        """Rounded as they will be stored, so that a replicate repeats the particle's run."""
        factor = np.ones_like(self.given.reported_share)
        factor[self.lead] = particle.share_factor
        exact = self.given._replace(
            beta=self.given.beta * np.exp(particle.log_beta),
            seeding_day=np.array(particle.seeding_day),
            reporting_factor=factor,
            run_number=np.array(particle.run_number),
            contact_seeds=particle.contact_seeds,
        )
        stored = Parameters(*(values.astype(np.float32).astype(float) for values in exact))
        return stored._replace(reported_share=np.minimum(self.given.reported_share * stored.reporting_factor, 1))

    def simulated(self, particle: Particle, until: int) -> np.ndarray | None:
        """None for a run that is given up."""
        parameters = self.parameters(particle)
        counted = np.average(self.plan.outcomes.risk[self.lead], weights=self.plan.age_counts)
        most = int(
            RUNAWAY_FACTOR * (self.events + 20) / max(counted * parameters.reported_share[self.lead].mean(), 1e-6)
        )
        if (run := start_run(self.world, self.plan, parameters, 0).advance(until, most)).day < until:
            return None
        tally = Tally(run, empty_zone_counts(self.world, self.plan))
        tally.catch_up()
        return self.reports.simulated(tally, until)

    def log_likelihood(self, particle: Particle, until: int) -> float:
        return self.reports.log_likelihood(self.simulated(particle, until), until)

    def _with_jumps(self, particles: list[Particle], since: int, until: int) -> tuple[list[Particle], np.ndarray]:
        """Give each a jump in beta, and return the log of its prior density over that by which it was drawn.

        Few jumps from the prior would suit the next reports. So each is drawn about what a trial run lacks of them.
        """
        is_new = self.reports.ends[self.reports.ends <= until] > since
        observed = self.reports.observed[self.reports.ends <= until][is_new].sum() + 1
        trials = in_threads(partial(self.simulated, until=until), particles)
        ratios = [1 / RUNAWAY_FACTOR if each is None else observed / (each[is_new].sum() + 1) for each in trials]
        noise = 1 / observed + 1 / TOLERANCE_SIZE
        shrinkage = JUMP_SCALE**2 / (JUMP_SCALE**2 + noise)
        means, sd = shrinkage * np.log(ratios), np.sqrt(shrinkage * noise)
        jumps, is_later = self.random.normal(means, sd), np.arange(self.plan.days) >= since - self.delay
        jumped = [
            each._replace(log_beta=each.log_beta + jump * is_later) for each, jump in zip(particles, jumps, strict=True)
        ]
        return jumped, t.logpdf(jumps, STUDENT_T_DEGREES, scale=JUMP_SCALE) - norm.logpdf(jumps, means, sd)

    def _continued(self, particle: Particle, new_seeds_from: int, new_beta_from: int) -> Particle:
        days, log_beta, seeds = self.plan.days, particle.log_beta.copy(), particle.contact_seeds.copy()
        new_beta_from = int(np.clip(new_beta_from, 1, days))
        steps = self.random.normal(0, WEEKLY_SD / np.sqrt(7), days - new_beta_from)
        log_beta[new_beta_from:] = log_beta[new_beta_from - 1] + steps.cumsum()
        seeds[max(new_seeds_from, 0) :] = self.random.integers(_LARGEST_SEED)
        return particle._replace(log_beta=log_beta, contact_seeds=seeds)

    def _fresh(self, share_factor: float) -> Particle:
        number, day = int(self.random.integers(_LARGEST_SEED)), self.random.uniform(*self.seeding_days)
        level = np.full(self.plan.days, self.random.normal(0, BETA_SD))
        return self._continued(Particle(number, day, share_factor, level, np.zeros(self.plan.days)), 0, int(day))

    def run(self, share_factor: float, count: int) -> tuple[list[Particle], float]:
        """So many particles that follow the reports, each with a future of its own, and the reports' log evidence."""
        particles = [self._fresh(share_factor) for _ in range(FIRST_STAGE_FACTOR * PARTICLES)]
        earlier, log_evidence = np.zeros(len(particles)), 0.0
        for since, until in pairwise([0, *self.stages]):
            particles, of_jumps = self._with_jumps(particles, since, until) if since else (particles, np.zeros(1))
            logs = np.array([*in_threads(partial(self.log_likelihood, until=until), particles)])
            log_weights = logs - earlier + of_jumps
            log_evidence += logsumexp(log_weights) - np.log(len(logs))
            is_last = until == self.stages[-1]
            # Systematic resampling.
            points = (np.arange(size := count if is_last else PARTICLES) + self.random.random()) / size
            chosen = softmax(log_weights).cumsum().searchsorted(points).clip(max=len(particles) - 1)
            # The next reports are of the people whom the cases of a generation ago infect. After the last stage, only
            # what no report has touched may change.
            unseen_from = until - self.delay
            edges = (unseen_from, until) if is_last else (unseen_from - self.generation * 2 // 3, unseen_from)
            particles, earlier = [self._continued(particles[at], *edges) for at in chosen], logs[chosen]
        return particles, log_evidence


def _parameter_table(particles: list[Particle], draws: Parameters, lead: int, last_day: int) -> pd.DataFrame:
    first_day = draws.seeding_day.astype(int)
    rows = {
        ("seeding date", "date"): draws.seeding_day,
        ("beta at the introduction", "log"): draws.beta[np.arange(len(particles)), first_day],
        ("beta at the last reports", "log"): draws.beta[:, last_day],
        (f"reported share of {OUTCOMES[lead]}", "log"): draws.reported_share[:, lead, last_day],
    }
    table = pd.DataFrame(list(rows), columns=["parameter", "kind"])
    table[["estimate", "low90", "high90"]] = [np.quantile(values, [0.5, 0.05, 0.95]) for values in rows.values()]
    return table.assign(at_bound=False)


def fit_by_particles(subpopulation: Subpopulation) -> Fitted:
    """Counts cannot tell the reported share, so each filter has its own quantile of that share's prior."""
    fit, particle_filter = subpopulation.study.fit, ParticleFilter(subpopulation)
    assert fit
    odds = None
    if has_pocket(subpopulation):

        def log_evidence(candidate: float) -> float:
            particle_filter.plan = plan_with_pocket(subpopulation, candidate)
            return particle_filter.run(1, 1)[1]

        odds = pocket_odds(log_evidence, particle_filter.random)
        particle_filter.plan = plan_with_pocket(subpopulation, odds[0])
        particle_filter.given = particle_filter.given._replace(unlisted_pupils_odds=np.array(odds[0]))
    share = max(particle_filter.given.reported_share[particle_filter.lead].mean(), 1e-9)
    possible = ndtr(-np.log(share) / SHARE_SD)
    factors = np.exp(SHARE_SD * ndtri(possible * (np.arange(FILTERS) + 0.5) / FILTERS))
    by_filter = [particle_filter.run(factor, -(-fit.draws // FILTERS))[0] for factor in factors]
    # Any few replicates in a row then come from filters all over the prior.
    order = (FILTERS // 2 + 3 * np.arange(FILTERS)) % FILTERS
    shuffled = [particle_filter.random.permutation(len(each)) for each in by_filter]
    particles = [by_filter[at][shuffled[at][turn]] for turn in range(len(by_filter[0])) for at in order]
    draws = Parameters.stack([particle_filter.parameters(particle) for particle in particles[: fit.draws]])
    last_day = particle_filter.stages[-1] - 1
    diagnostics = Diagnostics(
        optimiser_converged=True,
        correction_converged=None,
        cost=-float(np.median([particle_filter.log_likelihood(each[0], last_day + 1) for each in by_filter])),
        start_costs=[],
        starts_at_best=0,
        correction=[],
        on_fresh_seeds={},
        guided=False,
        method="particles",
        size_fixed_by={f"the prior on the reporting of {OUTCOMES[particle_filter.lead]}": 1.0},
    )
    table = _parameter_table(particles[: fit.draws], draws, particle_filter.lead, last_day)
    if odds:
        table.loc[len(table)] = [POCKET_LABEL, "log", *odds, False]
    sizes = dict.fromkeys(particle_filter.reports.rows["series"], TOLERANCE_SIZE)
    return Fitted(draws.draw(0), draws, table, sizes, diagnostics)
