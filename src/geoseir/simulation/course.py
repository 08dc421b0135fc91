"""A plan's natural history as a sample of infections, from which means and daily weights follow."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from geoseir.ages import GROUPS
from geoseir.engine.arrays import EXPONENTIAL, GAMMA, LOGNORMAL, SHAPE, SHORTEST_PERIOD, WEIBULL
from geoseir.simulation.plan import Plan

POINTS_LOG2 = 14


def unit_quantiles(shape: np.ndarray, levels: np.ndarray) -> np.ndarray:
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
    rate: np.ndarray  # the mean of the shedding factor, given the period
    spare_levels: np.ndarray  # two more uniform numbers for each


@lru_cache(maxsize=8)
def _unit_sample(stage_shapes: bytes) -> np.ndarray:
    """The three stages' lengths, and the spare levels. A fit asks for the same many times."""
    # It takes most of a second to import, and most studies never get here.
    from scipy.stats import qmc

    levels = qmc.Sobol(4, seed=0).random_base2(POINTS_LOG2).T
    of_stages = levels[0], levels[1], np.random.default_rng(0).permutation(levels[3])
    sample = np.array([*map(unit_quantiles, np.frombuffer(stage_shapes, SHAPE), of_stages), *levels[2:]])
    sample.flags.writeable = False
    return sample


def sample_of(plan: Plan, variant: int = 0) -> Sample:
    """Durations that change by date enter at their mean over the study."""
    sample, own, shedding = (
        _unit_sample(plan.course.stage_shapes.tobytes()),
        plan.course.variants[variant],
        plan.course.shedding[0],
    )
    latent, length, until_symptoms = sample[:3]
    onset, period = (
        plan.course.stage_days[0].mean() * own["latent"] * latent,
        plan.course.stage_days[1].mean() * own["infectious"] * length,
    )
    before = shedding["days_before"] * own["infectious"] * until_symptoms
    rate = own["rate"] / (np.maximum(length, SHORTEST_PERIOD) if shedding["dispersion"] else np.ones_like(length))
    return Sample(onset, onset + np.minimum(before, period), onset + period, rate, sample[3:])


def infectiousness_by_age(plan: Plan) -> np.ndarray:
    """What an infection sheds in all, relative to one that has symptoms throughout."""
    if not len(plan.course.symptomatic):
        return np.ones(GROUPS)
    sample, shedding = sample_of(plan), plan.course.shedding[0]
    early = sample.rate @ (sample.symptoms - sample.onset) / max(sample.rate @ (sample.removal - sample.onset), 1e-300)
    return (
        plan.course.symptomatic * (1 + early * (shedding["before"] - 1))
        + (1 - plan.course.symptomatic) * shedding["without"]
    )


def transmission_weights(plan: Plan) -> np.ndarray:
    """[own age group, other age group]: a contact's chance to infect someone without immunity."""
    return np.outer(infectiousness_by_age(plan), plan.immunity.by_age if len(plan.immunity.by_age) else np.ones(GROUPS))
