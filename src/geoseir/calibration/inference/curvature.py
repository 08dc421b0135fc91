"""The Gauss-Newton Hessian of a fit. It preconditions the optimiser, and is the precision of the Laplace approximation.

Each area's coefficients interact only with the shared ones, so the matrix has the shape of an arrowhead. It is
factorised through the Schur complement, at a cost in proportion to the number of areas.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from geoseir.calibration.model.priors import Point
from geoseir.threads import in_threads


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


def _inverse_root(precision: np.ndarray) -> np.ndarray:
    return solve_triangular(np.linalg.cholesky(precision), np.eye(len(precision)), lower=True)


class Curvature:
    """It maps standardised coordinates, in which the posterior is standard normal, to steps in the coefficients."""

    def __init__(self, whitened: list[Jacobian], shared: np.ndarray, per_area: np.ndarray, areas: int) -> None:
        """`shared` and `per_area` are the priors' precisions."""
        shared, sites_of = shared.copy(), [list[tuple[Jacobian, int]]() for _ in range(areas)]
        for term in whitened:
            rows = term.shared.reshape(term.shared.shape[0] * term.shared.shape[1], -1)
            shared[np.ix_(term.columns, term.columns)] += rows.T @ rows
            for site in np.flatnonzero(term.area >= 0):
                sites_of[term.area[site]].append((term, site))
        # Both roots are inverses of Cholesky factors, and `cross` is whitened by the areas' own.
        self.per_area_root = np.zeros((areas, *per_area.shape))
        self.cross = np.zeros((areas, len(shared), len(per_area)))

        def eliminate(area: int) -> np.ndarray:
            """Returns what the area's coefficients take from the precision of the shared ones."""
            own, cross = per_area.copy(), self.cross[area]
            for term, site in sites_of[area]:
                own += term.per_area[site].T @ term.per_area[site]
                cross[term.columns] += term.shared[site].T @ term.per_area[site]
            self.per_area_root[area] = _inverse_root(own)
            cross[:] = cross @ self.per_area_root[area].T
            return cross @ cross.T

        for taken in in_threads(eliminate, range(areas if per_area.size else 0)):
            shared -= taken
        self.shared_root = _inverse_root(shared)
        self.size = len(shared) + areas * len(per_area)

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

        def of_site(site: int) -> np.ndarray:
            area, rows = term.area[site], term.shared.shape[1]
            shared, own = np.zeros((rows, len(self.shared_root))), np.zeros((rows, self.per_area_root.shape[1]))
            shared[:, term.columns] = term.shared[site]
            if area >= 0:
                own = term.per_area[site] @ self.per_area_root[area].T
                shared -= own @ self.cross[area].T
            return np.hstack([shared @ self.shared_root.T, own])

        return np.stack(list(in_threads(of_site, range(len(term.area)))))
