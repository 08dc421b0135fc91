"""Counts of an outcome by age. They inform only the split between the age bands, summed over the whole series."""

from collections.abc import Iterator
from typing import Self

import jax.numpy as jnp
import numpy as np
import pandas as pd

from geoseir.ages import band_weights
from geoseir.calibration.context import PERIOD, SITE, FitContext, MeasuredSeries, single_area
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.base import Observation
from geoseir.calibration.observations.counts import BACKGROUND_COUNT, OutcomeCounts
from geoseir.calibration.observations.negative_binomial import Residuals, deviance_residuals
from geoseir.outcomes import OUTCOMES

# Of the negative binomial: a band's total is trusted to about 20%, and no better.
SIZE = 25.0


class AgeSplit(Observation):
    """The prediction is the logarithm of each band's expected share of the observed total."""

    reads = OutcomeCounts.reads
    outcome: int
    is_reported: bool
    chance_counted: Array  # [site, week of infection]
    regions: Array  # [site]
    bands: Array  # [band, age group]
    totals: Array  # [site]

    def __init__(self, context: FitContext, series: MeasuredSeries, table: pd.DataFrame) -> None:
        """`table` has a row for each site and period that is complete, and a column for each band."""
        sites = table.groupby(SITE)
        by_band = sites.sum()
        weights = np.array([context.areas.weights(*site) for site in by_band.index])
        super().__init__(single_area(weights))
        self.outcome, self.is_reported = context.outcomes.index(series.outcome), series.measure in OUTCOMES
        self.observed = by_band.to_numpy(float)
        self.totals, self.bands = self.observed.sum(1), np.array([band_weights(band) for band in table.columns])
        self.regions = np.array([context.region_of(site) for site in weights])
        delay = context.delays.to_outcome[OUTCOMES.index(series.outcome)]
        periods = ([rows.index.get_level_values(name).to_numpy() for name in PERIOD] for _, rows in sites)
        self.chance_counted = np.array([context.chance_in_period(delay, *each).sum(0)[3::7] for each in periods])

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for series in context.series():
            if series.measure in cls.reads and series.is_by_age:
                table = series.rows.pivot_table("midpoint", [*SITE, *PERIOD], "age", aggfunc="first").dropna()
                if len(table):
                    yield cls(context, series, table)

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        log_factor = trajectory.log_risk + self.is_reported * trajectory.log_reported_share
        weights = self.chance_counted * jnp.exp(log_factor[3::7, self.outcome].mean(-1))
        by_age = trajectory.infections.outcomes_by_age[:, self.outcome][:, self.regions]
        by_band = (weights.T[..., None] * by_age).sum(0) @ self.bands.T + 1e-12
        return jnp.log(by_band / by_band.sum(1, keepdims=True) * self.totals[:, None] + BACKGROUND_COUNT)

    def residuals(self, predicted: np.ndarray) -> Residuals:
        return deviance_residuals(self.observed, np.exp(np.minimum(predicted, 40)), SIZE)
