"""Neighbouring areas, and the autoregression by which they resemble each other."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial import KDTree

NEIGHBOURS = 6
INITIAL_AUTOCORRELATION, MOST_AUTOCORRELATION = 0.5, 0.9


def nearest_mean(centres: np.ndarray, among: np.ndarray) -> np.ndarray:
    """[area, area]: the weights of a mean over the nearest other areas of those that `among` marks."""
    candidates = np.flatnonzero(among)
    nearest = candidates[KDTree(centres[candidates]).query(centres, range(1, min(NEIGHBOURS + 1, among.sum()) + 1))[1]]
    is_other = nearest != np.arange(len(centres))[:, None]
    is_other &= is_other.cumsum(1) <= NEIGHBOURS
    weights = np.zeros((len(centres), len(centres)))
    np.put_along_axis(weights, nearest, is_other / np.maximum(is_other.sum(1, keepdims=True), 1), 1)
    return weights


class SpatialAutoregression:
    """A simultaneous autoregression: an area's value is a share of its neighbours' mean, plus an innovation."""

    def __init__(self, centres: np.ndarray) -> None:
        # What all areas share is no likeness between neighbours.
        self.weights = nearest_mean(centres, np.ones(len(centres), bool)) - 1 / len(centres)
        self.eigenvalues, self.autocorrelation = np.linalg.eigvals(self.weights), INITIAL_AUTOCORRELATION

    @classmethod
    def among(cls, centres: np.ndarray) -> "SpatialAutoregression | None":
        """None where the areas are too few to learn an autocorrelation."""
        return cls(centres) if len(centres) > 2 * NEIGHBOURS else None

    def innovations(self, values: np.ndarray) -> np.ndarray:
        """The part of values [area, ...] that the neighbours' values do not predict."""
        return values - self.autocorrelation * np.tensordot(self.weights, values, 1)

    def gradient(self, by_innovations: np.ndarray) -> np.ndarray:
        """A derivative by the values, from one by their innovations."""
        return by_innovations - self.autocorrelation * self.weights.T @ by_innovations

    def variance_inflation(self) -> float:
        """The mean variance of the values, where that of the innovations is 1."""
        return float((np.linalg.inv(self.innovations(np.eye(len(self.weights)))) ** 2).sum(1).mean())

    def learn(self, cost: Callable[[], float], values_an_area: float) -> None:
        """Maximise the likelihood, with its log-determinant from the eigenvalues (Ord 1975)."""

        def with_determinant(autocorrelation: float) -> float:
            self.autocorrelation = autocorrelation
            return cost() - values_an_area * np.log(np.abs(1 - autocorrelation * self.eigenvalues)).sum()

        best = minimize_scalar(with_determinant, bounds=(0, MOST_AUTOCORRELATION), method="bounded")
        self.autocorrelation = float(best.x)
