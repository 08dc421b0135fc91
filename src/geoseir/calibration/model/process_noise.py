"""The distribution of the renewal equation's residuals: demographic chance, and each area's deviation from beta."""

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.terms import Term
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.spatial.neighbours import SpatialAutoregression
from geoseir.simulation.course import sample_of
from geoseir.simulation.plan import Plan

# An area's deviation is the sum of three Gaussian processes, with these correlation times in weeks.
DEVIATION_WEEKS = {
    "areas' transmission": np.inf,
    "areas' transmission for a season": 12.0,
    "areas' transmission for a week": 1.5,
}
INITIAL_DEVIATION_SD = 0.05
# The surrogate's own error in a week's infections. Without the guide it compounds in the engine, so less is allowed.
GUIDED_MODEL_ERROR_SD, UNGUIDED_MODEL_ERROR_SD = 0.025, 0.005


def offspring_dispersion(plan: Plan) -> float:
    """The variance of the number whom a case infects, where its mean is 1."""
    sample = sample_of(plan)
    shed = sample.rate * (sample.removal - sample.onset)
    return 1 + shed.var() / max(shed.mean() ** 2, 1e-12) + 1 / (plan.course.shedding[0]["dispersion"] or np.inf)


class ProcessNoise(Term):
    """Each area's weekly residuals are jointly normal. Between areas they follow a simultaneous autoregression."""

    def __init__(self, context: FitContext) -> None:
        super().__init__(np.arange(context.areas.count))
        self.dispersion = offspring_dispersion(context.plan)
        self.model_error_sd = GUIDED_MODEL_ERROR_SD if context.fit.guides else UNGUIDED_MODEL_ERROR_SD
        self.areas_deviate = context.areas.count > 1
        self.variances = np.full(len(DEVIATION_WEEKS), INITIAL_DEVIATION_SD**2)
        weeks_apart = np.abs(np.subtract.outer(*[np.arange(context.weeks)] * 2))
        self.correlations = np.array([np.exp(-weeks_apart / weeks) for weeks in DEVIATION_WEEKS.values()])
        self.correlations *= self.areas_deviate
        self.neighbours = SpatialAutoregression.among(context.areas.centres)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        return trajectory.residuals

    def set_process_noise(self, infections: np.ndarray, extra_sd: float = 0) -> None:
        """Fix the covariance for these weekly infections [area, week]. Fewer infections leave more to chance."""
        self.deviation_covariance = np.tensordot(self.variances, self.correlations, 1)
        weekly = self.dispersion / (infections + 1) + self.model_error_sd**2 + extra_sd**2
        covariance = self.deviation_covariance + weekly[..., None] * np.eye(infections.shape[1])
        self.whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        self.precision = self.whitening.swapaxes(1, 2) @ self.whitening

    def innovations(self, values: np.ndarray) -> np.ndarray:
        """The part of values [area, ...] that the neighbours' values do not predict."""
        return self.neighbours.innovations(values) if self.neighbours else values

    def _times_precision(self, values: np.ndarray) -> np.ndarray:
        return (self.precision @ values[..., None])[..., 0]

    def cost(self, predicted: np.ndarray) -> tuple[float, np.ndarray]:
        slope = self._times_precision(self.innovations(predicted))
        slope = self.neighbours.gradient(slope) if self.neighbours else slope
        return float((predicted * slope).sum() / 2), slope

    def whiten(self, predicted: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        return self.whitening @ jacobian

    def deviations(self, residuals: np.ndarray) -> np.ndarray:
        """The posterior mean of the areas' deviations: the part of the residuals that is not chance."""
        innovations = self.innovations(residuals)
        return self._times_precision(innovations) @ self.deviation_covariance + residuals - innovations

    def learn(self, residuals: np.ndarray, leverage: np.ndarray) -> None:
        """One step towards the restricted maximum likelihood of the variances.

        `leverage` [area, week, week] is the posterior covariance of the whitened residuals.
        """
        if self.neighbours is not None:
            degrees_of_freedom = residuals.shape[1] - np.trace(leverage, axis1=1, axis2=2).mean()
            self.neighbours.learn(lambda: self.cost(residuals)[0], degrees_of_freedom)
            # What all areas share belongs to beta. Left in, it would widen the deviations until they replaced beta.
            residuals = residuals - np.linalg.solve(self.precision.sum(0), self._times_precision(residuals).sum(0))
        scores = self._times_precision(self.innovations(residuals))
        projection = (self.precision - self.whitening.swapaxes(1, 2) @ leverage @ self.whitening).sum(0)
        observed, expected = (np.tensordot(self.correlations, matrix) for matrix in (scores.T @ scores, projection))
        self.variances = np.clip(self.variances * np.clip(observed / np.maximum(expected, 1e-9), 0.25, 4), 1e-6, 0.25)

    def learned(self) -> dict[str, float]:
        values = dict(zip(DEVIATION_WEEKS, np.sqrt(self.variances), strict=True)) if self.areas_deviate else {}
        if self.neighbours is not None:
            values["share of the neighbours' departure"] = self.neighbours.autocorrelation
        return values
