"""The log-determinant term of the Laplace approximation over latent incidence, as in a spatial autoregression.

The areas' incidence is itself estimated. Without this term, the joint mode would have the areas mix too little.
"""

import numpy as np

from geoseir.calibration.inference.curvature import Curvature, Jacobian
from geoseir.calibration.model.parameters.incidence import LatentIncidence
from geoseir.calibration.model.priors import Point, Prior
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.terms import Term
from geoseir.calibration.model.traceable import Array

# The term is right to first order, which is within about this share. That error does not average out over the areas.
RELATIVE_ERROR = 0.2
LEAST_DATA_WEIGHT = 1e-3


class LogDeterminant(Term):
    """The prediction is the share of an area's contacts that stay within it. The cost is linear in its logarithm."""

    def __init__(self, incidence: LatentIncidence, mixing_priors: list[Prior], areas: int) -> None:
        """`incidence` is that of the areas, and the priors are those of the parameters of the mixing matrix."""
        super().__init__(np.arange(areas))
        self.incidence, self.priors = incidence, mixing_priors
        self.fixed_odds, self.slope = 0.0, np.zeros(1)
        self.data_weights = np.ones(len(mixing_priors))
        """The weight of the counts beside each prior. The fit applies it by narrowing that prior."""
        for at in range(len(mixing_priors)):
            self._set_data_weight(at, LEAST_DATA_WEIGHT)

    def _set_data_weight(self, at: int, weight: float) -> None:
        self.data_weights[at], self.priors[at].sd = weight, self.priors[at].initial_sd * np.sqrt(weight)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        return trajectory.infections.share_within_area[:, None]

    def cost(self, predicted: np.ndarray) -> tuple[float, np.ndarray]:
        within = self.fixed_odds + predicted
        return float((self.slope * np.log(within)).sum()), self.slope / within

    def whiten(self, predicted: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        return np.zeros_like(jacobian)

    def linearise(
        self, epidemic: Trajectory, jacobian: np.ndarray, whitening: np.ndarray, leverage: np.ndarray
    ) -> None:
        """`jacobian` holds the renewal residuals' derivatives by each area's coefficients."""
        follows_beta = float(np.median(1 - epidemic.infections.expected_fixed / epidemic.expected))
        self.fixed_odds = (1 - follows_beta) / max(follows_beta, 0.1)
        identity, by_incidence = np.eye(leverage.shape[1]), jacobian[..., self.incidence.coefficients.index]
        weekly_basis = self.incidence.basis.reshape(len(identity), 7, -1).mean(1)
        # Before the first cases arrive, nothing depends on the coefficients, and those weeks must add nothing.
        not_begun = np.abs(by_incidence).sum(-1, keepdims=True) < 1e-3
        by_incidence = np.where(not_begun, weekly_basis, by_incidence)
        # The relative change in that Jacobian, as more of the contacts stay within the area.
        change = whitening @ (identity - weekly_basis @ np.linalg.inv(by_incidence)) @ np.linalg.inv(whitening)
        self.slope = -np.einsum("zij,zji->z", identity - leverage, change)[:, None]

    def learn_data_weights(self, predicted: np.ndarray, jacobian: Jacobian, curvature: Curvature) -> None:
        """A sandwich correction: the counts' information over the variance of their score, with this term's error."""
        scores = jacobian.gradient(self.cost(predicted)[1], len(curvature.shared_root))
        for at, prior in enumerate(self.priors):
            information = max(1 / curvature.covariance(prior.index)[0, 0] - prior.sd**-2, 1e-3)
            weight = information / (information + (RELATIVE_ERROR * scores[prior.index[0]]) ** 2)
            self._set_data_weight(at, max(weight, LEAST_DATA_WEIGHT))

    def variance_gradient(self, point: Point, curvature: Curvature, random: np.random.Generator) -> Point:
        """A random gradient whose Newton step gives a draw back the variance that the narrowed priors take from it."""
        gradient = point.zeros()
        for prior, weight in zip(self.priors, self.data_weights, strict=True):
            variance = curvature.covariance(prior.index)[0, 0]
            gradient.shared[prior.index] = random.standard_normal() * np.sqrt((1 / weight - 1) / variance)
        return gradient
