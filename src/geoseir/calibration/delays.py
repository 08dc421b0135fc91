"""The delays of a plan as daily weights, by quasi-random integration."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from geoseir.engine.arrays import EXPONENTIAL, GAMMA, LOGNORMAL, WEIBULL
from geoseir.simulation.plan import Plan

POINTS_LOG2 = 14
TAIL_LEFT_OUT = 1e-4


class Delays(NamedTuple):
    infectious_after: np.ndarray  # [days since exposure], the time spent infectious on that day
    infectious_days: np.ndarray  # [whole days since onset], the time spent infectious until then
    to_outcome: list[np.ndarray]  # [outcome][days since exposure], the chance that it falls on that day


def unit_quantiles(shape: np.ndarray, levels: np.ndarray) -> np.ndarray:
    family, k = int(shape["family"]), float(shape["shape"])
    if family in (EXPONENTIAL, WEIBULL):
        values = (-np.log1p(-levels)) ** (1 / k)
    elif family == GAMMA:
        values = special.gammaincinv(k, levels)
    else:
        values = np.exp(k * special.ndtri(levels)) if family == LOGNORMAL else np.ones_like(levels)
    return values * shape["unit"]


def _time_before(ends: np.ndarray, days: int) -> np.ndarray:
    """The mean of min(end, day), for the days 0 to `days`."""
    ends, day = np.sort(ends), np.arange(days + 1)
    passed = ends.searchsorted(day)
    return (np.append(0, ends.cumsum())[passed] + day * (len(ends) - passed)) / len(ends)


def _reach(times: np.ndarray, days: int) -> int:
    return min(int(np.quantile(times, 1 - TAIL_LEFT_OUT)) + 2, days + 1)


def delays_of(plan: Plan) -> Delays:
    """Durations that change by date enter at their mean over the study; the correction mends the rest."""
    levels = qmc.Sobol(4, seed=0).random_base2(POINTS_LOG2).T
    latent, infectious = (
        plan.stage_days[stage].mean() * unit_quantiles(plan.stage_shapes[stage], levels[stage]) for stage in (0, 1)
    )
    # Exposures are spread evenly over their day.
    moments = np.cumsum([levels[2], latent, infectious], axis=0)
    days = _reach(moments[2], plan.days)
    infectious_after = np.diff(_time_before(moments[2], days) - _time_before(moments[1], days))
    # A daily step cannot let a case infect on the day of their own exposure.
    infectious_after[:2] = 0, infectious_after[:2].sum()
    to_outcome = []
    for kind, shapes in zip(plan.outcome_kinds, plan.outcome_shapes, strict=True):
        times = moments[kind["after"]] + kind["delay_days"] * unit_quantiles(shapes[0], levels[3])
        to_outcome.append(np.bincount(times.astype(int))[: _reach(times, plan.days)] / len(times))
    return Delays(infectious_after, _time_before(infectious, plan.days), to_outcome)
