"""The posterior of the epidemic's size, which limits cut off too sharply for a normal approximation."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from geoseir.calibration.inference.curvature import Curvature
from geoseir.calibration.model.priors import Point

# In standard deviations from the mode, were there no limits.
GRID = np.linspace(-4, 4, 161)
_SMALL_STEP = 1e-3


def _dot(a: Point, b: Point) -> float:
    return float(a.shared @ b.shared + (a.per_area * b.per_area).sum())


class SizePosterior:
    """The posterior along the direction in which the size varies: a normal density times the limits' own."""

    def __init__(self, mode: Point, gradient: Point, unlimited: Curvature, limits: Callable[[Point], float]) -> None:
        """`gradient` is that of the size, `unlimited` the curvature without the limits, and `limits` their cost."""
        sd = float(np.linalg.norm(unlimited.standardised(gradient)))
        self.gradient = gradient.zeros().moved(gradient, 1 / sd)
        self.direction = unlimited.solve(self.gradient)

        def cost(distance: float) -> float:
            return limits(mode.moved(self.direction, distance))

        # At the mode, the rest of the posterior pulls as hard as the limits do, the other way.
        pull = (cost(_SMALL_STEP) - cost(-_SMALL_STEP)) / (2 * _SMALL_STEP)
        costs = GRID**2 / 2 - pull * GRID + np.nan_to_num([cost(distance) for distance in GRID], nan=np.inf)
        density = np.exp(costs.min() - costs)
        self.cumulative = (density.cumsum() - density / 2) / density.sum()

    def reshaped(self, step: Point, curvature: Curvature) -> Point:
        """Move a normal step of that curvature, along the direction, to the same quantile of the size's posterior."""
        distance, sd = _dot(self.gradient, step), np.linalg.norm(curvature.standardised(self.gradient))
        return step.moved(self.direction, float(np.interp(ndtr(distance / sd), self.cumulative, GRID)) - distance)
