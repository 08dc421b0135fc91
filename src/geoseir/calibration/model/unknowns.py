"""The register of a fit's coefficients, their priors, and the rows that they give in the table of parameters."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import jax
import numpy as np

from geoseir.calibration.model.priors import Coefficients, Learned, Point, Prior
from geoseir.simulation.plan import Parameters

jax.tree_util.register_static(Coefficients)

# Bounds are soft: beyond one, a coefficient pays a normal penalty with this sd.
BOUND_SD = 0.005
UNBOUNDED = (-np.inf, np.inf)
Scale = Literal["log", "linear", "date"]
Truth = Callable[[Parameters], float]


def within_factor(factor: float) -> tuple[float, float]:
    """Bounds on the logarithm of a factor."""
    return -np.log(factor), np.log(factor)


class Curves(NamedTuple):
    """What the table of parameters is read from, for one draw and one subpopulation. All are logarithms."""

    point: Point
    beta_deviation: np.ndarray  # [day], from the beta that all areas share
    risk: np.ndarray  # [day, outcome], the fitted factor
    reported_share: np.ndarray  # [day, outcome]


class Quantity(NamedTuple):
    """A row of the table of parameters."""

    label: str
    scale: Scale
    value: Callable[[Curves], float]
    """On the fit's own scale: a logarithm, the value itself, or a day of the study."""
    truth: Truth
    """What it is in a study whose own values made the data, on the scale that is shown."""
    bounds: tuple[float, float] = UNBOUNDED


class ZoneEffect(NamedTuple):
    """A row of the table of covariates' effects."""

    covariate: str
    affects: str
    quantity: int
    """The position of the `Quantity` that is the effect of one sd."""
    covariate_sd: float


class Unknowns:
    """Parameters and observations declare their coefficients here. Some are shared, and some exist once per area."""

    def __init__(self) -> None:
        self.coefficients: dict[str, Coefficients] = {}
        self.priors: list[Prior] = []
        self.quantities: list[Quantity] = []
        self.start, self.low, self.high, self.start_sd = (np.empty(0) for _ in range(4))
        self.per_area_count = 0
        self.effects: list[ZoneEffect] = []

    def shared(
        self, name: str, count: int, start: float = 0, bounds: tuple[float, float] = UNBOUNDED, start_sd: float = 0
    ) -> Coefficients:
        """Add coefficients that all areas share. `start_sd` scatters the optimiser's further starting points."""
        added = self._named(name, Coefficients(len(self.start), count))
        self.start, self.low, self.high, self.start_sd = (
            np.append(values, np.full(count, value))
            for values, value in zip(
                (self.start, self.low, self.high, self.start_sd), (start, *bounds, start_sd), strict=True
            )
        )
        return added

    def per_area(self, name: str, count: int) -> Coefficients:
        """Add coefficients of which every area has its own."""
        self.per_area_count += count
        return self._named(name, Coefficients(self.per_area_count - count, count, per_area=True))

    def _named(self, name: str, coefficients: Coefficients) -> Coefficients:
        assert name not in self.coefficients, f"two parameters are called {name!r}"
        self.coefficients[name] = coefficients
        return coefficients

    def prior(
        self,
        on: Coefficients,
        sd: float,
        contrasts: np.ndarray | None = None,
        *,
        mean: float = 0,
        source: str = Prior.source,
        learned: Learned | None = None,
    ) -> Prior:
        """Add a normal prior on the contrasts, or by default on each coefficient."""
        contrasts = np.eye(on.count) if contrasts is None else contrasts
        prior = Prior(on.index, on.per_area, contrasts, sd, mean, source, learned)
        if len(contrasts):
            self.priors.append(prior)
        return prior

    def scalar(
        self,
        label: str,
        scale: Scale,
        sd: float,
        *,
        mean: float = 0,
        bounds: tuple[float, float] = UNBOUNDED,
        source: str = Prior.source,
        start_sd: float = 0,
        truth: Truth | None = None,
    ) -> Coefficients:
        """Add one coefficient with a normal prior and a row in the table. By default its true value is no effect."""
        added = self.shared(label, 1, mean, bounds, start_sd)
        self.prior(added, sd, mean=mean, source=source)
        truth = truth or (lambda _: float(scale == "log"))
        self.quantities.append(Quantity(label, scale, lambda curves: added.of(curves.point)[0], truth, bounds))
        return added

    def date(self, label: str, first_day: float, last_day: float, truth: Truth) -> Coefficients:
        """Add a day of the study that lies between these two."""
        middle, half = (first_day + last_day) / 2, (last_day - first_day) / 2
        bounds = (first_day, last_day)
        return self.scalar(label, "date", half, mean=middle, bounds=bounds, start_sd=half / 2, truth=truth)

    def clipped(self, point: Point) -> Point:
        return point._replace(shared=np.clip(point.shared, self.low, self.high))

    def cost(self, point: Point) -> tuple[float, Point]:
        """Minus the log prior density, up to a constant, with its gradient."""
        beyond_bounds = (point.shared - self.clipped(point).shared) / BOUND_SD
        cost = beyond_bounds @ beyond_bounds / 2
        gradient = Point(beyond_bounds / BOUND_SD, np.zeros_like(point.per_area))
        for prior in self.priors:
            prior_cost, slopes = prior.cost(point)
            cost += prior_cost
            (gradient.per_area if prior.per_area else gradient.shared)[..., prior.index] += slopes
        return float(cost), gradient

    def precisions(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """The prior precision matrices of the shared coefficients, and of any one area's."""
        shared = np.diag((point.shared != self.clipped(point).shared) / BOUND_SD**2 + 1e-6)
        per_area = 1e-6 * np.eye(self.per_area_count)
        for prior in self.priors:
            (per_area if prior.per_area else shared)[np.ix_(prior.index, prior.index)] += prior.precision()
        return shared, per_area
