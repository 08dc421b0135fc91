"""A term of the log posterior that depends on the surrogate's trajectory."""

from abc import ABC, abstractmethod

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array, Traceable
from geoseir.calibration.model.unknowns import BOUND_SD

# Beyond this many standard deviations, a residual's influence stops growing (Huber's loss).
HUBER_THRESHOLD = 2.5


class Term(Traceable, ABC):
    """Its predictions are [site, row]. Only `predict` is compiled; the rest works on NumPy arrays."""

    def __init__(self, area: np.ndarray, source: str = "counts") -> None:
        self.area = area
        """For each site, the area that it lies in, or -1 if it spans several."""
        self.source = source
        """Its heading, where the fit says what the estimate of total infections rests on."""

    @abstractmethod
    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        """In JAX."""

    @abstractmethod
    def cost(self, predicted: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, up to a constant, with its derivative by each prediction."""

    @abstractmethod
    def whiten(self, predicted: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """Scale derivatives [site, row, coefficient] so that their cross product is the Fisher information."""


class IndependentTerm(Term):
    """A term whose rows are independent. Huber's loss on their residuals keeps an outlier from ruling the fit."""

    huber_threshold = HUBER_THRESHOLD

    def __init__(self, area: np.ndarray, source: str = "counts", used: np.ndarray | None = None) -> None:
        super().__init__(area, source)
        self.used = np.ones((1, 1), bool) if used is None else used
        """[site, row]: false where there is no observation."""

    @abstractmethod
    def residuals(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Standardised residuals, the derivative of half their squares (the score), and the Fisher information."""

    def _huber_weights(self, residuals: np.ndarray) -> np.ndarray:
        return np.minimum(self.huber_threshold / np.maximum(np.abs(residuals), 1e-12), 1)

    def cost(self, predicted: np.ndarray) -> tuple[float, np.ndarray]:
        residuals, score, _ = self.residuals(predicted)
        clipped = np.clip(residuals, -self.huber_threshold, self.huber_threshold)
        loss = clipped * (residuals - clipped / 2)
        return float((self.used * loss).sum()), self.used * score * self._huber_weights(residuals)

    def whiten(self, predicted: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        residuals, _, information = self.residuals(predicted)
        return np.sqrt(self.used * information * self._huber_weights(residuals))[..., None] * jacobian


class ReportedShareLimit(IndependentTerm):
    """A soft bound that keeps each reported share at or below 1, or below the bound that the study gives."""

    CHECKED_DAYS = slice(3, None, 14)
    SD = 10 * BOUND_SD

    def __init__(self, context: FitContext) -> None:
        super().__init__(np.arange(context.areas.count), "other priors")
        declared = context.fit.reporting
        highest = [declared[name].bounds[1] if name in declared else 1 for name in context.outcomes]
        self.highest = np.tile(np.log(highest), len(range(context.days)[self.CHECKED_DAYS]))

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        shares = trajectory.log_reported_share[self.CHECKED_DAYS]
        return shares.reshape(-1, shares.shape[-1]).T

    def residuals(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        excess = np.maximum(predicted - self.highest, 0) / self.SD
        return excess, excess / self.SD, (excess > 1e-6) / self.SD**2
