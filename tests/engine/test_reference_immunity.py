"""The engine against the plain simulator, on a study with every feature of immunity and of the disease's course."""

import random

import numpy as np
import pytest
from engine.test_reference import AGES, MATRIX, PEOPLE, village
from models import MOST_SDS, Model, date, sds_apart
from reference_immunity import ImmuneReference, Protection, Strain

from geoseir.engine.arrays import DEATH, NEVER

DAYS, RUNS, CENSUS = 60, 300, (1, 15, 30, 59)
BANDS = ("0-19", "20-64", "65+")
SUSCEPTIBILITY, SYMPTOMATIC, DEATH_RISK = (0.6, 1, 0.9), (0.3, 0.6, 0.9), (0.01, 0.05, 0.3)


def fading(initial, half_life_days, **more):
    return {"initial": initial, "half_life_days": half_life_days, **more}


def engine_model(people, whole_infection, whole_vaccine):
    matrix = np.zeros((16, 16))
    matrix[np.ix_(AGES, AGES)] = MATRIX
    symptoms = {"share": dict(zip(BANDS, SYMPTOMATIC, strict=True)), "delay": {"mean_days": 1.5}}
    disease = {
        "latent": {"mean_days": 2},
        "infectious": {"distribution": "gamma", "shape": 3, "mean_days": 4},
        "symptoms": symptoms | {"infectiousness_before": 2, "infectiousness_without": 0.5},
        "susceptibility": dict(zip(BANDS, SUSCEPTIBILITY, strict=True)),
        "dispersion_k": 2,
    }
    new = {"transmissibility": 1.4, "latent_days": 1, "infectious_days": 3, "severity": {"deaths": 2}}
    new |= {"seeding": {"date": date(20), "initial_cases": 3, "imports_per_day": 0.2, "zones": ["B"]}}
    immunity = {
        "all_or_nothing": whole_infection,
        "after_infection": {"infection": fading(1, 12, plateau_days=5, lasting=0.2), "deaths": fading(1, 40)},
        "initial": {
            "ill before": {"source": "infection", "share": 0.3, "zones": ["A"], "days_ago": [0, 20]},
            "dosed before": {"source": "vaccine", "share": {"0-64": 0, "65+": 0.5}, "doses": 1, "days_ago": 10},
        },
    }
    vaccination = {
        "doses_per_day": 3, "interval_days": 10, "all_or_nothing": whole_vaccine,
        "protection": [{"infection": fading(0.6, 20), "deaths": 0.7}, {"infection": fading(0.9, 30), "deaths": 0.95}],
        "campaigns": {"booster": {"start": date(35), "days": 5, "coverage": 0.8, "recipients": "vaccinated"}},
    }  # fmt: skip
    return Model(
        people,
        DAYS,
        {"all": matrix},
        transmission={"beta": {date(0): 1.1, date(30): 0.9}, "radius_m": 120, "global_share": 0.1, "reciprocal": False},
        disease=disease,
        seeding={"initial_cases": 6},
        variants={"new": new | {"escape": {"infection": 0.5, "vaccine": 0.3}}},
        immunity=immunity,
        vaccination=vaccination,
        outcomes={"deaths": {"risk": dict(zip(BANDS, DEATH_RISK, strict=True)), "after": "symptoms"}},
        interventions={"cordon": {"type": "cordon", "zones": ["B"], "reduction": 0.8, "start": date(40)}},
    )


