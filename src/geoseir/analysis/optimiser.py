"""Bayesian optimisation in which each proposal depends only on the evaluations so far, so that it resumes."""

import warnings
from collections.abc import Sequence
from typing import Any

from skopt import Optimizer
from skopt.sampler import Lhs
from skopt.space import Dimension


def spread_points(space: Sequence[Dimension], count: int, seed: int) -> list[list[Any]]:
    return Lhs(criterion="maximin", iterations=100).generate(list(space), count, random_state=seed % 2**32)


def next_point(space: Sequence[Dimension], points: list[list[Any]], scores: list[float], seed: int) -> list[Any]:
    with warnings.catch_warnings():
        # scikit-optimize warns whenever it swaps a repeated proposal for a random one.
        warnings.simplefilter("ignore", UserWarning)
        optimiser = Optimizer(
            list(space), "GP", n_initial_points=1, acq_func="EI", acq_optimizer="sampling",
            random_state=(seed + len(points)) % 2**32,
        )  # fmt: skip
        optimiser.tell(points, scores)
        return optimiser.ask()
