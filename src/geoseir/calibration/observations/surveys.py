"""Serosurveys: the share of people who have been infected."""

from collections.abc import Iterator
from typing import Self

import jax.numpy as jnp
import numpy as np
import pandas as pd

from geoseir.ages import GROUPS, band_weights
from geoseir.calibration.context import SITE, FitContext, single_area
from geoseir.calibration.model.priors import Coefficients, Point
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.base import Observation
from geoseir.calibration.observations.negative_binomial import Residuals
from geoseir.errors import InputError

# Besides its sampling error, a survey is taken to be off by this share, through who takes part and through its test.
SURVEY_BIAS_SD = 0.05
Z95 = 1.959964


def seroconverted_by(context: FitContext, days: np.ndarray) -> np.ndarray:
    """[survey, week]: the share of each week's infections that have turned seropositive by the survey's day."""
    last_day_found = days[:, None] - context.study.disease.seroconversion_days
    return np.clip((last_day_found + 1 - np.arange(0, context.days, 7)) / 7, 0, 1)


def _infected_before_start(context: FitContext) -> np.ndarray:
    """[area, age group]"""
    areas, infected = context.areas, np.zeros((context.areas.count, GROUPS))
    for at, (_, population, plan, *_) in enumerate(context.subpopulations):
        persons = np.flatnonzero(plan.immunity.before["ended"] < np.inf)
        np.add.at(infected, (areas.areas_in(at)[areas.area_within(at, persons)], population.age_group[persons]), 1)
    return infected


def _without_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """A figure for a band that finer bands of the same survey cover would count the same people twice."""
    bands = np.array([band_weights(band) for band in rows["age"]]).reshape(-1, GROUPS)
    survey = rows.groupby(["subpopulation", "zone", "survey", "date"]).ngroup().to_numpy()
    contains = (survey[:, None] == survey) & (bands[:, None] >= bands).all(-1) & (bands[:, None] > bands).any(-1)
    return rows[~((contains * rows["low95"].notna().to_numpy()) @ bands >= bands - 1e-9).all(1)]


class Seroprevalence(Observation):
    """Normal after the arcsine transform, which stabilises a share's variance. The prediction is the share's log."""

    seroconverted: Array  # [row, week]
    regions: Array  # [row]
    age_weights: Array  # [row, age group], one over the people in the row's band
    initial_share: Array  # [row], infected before the start
    survey_of_row: Array
    bias: Coefficients

    def __init__(self, context: FitContext, unknowns: Unknowns, rows: pd.DataFrame) -> None:
        if rows["low95"].isna().any():
            raise InputError("surveys: a fitted survey has no 95% interval. Give low95 and high95, or hold it out.")
        weights = np.array([context.areas.weights(*site) for site in rows[SITE].itertuples(index=False)])
        self.regions, self.names = np.array([*map(context.region_of, weights)]), rows["survey"].to_numpy()
        area = single_area(weights)
        super().__init__(area, "surveys", np.ones((len(rows), 1), bool))

        bands = np.array([band_weights(band) for band in rows["age"]])
        people, before = weights @ context.areas.residents, weights @ _infected_before_start(context)
        self.age_weights = bands / np.maximum((bands * people).sum(1, keepdims=True), 1)
        self.initial_share = (before * self.age_weights).sum(1)
        self.seroconverted = seroconverted_by(context, rows["day"].to_numpy())

        share, low, high = (rows[name].to_numpy(float)[:, None] / 100 for name in ("percent", "low95", "high95"))
        self.observed = np.arcsin(np.sqrt(share))
        sampling_sd = (np.arcsin(np.sqrt(high)) - np.arcsin(np.sqrt(low))) / (2 * Z95)
        self.sd = np.hypot(sampling_sd, SURVEY_BIAS_SD * np.sqrt(share * (1 - share)) / 2)

        surveys, self.survey_of_row = np.unique(self.names, return_inverse=True)
        self.bias = unknowns.shared("survey bias", len(surveys))
        unknowns.prior(self.bias, SURVEY_BIAS_SD, source="surveys")

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if len(context.surveys):
            yield cls(context, unknowns, _without_totals(context.surveys))

    def predict(self, trajectory: Trajectory, point: Point) -> Array:
        by_region = jnp.tensordot(self.seroconverted, trajectory.infections.first_by_age, 1)
        share = self.initial_share + (by_region[jnp.arange(len(self.regions)), self.regions] * self.age_weights).sum(1)
        return (jnp.log(share + 1e-6) + self.bias.of(point)[self.survey_of_row])[:, None]

    def residuals(self, predicted: np.ndarray) -> Residuals:
        share = np.exp(np.minimum(predicted, -1e-3))
        residuals, slope = (
            (np.arcsin(np.sqrt(share)) - self.observed) / self.sd,
            np.sqrt(share / (1 - share)) / 2 / self.sd,
        )
        return residuals, residuals * slope, slope**2
