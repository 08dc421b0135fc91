"""Counts of an outcome for all ages, by period and place."""

from collections.abc import Iterator
from typing import Self

import jax.numpy as jnp
import numpy as np

from geoseir.calibration.context import FitContext, MeasuredSeries, single_area
from geoseir.calibration.data import SHARED_NOISE
from geoseir.calibration.delays import STRETCH_POLYNOMIAL
from geoseir.calibration.model.priors import Coefficients, Learned, Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.base import Observation, positive_root
from geoseir.calibration.observations.negative_binomial import CensoredCounts, Residuals, deviance_residuals
from geoseir.outcomes import OUTCOMES

# Added to every expected count, so that a stray event in a week that should have none does not rule the fit.
BACKGROUND_COUNT = 0.05
# Of the negative binomial. The upper limit says that no real count is better than 3%.
INITIAL_SIZE, SIZE_RANGE = 30.0, (1.0, 1000.0)
COMMON_NOISE_SD = 0.05


class OutcomeCounts(Observation):
    """Negative binomial about the delayed and thinned outcomes. The prediction is the logarithm of the mean."""

    reads = (*OUTCOMES, *(f"true_{name}" for name in OUTCOMES))
    outcome: int
    is_reported: bool  # or else a true count
    chance_in_period: Array  # [node of the delay's stretch, period, day of infection]
    period_means: Array  # [period, day], the weights of a mean over the period
    site_weights: Array
    period_edges: Array  # [(start, end), period]
    first_case_delay: Array  # [whole days since seeding], cumulative
    common_noise: Coefficients | None

    def __init__(self, context: FitContext, unknowns: Unknowns, series: MeasuredSeries) -> None:
        lowest, self.site_weights, first_days, lengths = context.site_table(series.rows, "value")
        super().__init__(single_area(self.site_weights), used=np.isfinite(lowest))
        self.name, self.measure, self.size = series.name, series.measure, INITIAL_SIZE
        self.outcome, self.is_reported = context.outcomes.index(series.outcome), series.measure in OUTCOMES
        self.least_squares = context.fit.likelihood == "least_squares"

        self.observed = np.nan_to_num(lowest)
        self.highest = np.fmax(context.site_table(series.rows, "at_most").values, self.observed)
        self.is_censored = self.highest > self.observed
        self.censored = CensoredCounts(self.observed[self.is_censored], self.highest[self.is_censored])

        delays = context.delays.stretched[OUTCOMES.index(series.outcome)]
        self.chance_in_period = np.array([context.chance_in_period(delay, first_days, lengths) for delay in delays])
        self.period_means = context.chance_in_period(np.ones(1), first_days, lengths) / lengths[:, None]
        self.period_edges = 1.0 * np.stack([first_days, first_days + lengths])
        self.first_case_delay = np.append(0, context.delays.of_first_cases[OUTCOMES.index(series.outcome)].cumsum())

        # A holiday or a backlog moves every site's count at once. Without this, it would be taken for infections.
        self.common_noise = None
        if len(self.site_weights) > 1:
            self.common_noise = unknowns.shared(f"{SHARED_NOISE}{self.name}", len(first_days))
            learned = Learned(SHARED_NOISE + self.name, least_sd=0.02, most_sd=0.1, student_t_increments=True)
            self.common_noise_prior = unknowns.prior(
                self.common_noise, COMMON_NOISE_SD, source="counts", learned=learned
            )

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for series in context.series():
            if series.measure in cls.reads and not series.is_by_age:
                yield cls(context, unknowns, series)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        """Equation (5) of docs/calibration.md."""
        stretch = jnp.polyval(STRETCH_POLYNOMIAL, trajectory.effects.delay[self.outcome])
        by_node = self.chance_in_period @ trajectory.eventual_outcomes[:, self.outcome]
        events = jnp.maximum(jnp.tensordot(stretch, by_node, 1), 0) + self._of_first_cases(trajectory)
        if self.is_reported:
            events *= jnp.exp(self.period_means @ trajectory.log_reported_share[:, self.outcome])
        log_mean = jnp.log(self.site_weights @ events.T + BACKGROUND_COUNT)
        return log_mean + self.common_noise.of(point) if self.common_noise else log_mean

    def _of_first_cases(self, trajectory: Trajectory) -> Array:
        """[period, area]: the outcomes of the first cases, which the engine counts like any others."""
        seeded_on, infections, delay = trajectory.effects.first_days[0], trajectory.infections, self.first_case_delay
        by_start, by_end = jnp.interp(self.period_edges - seeded_on, jnp.arange(len(delay) * 1.0), delay)
        risk = infections.risk[0, 0, self.outcome] * jnp.exp(trajectory.log_risk[0, self.outcome])
        return jnp.outer(by_end - by_start, infections.first_cases * risk)

    def residuals(self, predicted: np.ndarray) -> Residuals:
        mean = np.exp(np.minimum(predicted, 40))
        if self.least_squares:
            usual = self.observed[self.used].mean() + 1
            sd, errors = np.sqrt(usual + usual**2 / self.size), mean - np.clip(mean, self.observed, self.highest)
            return errors / sd, errors * mean / sd**2, (mean / sd) ** 2
        results = deviance_residuals(self.observed, mean, self.size)
        if self.is_censored.any():
            for values, censored in zip(
                results, self.censored.deviance_residuals(mean[self.is_censored], self.size), strict=True
            ):
                values[self.is_censored] = censored
        return results

    def learn(self, predicted: np.ndarray, leverage: np.ndarray) -> None:
        """Set the size so that the deviance equals its degrees of freedom."""
        # Periods that expect less than one event have small residuals whatever the size, and so have censored ones.
        informative = ((predicted >= 0) | self.least_squares) & ~self.is_censored

        def excess(size: float) -> float:
            self.size = size
            return self.excess_deviance(predicted, leverage, informative)

        self.size = positive_root(excess, *SIZE_RANGE)

    def noise_sizes(self) -> dict[str, float]:
        return {self.name: self.size}
