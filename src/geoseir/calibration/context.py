"""What parameters and observations are built from: the study, its areas, and its data on the fit's days."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.calibration.data import COUNT_COLUMNS, PERIOD_COLUMNS, SURVEY_COLUMNS, Data, days_of
from geoseir.calibration.delays import delays_of
from geoseir.calibration.model.priors import interpolation_basis
from geoseir.calibration.spatial.areas import SpatialStructure
from geoseir.errors import InputError
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.planning import r0_per_beta

SITE = ["subpopulation", "zone"]
PERIOD = ["day", "days"]


class MeasuredSeries(NamedTuple):
    """One series of counts. Its rows have the columns of `FitContext.counts`."""

    name: str
    measure: str
    rows: pd.DataFrame

    @property
    def outcome(self) -> str:
        return self.measure.removeprefix("true_")

    @property
    def is_by_age(self) -> bool:
        return bool((self.rows["age"] != "all").any())


class SiteTable(NamedTuple):
    """A series with a row for each site and a column for each period. A site is a place that the series counts."""

    values: np.ndarray  # [site, period]; NaN where there is none
    weights: np.ndarray  # [site, area], the share of each area's residents that the site counts
    first_days: np.ndarray  # [period]
    lengths: np.ndarray  # [period], in days


def single_area(weights: np.ndarray) -> np.ndarray:
    """For each site, the one area that it lies in, or -1 if it spans several."""
    return np.where((weights > 0).sum(-1) == 1, weights.argmax(-1), -1)


class FitContext:
    def __init__(self, areas: SpatialStructure, last_day: int | None = None) -> None:
        """The fit ends with the data, or else on `last_day`. Its days run on to the end of that week."""
        self.areas, self.subpopulations = areas, areas.subpopulations
        self.study, self.plan = self.subpopulations[0].study, self.subpopulations[0].plan
        assert self.study.fit
        self.fit, self.delays = self.study.fit, delays_of(self.plan)
        self.beta_at_threshold = 1 / max(r0_per_beta(self.study, self.plan)[0], 1e-9)
        """The beta that gives a reproduction number of 1."""

        counts, surveys = (self._joined(tables) for tables in zip(*(s.data for s in self.subpopulations), strict=True))
        counts = counts.reindex(columns=[*dict.fromkeys([*counts, *PERIOD_COLUMNS])])
        counts["days"] = counts["days"].fillna(7).astype(int)
        counts["midpoint"] = (counts["value"] + counts["at_most"].astype(float).fillna(counts["value"])) / 2
        counts["outcome"] = counts["measure"].str.removeprefix("true_")
        data_end = np.append(counts["day"] + counts["days"] - 1, surveys["day"]).max(initial=6)
        self.last_day = int(data_end) if last_day is None else last_day
        self.weeks = self.last_day // 7 + 1
        self.days = 7 * self.weeks
        self.surveys = surveys[~surveys["zone"].map(areas.is_left_out).astype(bool)]
        self.counts = counts[~counts["zone"].isin(list(filter(areas.is_left_out, counts["zone"].unique())))]
        """With `subpopulation`, the first `day` of the period, the `midpoint` of a censored count, and `outcome`."""

        self.outcome_counts = self.counts[self.counts["outcome"].isin(OUTCOMES)]
        if not (self.outcome_counts["midpoint"] > 0)[self.outcome_counts["age"] == "all"].any():
            raise InputError(
                "fit: no series for all ages holds an event in the fitted weeks, so there is nothing to fit. "
                "Add such a series, or set `fit` to null and give `transmission.r0`."
            )
        named = {*self.outcome_counts["outcome"], *self.fit.reporting, *self.fit.risk}
        named |= {"admissions"} if "beds" in self.measures else set()
        self.outcomes = [name for name in OUTCOMES if name in named]
        """Those that the surrogate models. An axis called `outcome` follows this list."""
        self.outcome_rows = [OUTCOMES.index(name) for name in self.outcomes]
        """Their rows in the engine's tables."""
        self.regions = [areas.weights(at) for at in range(len(self.subpopulations))]
        """The sets of areas whose infections are needed by age, as weights. The subpopulations come first."""

    def _joined(self, tables: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
        rows = pd.concat((table.assign(subpopulation=at) for at, table in enumerate(tables)), ignore_index=True)
        assert not rows["held_out"].any()
        return rows.assign(day=days_of(self.study, rows["date"]))

    @property
    def measures(self) -> set[str]:
        return set(self.counts["measure"])

    def series(self) -> Iterator[MeasuredSeries]:
        for (name, measure), rows in self.counts.groupby(["series", "measure"], sort=False):
            yield MeasuredSeries(str(name), str(measure), rows)

    def site_table(self, rows: pd.DataFrame, column: str = "midpoint") -> SiteTable:
        table = rows.groupby([*SITE, *PERIOD])[column].first().unstack(PERIOD).sort_index(axis=1)
        weights = np.array([self.areas.weights(*site) for site in table.index])
        first_days, lengths = (table.columns.get_level_values(name).to_numpy() for name in PERIOD)
        return SiteTable(table.to_numpy(float), weights, first_days, lengths)

    def region_of(self, weights: np.ndarray) -> int:
        """The position of these areas in `regions`, to which they are added if they are new."""
        for at, region in enumerate(self.regions):
            if np.array_equal(weights, region):
                return at
        self.regions.append(weights)
        return len(self.regions) - 1

    def chance_in_period(self, delay: np.ndarray, first_days: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """[period, day of infection]: the chance that an event with this daily delay distribution falls in it."""
        cumulative, lag = np.append(0, delay.cumsum()), first_days[:, None] - np.arange(self.days)
        by_end, by_start = (cumulative[np.clip(days, 0, len(delay))] for days in (lag + lengths[:, None], lag))
        return by_end - by_start

    def daily_counts(self, measure: str, by_area: bool = False) -> np.ndarray:
        """[day, area]: counts spread evenly over days and residents; NaN where unknown.

        They are those of the measure's first series, or with `by_area` of all its series that are by place.
        """
        rows = self.counts[(self.counts["measure"] == measure) & (self.counts["age"] == "all")]
        rows = rows[rows["zone"] != ""] if by_area else rows
        series = [of_series for _, of_series in rows.groupby("series", sort=False)]
        daily = np.full((self.days, self.areas.count), np.nan)
        # Where series overlap, the finest is written last.
        for of_series in sorted(series, key=lambda each: each["zone"].nunique()) if by_area else series[:1]:
            values, weights, first_days, lengths = self.site_table(of_series)
            people = weights * self.areas.people
            covered = np.isfinite(values).T @ weights
            totals = np.nan_to_num(values).T @ (people / people.sum(1, keepdims=True))
            for first, length, total, share in zip(first_days, lengths, totals, covered, strict=True):
                daily[first : first + length, share > 0] = total[share > 0] / share[share > 0] / length
        return daily

    def summed_over_zones(self) -> Data:
        """The fitted series for the whole region. Zones without a count in a period are taken to be like the rest."""
        shares = self.areas.people / self.areas.people.sum()
        covered = {place: self.areas.weights(0, place) @ shares for place in self.counts["zone"].unique()}
        keys = ["series", "measure", "held_out", "date", "days", "age"]
        rows = self.counts.assign(covered=self.counts["zone"].map(covered))
        sums = rows.groupby(keys, as_index=False, sort=False)[["midpoint", "covered"]].sum()
        counts = sums.assign(value=sums["midpoint"] / sums["covered"], zone="")
        return Data(counts.reindex(columns=[*COUNT_COLUMNS, *PERIOD_COLUMNS]), self._surveys_of_whole())

    def _surveys_of_whole(self) -> pd.DataFrame:
        """A survey that has only figures by place enters as their mean over the residents."""
        keys, tables = ["table", "survey", "date", "age"], [self.surveys[self.surveys["zone"] == ""]]
        for _, rows in self.surveys.groupby(keys):
            if (rows["zone"] != "").all():
                people = np.array([self.areas.weights(0, place) @ self.areas.people for place in rows["zone"]])
                percent = np.average(rows["percent"], weights=people)
                margin = np.linalg.norm((rows["high95"] - rows["low95"]) / 2 * people / people.sum())
                limits = {"low95": max(percent - margin, 0), "high95": min(percent + margin, 100)}
                tables.append(rows.head(1).assign(zone="", percent=percent, **limits))
        return pd.concat([table for table in tables if len(table)] or tables)[SURVEY_COLUMNS]

    def days_within(self, dates: list[datetime.date]) -> list[int]:
        """Those of the dates on which something can change within the fit, as sorted days."""
        return sorted({day for day in map(self.study.day_of, dates) if 0 < day <= self.last_day})

    def spline_basis(self, knot_days: int) -> np.ndarray:
        """[day, knot] of a linear spline with evenly spaced knots, about this far apart."""
        knots = np.linspace(0, self.days - 1, max(round(self.days / knot_days), 1) + 1)
        return interpolation_basis(self.days, knots)
