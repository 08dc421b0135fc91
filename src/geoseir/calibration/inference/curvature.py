"""The Gauss-Newton Hessian of a fit. It preconditions the optimiser, and is the precision of the Laplace approximation.

Each area's coefficients interact only with the shared ones, so the matrix has the shape of an arrowhead. It is
factorised through the Schur complement, at a cost in proportion to the number of areas.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from geoseir.calibration.model.priors import Point


class Jacobian(NamedTuple):
    """The derivatives of one term's predictions, as [site, row, coefficient]."""

    shared: np.ndarray
    per_area: np.ndarray  # by the coefficients of the site's own area
    area: np.ndarray  # [site], or -1 for a site that spans several


def _transposed(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2)


class Curvature:
    """It maps standardised coordinates, in which the posterior is standard normal, to steps in the coefficients."""

    def __init__(self, whitened: list[Jacobian], shared: np.ndarray, per_area: np.ndarray, areas: int) -> None:
        """`shared` and `per_area` are the priors' precisions."""
        cross = np.zeros((areas, len(per_area), len(shared)))
        shared, per_area = shared.copy(), np.tile(per_area, (areas, 1, 1))
        for term in whitened:
            rows = term.shared.reshape(-1, len(shared))
            shared += rows.T @ rows
            for site in np.flatnonzero(term.area >= 0) if per_area.size else ():
                per_area[term.area[site]] += term.per_area[site].T @ term.per_area[site]
                cross[term.area[site]] += term.per_area[site].T @ term.shared[site]
        # Both are inverses of Cholesky factors.
        self.per_area_root = np.linalg.inv(np.linalg.cholesky(per_area))
        whitened_cross = self.per_area_root @ cross
        rows = whitened_cross.reshape(-1, len(shared))
        self.shared_root = solve_triangular(np.linalg.cholesky(shared - rows.T @ rows), np.eye(len(shared)), lower=True)
        # The conditional mean of each area's coefficients, given a standardised step of the shared ones.
        self.regression = -_transposed(self.per_area_root) @ whitened_cross @ self.shared_root.T
        self.size = len(shared) + areas * per_area.shape[1]

    def step(self, standardised: np.ndarray) -> Point:
        """Standard normal numbers give a draw from the posterior, less its mean."""
        shared, per_area = np.split(standardised, [len(self.shared_root)])
        per_area = (
            per_area.reshape(len(self.regression), 1, per_area.size // len(self.regression)) @ self.per_area_root
        )[:, 0]
        return Point(shared @ self.shared_root, per_area + self.regression @ shared)

    def standardised(self, gradient: Point) -> np.ndarray:
        """A gradient in the standardised coordinates. This is the transpose of `step`."""
        shared = self.shared_root @ gradient.shared + np.tensordot(gradient.per_area, self.regression, 2)
        return np.append(shared, self.per_area_root @ gradient.per_area[..., None])

    def solve(self, gradient: Point) -> Point:
        """The posterior covariance times a gradient."""
        return self.step(self.standardised(gradient))

    def covariance(self, index: np.ndarray, per_area: bool = False) -> np.ndarray:
        """Of some shared coefficients, or of some of each area's."""
        if not per_area:
            return self.shared_root[:, index].T @ self.shared_root[:, index]
        root, regression = self.per_area_root[:, :, index], self.regression[:, index]
        return _transposed(root) @ root + regression @ _transposed(regression)

    def loadings(self, term: Jacobian) -> np.ndarray:
        """[site, row, standardised coordinate], whose cross products are the covariances of one site's rows."""
        per_area = term.per_area * (term.area >= 0)[:, None, None]
        shared = term.shared @ self.shared_root.T + per_area @ self.regression[term.area]
        return np.concatenate([shared, per_area @ _transposed(self.per_area_root[term.area])], axis=-1)
