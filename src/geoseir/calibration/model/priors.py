"""The vector of unknown coefficients, and Gaussian priors on it whose widths can be learned by empirical Bayes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoseir.calibration.spatial.neighbours import SpatialAutoregression

# The degrees of freedom of increments that follow Student's t.
STUDENT_T_DEGREES = 3.0
# The hyperprior on a learned sd: its initial value counts as much as this many observed increments.
INITIAL_SD_WEIGHT = 3.0


class Point(NamedTuple):
    """A value for every coefficient of a fit."""

    shared: np.ndarray
    per_area: np.ndarray  # [area, coefficient]

    def moved(self, step: "Point", by: float = 1) -> "Point":
        return Point(self.shared + by * step.shared, self.per_area + by * step.per_area)

    def zeros(self) -> "Point":
        return Point(np.zeros_like(self.shared), np.zeros_like(self.per_area))


@dataclass(frozen=True)
class Coefficients:
    """Where a parameter's coefficients lie in a `Point`."""

    first: int
    count: int
    per_area: bool = False

    @property
    def index(self) -> np.ndarray:
        return np.arange(self.first, self.first + self.count)

    def of(self, point: Point) -> np.ndarray:
        """[coefficient], or [coefficient, area]. For a point of NumPy arrays this is a view, which can be set."""
        span = slice(self.first, self.first + self.count)
        return point.per_area[:, span].T if self.per_area else point.shared[span]


class Learned(NamedTuple):
    """Says that a prior's sd is estimated from the marginal likelihood, under this name and within these limits."""

    name: str
    least_sd: float = 1e-3
    most_sd: float = np.inf
    student_t_increments: bool = False
    """Heavy tails allow a few sudden changes, such as a lockdown."""


@dataclass
class Prior:
    """Linear contrasts of some coefficients are independent and normal.

    Student's t is written as a scale mixture of normals, with a weight on each contrast's precision.
    """

    index: np.ndarray
    per_area: bool
    contrasts: np.ndarray  # [contrast, coefficient]
    sd: float
    mean: np.ndarray | float = 0.0
    source: str = "other priors"
    """Its heading, where the fit says what the estimate of total infections rests on."""
    learned: Learned | None = None
    neighbours: SpatialAutoregression | None = None
    """For coefficients of each area: it is then their innovations that are independent."""
    weights: np.ndarray | float = 1.0

    def __post_init__(self) -> None:
        self.initial_sd = self.sd

    def values(self, point: Point) -> np.ndarray:
        values = (point.per_area if self.per_area else point.shared)[..., self.index] @ self.contrasts.T
        return self.neighbours.innovations(values) if self.neighbours else values

    def cost(self, point: Point) -> tuple[float, np.ndarray]:
        """Minus the log density, up to a constant, with its derivative by each of its coefficients."""
        deviations = self.values(point) - self.mean
        slopes = deviations * self.weights / self.sd**2
        cost = float((deviations * slopes).sum() / 2)
        return cost, (self.neighbours.gradient(slopes) if self.neighbours else slopes) @ self.contrasts

    def precision(self) -> np.ndarray:
        return (self.contrasts.T * self.weights) @ self.contrasts / self.sd**2

    def learn(self, point: Point, covariance: np.ndarray) -> None:
        """One step of MacKay's (1992) fixed-point iteration. `covariance` is the posterior's, of its coefficients."""
        assert self.learned
        squares = (self.values(point) - self.mean) ** 2
        variances = ((self.contrasts @ covariance) * self.contrasts).sum(-1)
        effective_parameters = np.clip(1 - self.weights * variances / self.sd**2, 0, 1).sum()
        sum_of_squares = (self.weights * squares).sum() + INITIAL_SD_WEIGHT * self.initial_sd**2
        sd = np.sqrt(sum_of_squares / (effective_parameters + INITIAL_SD_WEIGHT))
        if self.learned.student_t_increments:
            self.weights = (STUDENT_T_DEGREES + 1) / (STUDENT_T_DEGREES + (squares + variances) / self.sd**2)
        self.sd = float(np.clip(sd, self.learned.least_sd, self.learned.most_sd))
        if self.neighbours:
            self.neighbours.learn(lambda: self.cost(point)[0], effective_parameters / len(point.per_area))


def increments(count: int) -> np.ndarray:
    """The contrasts of a random walk."""
    return np.diff(np.eye(count), axis=0)


def average(count: int) -> np.ndarray:
    """The one contrast that is the mean of all coefficients."""
    return np.full((1, count), 1 / count)


def interpolation_basis(days: int, knots: np.ndarray) -> np.ndarray:
    """[day, knot]: linear between the knots, and constant beyond them."""
    return np.array([np.interp(np.arange(days), knots, unit) for unit in np.eye(len(knots))]).T
