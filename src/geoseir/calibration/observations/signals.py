"""Signals that are levels and not counts: wastewater, shares of visits and of tests, and occupied beds."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Self

import jax.numpy as jnp
import numpy as np

from geoseir.calibration.context import FitContext, MeasuredSeries, single_area
from geoseir.calibration.model.priors import Coefficients, Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.base import Observation, positive_root
from geoseir.calibration.observations.negative_binomial import Residuals
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.course import unit_quantiles

INITIAL_SD, SD_RANGE = 0.2, (0.05, 1.5)
# A value below this share of the highest is left out: it is at the limit of detection, or comes from other causes.
FLOOR_SHARE = 0.01
# The prior sd of the log of the patients who are counted, over those that the study's stay implies.
BEDS_SD = 0.3


class Signal(Observation):
    """Its logarithm is normal about that of the delayed infections. Only its changes within one method count."""

    kernel: Array  # [period, day of infection]
    site_weights: Array
    centring: Array  # [site, period, period], which takes off the mean of the periods of one method

    def __init__(self, context: FitContext, unknowns: Unknowns, series: MeasuredSeries) -> None:
        values, self.site_weights, first_days, lengths = context.site_table(series.rows, "value")
        super().__init__(single_area(self.site_weights), used=np.isfinite(values))
        self.kernel, self.sd = context.chance_in_period(self.delay(context), first_days, lengths), INITIAL_SD
        self.kernel /= lengths[:, None]
        changes = context.days_within(context.study.observations[series.name].method_changes)
        method = np.searchsorted(changes, first_days + lengths // 2, "right")
        levels, alike = self.proportional(np.nan_to_num(values)), method[:, None] == method
        self.used &= levels > FLOOR_SHARE * (alike * levels[:, None]).max(-1)
        alike = alike * self.used[:, None]
        self.centring = np.eye(len(method)) - alike / np.maximum(alike.sum(-1, keepdims=True), 1)
        self.logs = np.log(np.where(self.used, levels, 1))
        self.observed = (self.centring @ self.logs[..., None])[..., 0]

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        return (cls(context, unknowns, series) for series in context.series() if series.measure in cls.reads)

    @abstractmethod
    def delay(self, context: FitContext) -> np.ndarray:
        """By the days since an infection, its weight in the signal."""

    def proportional(self, values: np.ndarray) -> np.ndarray:
        """The form of the values that is in proportion to the infections."""
        return values

    def _log_level(self, daily: Array) -> Array:
        """[site, period], from infections [day, area]."""
        return jnp.log(self.site_weights @ (self.kernel @ daily).T + 0.05)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        return (self.centring @ self._log_level(trajectory.infections.incidence.sum(1))[..., None])[..., 0]

    def residuals(self, predicted: np.ndarray) -> Residuals:
        residuals = (predicted - self.observed) / self.sd
        return residuals, residuals / self.sd, np.full(residuals.shape, self.sd**-2)

    def learn(self, predicted: np.ndarray, leverage: np.ndarray) -> None:
        def shortfall(sd: float) -> float:
            self.sd = sd
            return -self.excess_deviance(predicted, leverage, self.used)

        self.sd = positive_root(shortfall, *SD_RANGE)


class Wastewater(Signal):
    """People are taken to shed into the sewers as they are infectious."""

    reads = ("wastewater",)

    def delay(self, context: FitContext) -> np.ndarray:
        return context.delays.infectious_after[0]


class Share(Signal):
    """Of emergency visits or of tests. Other illness is taken to be steady, so its odds follow the new cases."""

    reads = ("emergency_share", "positivity")

    def delay(self, context: FitContext) -> np.ndarray:
        return context.delays.to_outcome[OUTCOMES.index("cases")]

    def proportional(self, values: np.ndarray) -> np.ndarray:
        return values / np.maximum(1 - values, 0.01)


class OccupiedBeds(Signal):
    """Its level counts too, since the study gives the length of stay."""

    reads = ("beds",)
    outcome: int
    bias: Coefficients

    def __init__(self, context: FitContext, unknowns: Unknowns, series: MeasuredSeries) -> None:
        super().__init__(context, unknowns, series)
        self.outcome = context.outcomes.index("admissions")
        self.bias = unknowns.scalar(f"factor on the patients in {series.name}", "log", BEDS_SD)
        self.observed = self.logs

    def delay(self, context: FitContext) -> np.ndarray:
        row, stay = OUTCOMES.index("admissions"), context.plan.outcomes
        stays = stay.kinds["stay_days"][row] * unit_quantiles(stay.shapes[row, 1], (np.arange(1000) + 0.5) / 1000)
        still_in = (stays > np.arange(context.days)[:, None] + 0.5).mean(1)
        return np.convolve(context.delays.to_outcome[row], still_in)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        return self._log_level(trajectory.eventual_outcomes[:, self.outcome]) + self.bias.of(point)[0]
