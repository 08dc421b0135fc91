"""The engine against the plain simulator, over many epidemics of a small place."""

import math
import random

import numpy as np
import pytest
from models import MOST_SDS, Model, date, people_at, sds_apart
from reference import Reference

from geoseir.engine.arrays import NEVER

DAYS, PEOPLE, CASES, RUNS = 40, 240, 4, 500
AGES = (1, 6, 15)
MATRIX = np.array([[6, 3, 0.5], [2, 5, 1], [0.3, 2, 1.5]])
UNIT_DURATIONS = {
    ("exponential", None): lambda draws: draws.expovariate(1),
    ("gamma", 0.6): lambda draws: draws.gammavariate(0.6, 1 / 0.6),
    ("weibull", 2): lambda draws: draws.weibullvariate(1 / math.gamma(1.5), 2),
    ("lognormal", 0.8): lambda draws: draws.lognormvariate(-0.32, 0.8),
    ("fixed", None): lambda draws: 1,
}
EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, FIXED = UNIT_DURATIONS
PLAIN = {
    "beta": {0: 0.6}, "radius_m": {0: 120}, "global_share": {0: 0.1}, "latent_days": {0: 2}, "infectious_days": {0: 4},
    "families": (EXPONENTIAL, EXPONENTIAL), "weighted": False, "keys": {},
}  # fmt: skip
SETTINGS = {
    "plain": {},
    "regimes": {
        "beta": {0: 0.9, 8: 0, 11: 0.25, 22: 0.8},
        "radius_m": {0: 40, 14: 300},
        "global_share": {0: 0, 18: 0.5},
        "latent_days": {0: 3, 6: 1},
        "infectious_days": {0: 3, 9: 8, 25: 1},
        "families": (GAMMA, WEIBULL),
    },
    # Whole chains of infection fall within one bucket of the queue.
    "fast": {"beta": {0: 45}, "latent_days": {0: 0.01}, "infectious_days": {0: 0.05}},
    "weights": {"weighted": True, "families": (FIXED, LOGNORMAL)},
    "vaccines and levers": {
        "beta": {0: 0.9},
        "keys": {
            "vaccination": {"doses_per_day": 10, "interval_days": 5, "susceptibility_per_dose": 0.5},
            "interventions": {
                "cordon": {"type": "cordon", "zones": ["B"], "reduction": 0.8, "start": date(5)},
                "shield": {"type": "shielding", "ages": ["75+"], "reduction": 0.6, "end": date(19)},
            },
        },
    },
}


def village(weighted):
    """A dense core, and farms with few people in reach."""
    draws = np.random.default_rng(1)
    x, y = draws.normal(0, np.where(np.arange(PEOPLE) < 170, 70, 350), (2, PEOPLE))
    weights = {"weight": draws.gamma(1.5, 1 / 1.5, PEOPLE).astype("f4")} if weighted else {}
    return people_at(x, y, draws.choice(AGES, PEOPLE), (x > 0).astype(int), **weights)


def engine_model(people, setting):
    def dated(key):
        return {date(day): value for day, value in setting[key].items()}

    matrix = np.zeros((16, 16))
    matrix[np.ix_(AGES, AGES)] = MATRIX
    stages = {
        stage: {"distribution": family, "shape": shape, "mean_days": dated(f"{stage}_days")}
        for stage, (family, shape) in zip(("latent", "infectious"), setting["families"], strict=True)
    }
    transmission = {key: dated(key) for key in ("beta", "radius_m", "global_share")} | {"reciprocal": False}
    keys = {"transmission": transmission, "disease": stages, "seeding": {"initial_cases": CASES}} | setting["keys"]
    return Model(people, DAYS, {"all": matrix}, **keys)


def reference_model(people, setting, dose_days):
    def chance(source, target, time):
        doses = sum(day <= time for day in dose_days[target] if day != NEVER)
        crosses = time >= 5 and people.zone[source] != people.zone[target]
        shielded = time < 20 and 15 in (people.age_group[source], people.age_group[target])
        return 0.5**doses * (0.2 if crosses else 1) * (0.4 if shielded else 1)

    ages = [AGES.index(age) for age in people.age_group]
    by_day = {
        key: [setting[key][max(first for first in setting[key] if first <= day)] for day in range(DAYS)]
        for key in ("beta", "radius_m", "global_share", "latent_days", "infectious_days")
    }
    return Reference(
        homes=list(zip(people.x.tolist(), people.y.tolist(), strict=True)),
        ages=ages,
        weights=people.weight.tolist() or [1] * PEOPLE,
        rates=(MATRIX / MATRIX.sum(1)[ages].mean()).tolist(),
        draw_latent=UNIT_DURATIONS[setting["families"][0]],
        draw_infectious=UNIT_DURATIONS[setting["families"][1]],
        initial_cases=CASES,
        **by_day,
        **({"chance": chance} if setting["keys"] else {}),
    )


def statistics(people, sources, targets, times):
    """Sizes over time, by age and by place; how far infections go; and how unevenly they are spread."""
    distance = np.hypot(people.x[sources] - people.x[targets], people.y[sources] - people.y[targets])
    return [
        *(np.sum(times < day) for day in (0.06, 0.12, 0.25, 5, 10, 15, 20, 30, DAYS)),
        len(targets) ** 2,
        *(np.sum(people.age_group[persons] == age) for persons in (sources, targets) for age in AGES),
        np.sum(targets >= 170),
        *(np.sum(distance > metres) for metres in (40, 120, 300)),
        np.sum(np.bincount(sources, minlength=1) ** 2),
    ]


def reference_statistics(people, setting, dose_days):
    model, draws = reference_model(people, setting, dose_days), random.Random(1)
    for _ in range(RUNS):
        rows = [(source, target, time) for target, (time, source) in model.run(draws).items() if source is not None]
        sources, targets, times = np.reshape(rows, (-1, 3)).T
        yield statistics(people, sources.astype(int), targets.astype(int), times)


def largest_gap(engine_setting, reference_setting):
    people = village(engine_setting["weighted"])
    engine = engine_model(people, engine_setting)
    ours = [statistics(people, *engine.pairs(index)) for index in range(2 * RUNS)]
    assert np.mean(ours, axis=0)[8] > 30
    theirs = list(reference_statistics(people, reference_setting, engine.plan.immunity.protected_from.tolist()))
    return sds_apart(ours, theirs).max()


@pytest.mark.parametrize("name", SETTINGS)
def test_the_engine_agrees_with_the_reference(name):
    assert largest_gap(PLAIN | SETTINGS[name], PLAIN | SETTINGS[name]) < MOST_SDS


def test_the_comparison_sees_a_tenth_more_beta():
    assert largest_gap(PLAIN | {"beta": {0: 0.66}}, PLAIN) > MOST_SDS
