"""A prior that keeps an epidemic from infecting more people than it could reach."""

import numpy as np
from scipy.special import expit

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.terms import IndependentTerm
from geoseir.calibration.model.traceable import Array

# The prior is flat until about 70% of the susceptibles are used up. Its density has fallen to a fifth at 90%, which
# takes an R0 near 3 with no response at all, and to under 1% at 100%.
SOFT_LIMIT, SOFTNESS = 0.82, 0.06


class DepletionLimit(IndependentTerm):
    """With immunity frozen, nothing else tells the fit that the susceptibles run out."""

    huber_threshold = np.inf

    def __init__(self, context: FitContext) -> None:
        super().__init__(np.arange(context.areas.count), "the number of residents")

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        return trajectory.infections.depleted_share.max(0)[:, None]

    def residuals(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        share = np.maximum(predicted, 1e-6)
        excess = np.log(share / SOFT_LIMIT) / SOFTNESS
        residuals, slope = np.logaddexp(0, excess), expit(excess) / (SOFTNESS * share)
        return residuals, residuals * slope, slope**2
