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
    columns: np.ndarray  # the shared coefficients that `shared` has. The others have no effect on this term

    @classmethod
    def of(cls, shared: np.ndarray, per_area: np.ndarray, area: np.ndarray) -> "Jacobian":
        """From the derivatives by all shared coefficients, of which a term depends on few."""
        columns = np.flatnonzero(shared.any((0, 1)))
        return cls(shared.take(columns, -1), np.ascontiguousarray(per_area), area, columns)

    def gradient(self, slopes: np.ndarray, count: int) -> np.ndarray:
        """By all `count` shared coefficients, of a cost with these derivatives by the predictions."""
        return np.bincount(self.columns, np.tensordot(slopes, self.shared, 2), count)


def _transposed(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2)


class Curvature:
    """It maps standardised coordinates, in which the posterior is standard normal, to steps in the coefficients."""

    def __init__(self, whitened: list[Jacobian], shared: np.ndarray, per_area: np.ndarray, areas: int) -> None:
        """`shared` and `per_area` are the priors' precisions."""
        shared, per_area = shared.copy(), np.tile(per_area, (areas, 1, 1))
        for term in whitened:
            rows = term.shared.reshape(term.shared.shape[0] * term.shared.shape[1], -1)
            shared[np.ix_(term.columns, term.columns)] += rows.T @ rows
        # It is [area, shared coefficient, the area's coefficient], so that a term adds whole rows.
        self.cross = np.zeros((areas, len(shared), per_area.shape[1]))
        for term in whitened if per_area.size else ():
            for site in np.flatnonzero(term.area >= 0):
                per_area[term.area[site]] += term.per_area[site].T @ term.per_area[site]
                self.cross[term.area[site], term.columns] += term.shared[site].T @ term.per_area[site]
        # Both roots are inverses of Cholesky factors, and `cross` is whitened by the areas' own.
        self.per_area_root = np.linalg.inv(np.linalg.cholesky(per_area))
        for cross, root in zip(self.cross, self.per_area_root, strict=True) if per_area.size else ():
            cross[:] = cross @ root.T
            shared -= cross @ cross.T
        self.shared_root = solve_triangular(np.linalg.cholesky(shared), np.eye(len(shared)), lower=True)
        self.size = len(shared) + areas * per_area.shape[1]

    def step(self, standardised: np.ndarray) -> Point:
        """Standard normal numbers give a draw from the posterior, less its mean."""
        shared, per_area = np.split(standardised, [len(self.shared_root)])
        shared = shared @ self.shared_root
        per_area = per_area.reshape(self.per_area_root.shape[:2]) - shared @ self.cross
        return Point(shared, (per_area[:, None] @ self.per_area_root)[:, 0])

    def standardised(self, gradient: Point) -> np.ndarray:
        """A gradient in the standardised coordinates. This is the transpose of `step`."""
        per_area = self.per_area_root @ gradient.per_area[..., None]
        return np.append(self.shared_root @ (gradient.shared - (self.cross @ per_area).sum(0)[:, 0]), per_area)

    def solve(self, gradient: Point) -> Point:
        """The posterior covariance times a gradient."""
        return self.step(self.standardised(gradient))

    def covariance(self, index: np.ndarray, per_area: bool = False) -> np.ndarray:
        """Of some shared coefficients, or of some of each area's."""
        if not per_area:
            return self.shared_root[:, index].T @ self.shared_root[:, index]
        root = self.per_area_root[:, :, index]
        through_shared = self.shared_root @ (self.cross @ root)
        return _transposed(root) @ root + _transposed(through_shared) @ through_shared

    def loadings(self, term: Jacobian) -> np.ndarray:
        """[site, row, standardised coordinate], whose cross products are the covariances of one site's rows."""
        count = len(self.shared_root)
        loadings = np.zeros((*term.shared.shape[:2], count + self.per_area_root.shape[1]))
        for site, area in enumerate(term.area):
            shared, own = loadings[site, :, :count], loadings[site, :, count:]
            shared[:, term.columns] = term.shared[site]
            if area >= 0:
                own[:] = term.per_area[site] @ self.per_area_root[area].T
                shared -= own @ self.cross[area].T
            shared[:] = shared @ self.shared_root.T
        return loadings
