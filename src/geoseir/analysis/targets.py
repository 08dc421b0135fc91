"""Statistics that describe the agreement with the data, and their verdicts where the study declares `targets`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geoseir.analysis.matching import FITTED, survey_labels
from geoseir.analysis.predictive_checks import FAILED, PASSED, PEAK, SEROPREVALENCE, TOTAL
from geoseir.study.model import Study

R_SQUARED = "weekly R²"
# With fewer weeks, a correct interval would often miss a target for its coverage by chance.
LEAST_WEEKS = 30
# A target for a count always allows this many Poisson standard deviations.
COUNTING_SDS = 2
# Zones' totals are compared where they are at least this large, and within this share unless a target gives another.
LARGE_TOTAL, CLOSE_SHARE = 100, 0.1
Row = dict[str, Any]


def with_midpoints(table: pd.DataFrame) -> pd.DataFrame:
    """A table like weekly.csv, with each suppressed count at the middle of its possible values."""
    return table.assign(observed=(table["observed"] + table["observed_at_most"].fillna(table["observed"])) / 2)


def r_squared(observed: pd.Series, predicted: pd.Series) -> float:
    total_squares = ((observed - observed.mean()) ** 2).sum()
    return float(1 - ((observed - predicted) ** 2).sum() / total_squares) if total_squares else np.nan


def range_text(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return " to ".join(f"{end:.4g}" if end < 1000 else f"{end:.0f}" for end in (low, high))
    return f"at least {low:g}" if low is not None else f"below {high:g}" if high is not None else ""


def _row(
    statistic: str, value: float, low: float | None = None, high: float | None = None, observed: float = np.nan
) -> Row:
    """A statistic without bounds only describes, and has no verdict."""
    target = range_text(low, high)
    is_met = (low is None or value >= low) and (high is None or value <= high)
    return {
        "statistic": statistic,
        "value": value,
        "observed": observed,
        "target": target,
        "verdict": (PASSED if is_met else FAILED) if target and not np.isnan(value) else "",
        "kind": "target" if target else "description",
    }


def _highest_weeks(weeks: pd.DataFrame) -> tuple[float, float]:
    """The model's and the observed one. Where the model's is lower, it counts only within a period of the observed."""
    modelled, observed = (weeks[column] * 7 / weeks["days"] for column in ("q50", "observed"))
    peak = weeks.iloc[observed.argmax()]
    is_near = (weeks["date"] - peak["date"]).abs() <= pd.Timedelta(days=peak["days"])
    return (modelled if modelled.max() > observed.max() else modelled[is_near]).max(), observed.max()


def _count_targets(study: Study, weeks: pd.DataFrame) -> Iterator[Row]:
    for statistic, (value, observed), share in (
        (TOTAL, (weeks["mean"].sum(), weeks["observed"].sum()), study.targets.total_share),
        (PEAK, _highest_weeks(weeks), study.targets.peak_share),
    ):
        if share:
            margin = max(share * observed, COUNTING_SDS * np.sqrt(observed + 1))
            yield _row(statistic, value, max(observed - margin, 0), observed + margin, observed)


def series_rows(study: Study, weekly: pd.DataFrame) -> Iterator[Row]:
    least_r_squared = dict[str, float](study.targets.r_squared.items())
    for (name, measure, use), rows in weekly[weekly["age"] == "all"].groupby(["series", "measure", "use"], sort=False):
        labels, weeks = {"series": name, "age": "all", "use": use}, with_midpoints(rows)
        yield from (labels | row for row in _count_targets(study, weeks))
        yield labels | _row(R_SQUARED, r_squared(weeks["observed"], weeks["q50"]), least_r_squared.get(measure))
        highest_possible = rows["observed_at_most"].fillna(rows["observed"])
        covered = ((highest_possible >= rows["predicted05"]) & (rows["observed"] <= rows["predicted95"])).mean()
        low, high = study.targets.coverage if study.targets.coverage and len(rows) >= LEAST_WEEKS else (None, None)
        yield labels | _row("weeks within the 90% predictive interval", covered, low, high)


def survey_rows(study: Study, surveys: pd.DataFrame) -> Iterator[Row]:
    points, factor = study.targets.seroprevalence_points, study.targets.age_factor
    for row in surveys.assign(survey=survey_labels(surveys)).itertuples():
        labels = {"series": row.survey, "age": row.age, "date": row.date.date(), "use": row.use}
        if row.use != FITTED and row.age == "all":
            if points:
                bounds = max(row.percent - points, 0), row.percent + points
                yield labels | _row(SEROPREVALENCE, row.q50, *bounds, row.percent)
            yield labels | _row("width of the 90% band (points)", row.q95 - row.q05, high=study.targets.band_points)
        elif row.use != FITTED and factor:
            yield labels | _row(SEROPREVALENCE, row.q50, row.percent / factor, row.percent * factor, row.percent)


def age_blind_rows(study: Study, surveys: pd.DataFrame) -> Iterator[Row]:
    """How demanding a target by age is: the number of age bands that would meet it with the figure for all ages."""
    if not (factor := study.targets.age_factor):
        return
    surveys = surveys.assign(survey=survey_labels(surveys))
    for (survey, date, use), rows in surveys[surveys["use"] != FITTED].groupby(["survey", "date", "use"]):
        overall, bands = rows.loc[rows["age"] == "all", "q50"], rows.loc[rows["age"] != "all", "percent"]
        if len(overall) and len(bands):
            met = (np.abs(np.log(bands / overall.iloc[0])) <= np.log(factor)).sum()
            statistic = f"of the {len(bands)} age bands, those that the figure for all ages would meet"
            yield {"series": survey, "age": "all", "date": date.date(), "use": use} | _row(statistic, met)


def zone_rows(study: Study, zone_fit: pd.DataFrame) -> Iterator[Row]:
    share = study.targets.total_share or CLOSE_SHARE
    for (name, use), rows in with_midpoints(zone_fit).groupby(["series", "use"], sort=False):
        labels, areas = {"series": name, "age": "all", "use": use}, rows.groupby("zone")
        by_area = pd.Series([r_squared(area["observed"], area["q50"]) for _, area in areas])
        yield labels | _row(f"weekly R² in the median of {len(by_area):,} areas", by_area.median())
        totals = areas[["observed", "mean"]].sum().query(f"observed >= {LARGE_TOTAL}")
        if len(totals):
            is_close = (totals["mean"] / totals["observed"] - 1).abs() <= share
            statistic = (
                f"of {len(totals):,} areas with {LARGE_TOTAL}+ events, the share whose total is within {share:.0%}"
            )
            yield labels | _row(statistic, is_close.mean())
