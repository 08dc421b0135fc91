"""Bayesian optimisation in which each proposal depends only on the evaluations so far, so that it resumes."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr
from skopt.acquisition import gaussian_ei
from skopt.sampler import Lhs
from skopt.space import Dimension
from skopt.utils import cook_estimator, normalize_dimensions

CANDIDATES = 5000


def spread_points(space: Sequence[Dimension], count: int, seed: int) -> list[list[Any]]:
    return Lhs(criterion="maximin", iterations=100).generate(list(space), count, random_state=seed % 2**32)


def next_point(
    space: Sequence[Dimension],
    points: list[list[Any]],
    scores: ArrayLike,
    seed: int,
    excesses: Sequence[ArrayLike] = (),
) -> list[Any]:
    """The point that maximises the expected improvement times the probability of meeting every constraint.

    A constraint is met where its excess is at most 0. Each gets its own Gaussian process, since the kink of a penalty
    would dominate the model of the objective.
    """
    state = (seed + len(points)) % 2**32
    unit = normalize_dimensions(list(space))
    tried, sampled = unit.transform(points), unit.rvs(CANDIDATES, random_state=state)
    candidates = [point for point in sampled if point not in points] or sampled
    at, merit, feasible = unit.transform(candidates), np.ones(len(candidates)), np.ones(len(points), bool)
    with warnings.catch_warnings():
        # scikit-learn warns whenever a variance rounds to below 0, as it does for a constraint that is linear.
        warnings.simplefilter("ignore", UserWarning)
        for excess in map(np.asarray, excesses):
            mean, sd = cook_estimator("GP", unit, random_state=state).fit(tried, excess).predict(at, return_std=True)
            merit *= ndtr(-mean / np.maximum(sd, 1e-12))
            feasible &= excess <= 0
        if feasible.any():
            model = cook_estimator("GP", unit, random_state=state).fit(tried, scores)
            merit *= gaussian_ei(at, model, np.asarray(scores)[feasible].min(), xi=0)
    return candidates[int(merit.argmax())]
