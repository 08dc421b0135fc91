"""A study's observations as weekly counts, and its surveys."""

import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import GROUP_YEARS, GROUPS, OPEN_END, band_label, parse_band
from geoseir.errors import InputError
from geoseir.files import read_csv, write_csv
from geoseir.inputs.surveys import read_surveys
from geoseir.simulation.drivers import study_series
from geoseir.study.fitting import Observed
from geoseir.study.model import Study

COUNT_COLUMNS = ["series", "measure", "held_out", "date", "age", "value"]
SURVEY_COLUMNS = ["survey", "held_out", "date", "age", "percent", "low95", "high95", "evidence", "source"]


class Data(NamedTuple):
    counts: pd.DataFrame  # COUNT_COLUMNS; `date` is the first day of a whole week
    surveys: pd.DataFrame  # SURVEY_COLUMNS

    def until(self, study: Study, last_day: datetime.date) -> "Data":
        """What lies within the study and is complete by `last_day`."""
        first, last = pd.Timestamp(study.start), pd.Timestamp(min(last_day, study.end))
        return Data(
            self.counts[self.counts["date"].between(first, last - pd.Timedelta(days=6))],
            self.surveys[self.surveys["date"].between(first, last)],
        )


def _whole_bands(labels: list[str]) -> dict[str, str]:
    """Join neighbouring bands until each is made of whole age groups."""
    joined: dict[str, str] = {}
    waiting = []
    for label in sorted(labels, key=parse_band):
        waiting.append(label)
        first, end = parse_band(waiting[0])[0], parse_band(label)[1]
        if end == OPEN_END or (end % GROUP_YEARS == 0 and end < GROUPS * GROUP_YEARS):
            joined |= dict.fromkeys(waiting, band_label(first, end))
            waiting = []
    return joined | (dict.fromkeys(waiting, band_label(first, end)) if waiting else {})


def weekly(series: pd.DataFrame) -> pd.DataFrame:
    """Days are added up into weeks from Monday. A week that lacks a day, or a joined band, is left out."""
    bands = _whole_bands(list(series["age"].unique()))
    monday = series["date"] - pd.to_timedelta(series["date"].dt.day_of_week.where(series["days"] == 1, 0), unit="D")
    weeks = (
        series.assign(date=monday, age=series["age"].map(bands))
        .groupby(["date", "age"], as_index=False)[["days", "value"]]
        .sum()
    )
    whole = weeks["days"] == 7 * weeks["age"].map(pd.Series(bands).value_counts())
    return weeks.loc[whole, ["date", "age", "value"]]


def _counts(study: Study, name: str, spec: Observed) -> pd.DataFrame:
    series = study_series(study, spec, spec.end)
    weeks = weekly(series[series["date"] >= pd.Timestamp(spec.start)] if spec.start else series)
    if (weeks["value"] < 0).any():
        raise InputError(f"{spec.file}: holds negative counts. Correct them, or set `cumulative` for running totals.")
    if not weeks["date"].between(pd.Timestamp(study.start), pd.Timestamp(study.end)).any():
        raise InputError(
            f"observations.{name}: {spec.file} has no whole week from {study.start} to {study.end}. Check its "
            "dates; a missing day is not taken as zero, so list the days without events too."
        )
    return weeks.assign(series=name, measure=spec.measure, held_out=spec.held_out)


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    return table.astype({"date": "datetime64[ns]", "held_out": bool})


def read_data(study: Study, held_out: bool) -> Data:
    """Either what the fit may read or what it may not; never both, so that the two cannot mix."""
    counts = [_counts(study, name, spec) for name, spec in study.observations.items() if spec.held_out == held_out]
    surveys = [
        read_surveys(spec.file).assign(held_out=held_out)
        for spec in study.surveys.values()
        if spec.held_out == held_out
    ]
    return Data(_joined(counts, COUNT_COLUMNS), _joined(surveys, SURVEY_COLUMNS)).until(study, study.end)


def both(fitted: Data, held_out: Data) -> Data:
    return Data(
        *(
            pd.concat([a, b] if len(a) and len(b) else [a if len(a) else b], ignore_index=True)
            for a, b in zip(fitted, held_out, strict=True)
        )
    )


def write_data(folder: Path, data: Data) -> None:
    write_csv(folder / "counts.csv", data.counts)
    write_csv(folder / "surveys.csv", data.surveys)


def load_data(folder: Path) -> Data:
    tables = (
        read_csv(folder / name, ("series", "survey", "age", "evidence", "source"))
        for name in ("counts.csv", "surveys.csv")
    )
    return Data(*(table.astype({"date": "datetime64[ns]", "held_out": bool}) for table in tables))


def days_of(study: Study, dates: pd.Series) -> np.ndarray:
    return (dates - pd.Timestamp(study.start)).dt.days.to_numpy()


def week_sums(values: np.ndarray, first_days: np.ndarray) -> np.ndarray:
    """Along the last axis, which is the day."""
    return values[..., first_days[:, None] + np.arange(7)].sum(-1)