def reference_model(people, plan, whole_infection, whole_vaccine, escape=0.5):
    """Who has immunity at the start, and who gets which dose, are the engine's own draws."""
    ages = [AGES.index(age) for age in people.age_group]
    doses = [[day for day in days if day != NEVER] for days in plan.immunity.protected_from.tolist()]
    earlier = {
        person: (ended, 0) for person, ended in enumerate(plan.immunity.before["ended"].tolist()) if ended < np.inf
    }
    naive = [person for person in range(PEOPLE) if person not in earlier and min(doses[person], default=0) >= 0]
    east = np.flatnonzero(people.zone == 1).tolist()
    return ImmuneReference(
        homes=list(zip(people.x.tolist(), people.y.tolist(), strict=True)),
        ages=ages,
        weights=[1] * PEOPLE,
        rates=(MATRIX / MATRIX.sum(1)[ages].mean()).tolist(),
        beta=[1.1] * 30 + [0.9] * 30,
        **{
            key: [value] * DAYS
            for key, value in {"radius_m": 120, "global_share": 0.1, "latent_days": 2, "infectious_days": 4}.items()
        },
        draw_latent=lambda draws: draws.expovariate(1),
        draw_infectious=lambda draws: draws.gammavariate(3, 1 / 3),
        initial_cases=0,
        chance=lambda source, target, time: 0.2 if time >= 40 and people.zone[source] != people.zone[target] else 1,
        strains=[Strain((0, 6, naive)), Strain((20, 3, east), 0.2, 1.4, 0.5, 0.75, 2, {0: escape, "vaccine": 0.3})],
        susceptibility=SUSCEPTIBILITY,
        symptomatic=SYMPTOMATIC,
        death_risk=DEATH_RISK,
        draw_days_before=lambda draws: draws.expovariate(1 / 1.5),
        before=2,
        without=0.5,
        k=2,
        dose_days=doses,
        earlier=earlier,
        vaccine=[(Protection(0.6, 20), Protection(0.7)), (Protection(0.9, 30), Protection(0.95))],
        natural=(Protection(1, 12, 0.2, 5), Protection(1, 40)),
        all_or_nothing={"infection": whole_infection, "vaccine": whole_vaccine},
    )


def statistics(people, person, infector, strain, time, dies, symptoms, again, immune):
    return [
        *(np.sum((time < day) & (strain == k)) for day in (5, 15, 25, 35, 45, DAYS) for k in (0, 1)),
        *(np.sum(people.age_group[person] == age) for age in AGES),
        np.sum(people.zone[person] == 1),
        np.sum(np.bincount(infector[infector >= 0], minlength=1) ** 2),
        *map(np.sum, (dies, dies & (strain == 1), dies & (time > 40), symptoms, again)),
        *immune,
    ]


def largest_gap(whole_infection, whole_vaccine, **departure):
    people = village(False)
    engine, ours, theirs = engine_model(people, whole_infection, whole_vaccine), [], []
    for run in map(engine.replicate, range(3 * RUNS)):
        cases = run.epidemic.infections
        columns = [cases[name] for name in ("person", "infector", "variant", "exposed")]
        marks = (cases["marks"] >> DEATH) & 1 > 0, ~np.isnan(run.symptom_times()), run.daily.reinfections
        ours.append(statistics(people, *columns, *marks, run.daily.immune.sum(1).cumsum()[np.subtract(CENSUS, 1)]))
    reference, draws = (
        reference_model(people, engine.plan, whole_infection, whole_vaccine, **departure),
        random.Random(1),
    )
    for cases, immune in (reference.run(draws, CENSUS) for _ in range(RUNS)):
        rows = [
            (
                c.person,
                -1 if c.infector is None else c.infector,
                c.strain,
                c.exposed,
                c.dies,
                c.symptoms < np.inf,
                c.again,
            )
            for c in cases
        ]
        theirs.append(statistics(people, *map(np.array, zip(*rows, strict=True)), immune))
    assert np.mean(ours, axis=0)[[10, 11, 17, 21]].min() > 10
    return sds_apart(ours, theirs).max()


@pytest.mark.parametrize(("whole_infection", "whole_vaccine"), [(True, False), (False, True)])
def test_the_engine_agrees_with_the_reference(whole_infection, whole_vaccine):
    assert largest_gap(whole_infection, whole_vaccine) < MOST_SDS


def test_the_comparison_sees_less_escape():
    assert largest_gap(True, False, escape=0.25) > MOST_SDS
