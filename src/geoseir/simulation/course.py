"""A quasi-random sample of a plan's natural history, from which mean durations and daily weights are computed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from geoseir.ages import GROUPS
from geoseir.engine.arrays import EXPONENTIAL, GAMMA, LOGNORMAL, SHAPE, SHORTEST_PERIOD, WEIBULL
from geoseir.simulation.plan import Plan

POINTS_LOG2 = 14


def unit_quantiles(shape: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The quantiles of a duration with a mean of 1."""
    family, k = int(shape["family"]), float(shape["shape"])
    if family in (EXPONENTIAL, WEIBULL):
        values = (-np.log1p(-levels)) ** (1 / k)
    elif family == GAMMA:
        values = special.gammaincinv(k, levels)
    else:
        values = np.exp(k * special.ndtri(levels)) if family == LOGNORMAL else np.ones_like(levels)
    return values * shape["unit"]


class Sample(NamedTuple):
    """Quasi-random infections. Times are days since exposure."""

    onset: np.ndarray
    symptoms: np.ndarray
    removal: np.ndarray
    rate: np.ndarray  # the mean factor on the contact rate, given the infectious period
    spare_levels: np.ndarray  # two further uniform numbers for each infection, for other delays


@lru_cache(maxsize=8)
def _unit_sample(stage_shapes: bytes) -> np.ndarray:
    """The three stages' durations at a mean of 1, and the spare levels. Cached, since a fit asks many times."""
    # It takes most of a second to import, and most studies never get here.
    from scipy.stats import qmc

    levels = qmc.Sobol(4, seed=0).random_base2(POINTS_LOG2).T
    of_stages = levels[0], levels[1], np.random.default_rng(0).permutation(levels[3])
    sample = np.array([*map(unit_quantiles, np.frombuffer(stage_shapes, SHAPE), of_stages), *levels[2:]])
    sample.flags.writeable = False
    return sample


def sample_of(plan: Plan, variant: int = 0) -> Sample:
    """A sample of infections by one variant. Durations that change by date enter at their mean over the study."""
    sample, factors, shedding = (
        _unit_sample(plan.course.stage_shapes.tobytes()),
        plan.course.variants[variant],
        plan.course.shedding[0],
    )
    latent, length, until_symptoms = sample[:3]
    onset, period = (
        plan.course.stage_days[0].mean() * factors["latent"] * latent,
        plan.course.stage_days[1].mean() * factors["infectious"] * length,
    )
    before = shedding["days_before"] * factors["infectious"] * until_symptoms
    rate = factors["rate"] / (np.maximum(length, SHORTEST_PERIOD) if shedding["dispersion"] else np.ones_like(length))
    return Sample(onset, onset + np.minimum(before, period), onset + period, rate, sample[3:])


def infectiousness_by_age(plan: Plan) -> np.ndarray:
    """The total infectiousness of an infection, relative to one that is symptomatic throughout."""
    if not len(plan.course.symptomatic):
        return np.ones(GROUPS)
    sample, shedding = sample_of(plan), plan.course.shedding[0]
    early = sample.rate @ (sample.symptoms - sample.onset) / max(sample.rate @ (sample.removal - sample.onset), 1e-300)
    return (
        plan.course.symptomatic * (1 + early * (shedding["before"] - 1))
        + (1 - plan.course.symptomatic) * shedding["without"]
    )


def transmission_weights(plan: Plan) -> np.ndarray:
    """A contact's relative chance to infect somebody without immunity [source's age group, target's]."""
    return np.outer(infectiousness_by_age(plan), plan.immunity.by_age if len(plan.immunity.by_age) else np.ones(GROUPS))
