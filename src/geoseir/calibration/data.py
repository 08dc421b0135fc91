"""A study's observations as weekly counts, and its surveys."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import GROUP_YEARS, GROUPS, OPEN_END, band_label, parse_band
from geoseir.errors import InputError
from geoseir.files import read_csv, write_csv
from geoseir.inputs.account import Series
from geoseir.inputs.by_zone import AreaNames, read_by_zone
from geoseir.inputs.names import listing
from geoseir.inputs.series import read_series, week_starts
from geoseir.inputs.surveys import read_surveys
from geoseir.notices import key, log, notes, sampled_warnings, under
from geoseir.simulation.drivers import in_region
from geoseir.simulation.plan import OUTCOMES
from geoseir.study.model import Study
from geoseir.study.observations import Observed, Survey
from geoseir.study.tables import SeriesSpec

COUNT_COLUMNS = ["series", "measure", "held_out", "date", "age", "value", "zone"]
SURVEY_COLUMNS = ["survey", "held_out", "date", "age", "percent", "low95", "high95", "evidence", "source", "table"]
# The length of the period that starts on `date`, and for a censored count the highest possible value.
PERIOD_COLUMNS = ["days", "at_most"]
DAY = pd.Timedelta(days=1)
# Before a series' name: the part of its weekly noise that all areas have in common.
SHARED_NOISE = "shared weekly noise of "
FEW_EVENTS_LEFT_OUT = 0.05
_ISO_WEEKS = SeriesSpec(file="-")


def _with_defaults(counts: pd.DataFrame) -> pd.DataFrame:
    """Counts that do not say otherwise, as those of earlier releases, are exact, weekly and for the whole region."""
    counts = counts.reindex(columns=COUNT_COLUMNS + PERIOD_COLUMNS).astype({"zone": str, "days": float})
    return counts.fillna({"zone": "", "days": 7}).astype({"days": int, "at_most": float})


class Data(NamedTuple):
    counts: pd.DataFrame  # COUNT_COLUMNS; `date` is the first day of a whole week, and `zone` empty for the whole
    surveys: pd.DataFrame  # SURVEY_COLUMNS

    @property
    def outcomes(self) -> pd.DataFrame:
        """The counts, but for tests and sequences."""
        return self.counts[self.counts["measure"].str.removeprefix("true_").isin(OUTCOMES)]

    def until(self, study: Study, last_day: datetime.date) -> "Data":
        """What lies within the study and is complete by `last_day`."""
        first, last = pd.Timestamp(study.start), pd.Timestamp(min(last_day, study.end))
        counts = _with_defaults(self.counts)
        return Data(
            counts[(counts["date"] >= first) & (counts["date"] + (counts["days"] - 1) * DAY <= last)],
            self.surveys[self.surveys["date"].between(first, last)],
        )


def _whole_bands(labels: list[str]) -> dict[str, str]:
    """Join neighbouring bands until each is made of whole age groups."""
    joined: dict[str, str] = {}
    waiting: list[str] = []
    for label in sorted(labels, key=parse_band):
        begin, end = parse_band(label)
        if waiting and parse_band(waiting[-1])[1] < begin < end - 1:
            raise InputError(
                f"{key('age_column')}: no band lies between {waiting[-1]} and {label}, and these split an age group. "
                "Give bands without gaps."
            )
        waiting.append(label)
        first = parse_band(waiting[0])[0]
        if end == OPEN_END or (end % GROUP_YEARS == 0 and end < GROUPS * GROUP_YEARS):
            joined |= dict.fromkeys(waiting, band_label(first, end))
            waiting = []
    return joined | (dict.fromkeys(waiting, band_label(first, end)) if waiting else {})


def _in_weeks(periods: pd.DataFrame, spec: SeriesSpec) -> pd.DataFrame:
    """Each period with its `week`, its joined `band`, and whether the two are `whole`."""
    bands = _whole_bands(list(periods["age"].unique()))
    week = week_starts(periods["date"], spec).where(periods["days"] == 1, periods["date"])
    periods = periods.assign(week=week, band=periods["age"].map(bands))
    days = periods["days"].where(periods["value"] >= 0, 0).groupby([week.to_numpy(), periods["band"].to_numpy()])
    return periods.assign(whole=days.transform("sum") == 7 * periods["band"].map(pd.Series(bands).value_counts()))


def weekly(periods: pd.DataFrame, spec: SeriesSpec = _ISO_WEEKS) -> pd.DataFrame:
    """Days are added up into weeks. One that lacks a day or a joined band, or has a negative count, is left out."""
    periods = _in_weeks(periods, spec)
    weeks = periods[periods["whole"]].groupby(["week", "band"], as_index=False)["value"].sum()
    return weeks.rename(columns={"week": "date", "band": "age"}).assign(days=7, at_most=np.nan)


def _warn_of_broken_weeks(series: Series, periods: pd.DataFrame, spec: Observed) -> None:
    if len(negative := periods[periods["value"] < 0]):
        log.warning(
            f"{series.examples(negative)}: a count cannot be negative, so its week is left out. Correct it, or set "
            f"{key('cumulative')} if these are running totals."
        )
    broken = periods[~periods["whole"] & ~periods["week"].isin(negative["week"])]
    # A first or last week that the file only begins or ends in is no news, unless days are missing elsewhere too.
    at_ends = broken["week"].isin([periods["week"].min(), periods["week"].max()]).all()
    step = pd.Timedelta(days=periods["days"].max())
    absent = (periods["date"].max() - periods["date"].min()) // step + 1 - periods["date"].nunique()
    if absent or not at_ends or broken["value"].sum() > FEW_EVENTS_LEFT_OUT * periods["value"].sum():
        weeks = (periods["week"].max() - periods["week"].min()).days // 7 + 1
        lost = weeks - periods.groupby("week")["whole"].all().sum() - negative["week"].nunique()
        remedy = f"set {key('end')} to its last day" if spec.absent == "zero" else f"set {key('absent')} to zero"
        log.warning(
            f"{series.table.place(broken.index) if len(broken) else series.table.path}: {lost} of {weeks} weeks lack "
            f"a day or a value and are left out, with {broken['value'].sum():,.0f} of {periods['value'].sum():,.0f} "
            f"events. If the file lists only the periods with events, {remedy}."
        )


def _whole_weeks(study: Study, series: Series, spec: Observed) -> Series:
    series = series.within(spec.start, spec.end, "lie outside the series' `start` and `end`")
    week = week_starts(series.periods["date"], spec).where(series.periods["days"] == 1, series.periods["date"])
    first, last = pd.Timestamp(max(study.start, spec.start or study.start)), min(study.end, spec.end or study.end)
    series = series.keep(week.between(first, pd.Timestamp(last) - 6 * DAY), "lie outside the study's whole weeks")
    periods = _in_weeks(series.periods, spec)
    if periods["whole"].any():
        _warn_of_broken_weeks(series, periods, spec)
    series.warn_of_spikes()
    return series.keep(periods["whole"], "lie in weeks that are not whole")


def _by_zone(
    study: Study, spec: Observed, zone_names: Sequence[str], known_until: datetime.date | None
) -> tuple[pd.DataFrame, str]:
    assert spec.zone_column
    tables, names = [], AreaNames(zone_names, study.areas)
    with sampled_warnings(spec.file):
        for area, parts in read_by_zone(spec, spec.zone_column, names, known_until, (spec.start, spec.end)):
            weeks = pd.concat(weekly(_whole_weeks(study, series, spec).periods, spec) for series in parts)
            if len(parts) > 1:
                weeks = weeks.groupby(["date", "age"], as_index=False)["value"].sum(min_count=len(parts)).dropna()
            tables.append(weeks.assign(zone=area, days=7, at_most=np.nan))
    counts = pd.concat(tables) if tables else pd.DataFrame(columns=COUNT_COLUMNS)
    account = f"{spec.file}: {counts['date'].nunique():,} weeks of {len(tables):,} areas are used"
    return counts, f"{account}, with a sum of {counts['value'].sum():,.10g}."


def read_counts(
    study: Study, name: str, spec: Observed, zone_names: Sequence[str], known_until: datetime.date | None = None
) -> pd.DataFrame:
    with under(f"observations.{name}"):
        if spec.zone_column:
            counts, account = _by_zone(study, spec, zone_names, known_until)
        else:
            series = read_series(in_region(study, spec), known_until, span=(spec.start, spec.end))
            series = _whole_weeks(study, series, spec)
            counts, account = weekly(series.periods, spec).assign(zone=""), series.account()
        if counts.empty and not known_until:
            raise InputError(
                f"observations.{name}: {spec.file} has no whole week from {study.start} to {study.end}. Check its "
                f"dates. If it lists only the days with events, set {key('absent')} to zero."
            )
        notes.info(f"observations.{name}: {account}")
    measure = f"sequences:{spec.variant}" if spec.variant else spec.measure
    return counts.assign(series=name, measure=measure, held_out=spec.held_out)


def _surveys(study: Study, name: str, spec: Survey) -> pd.DataFrame:
    surveys = read_surveys(spec.file).assign(held_out=spec.held_out, table=name)
    outside = surveys[~surveys["date"].between(pd.Timestamp(study.start), pd.Timestamp(study.end))]
    text = f"surveys.{name}: {spec.file}: {len(surveys) - len(outside)} of {len(surveys)} rows are used"
    if len(outside):
        log.warning(f"{text}; the surveys {listing(outside['survey'])} lie outside the study's dates.")
    else:
        notes.info(f"{text}.")
    return surveys


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    return table.astype({"date": "datetime64[ns]", "held_out": bool})


def read_data(study: Study, held_out: bool, zone_names: Sequence[str] = ()) -> Data:
    """Either what the fit may read or what it may not; never both, so that the two cannot mix."""
    counts = [
        read_counts(study, name, spec, zone_names)
        for name, spec in study.observations.items()
        if spec.held_out == held_out
    ]
    surveys = [_surveys(study, name, spec) for name, spec in study.surveys.items() if spec.held_out == held_out]
    return Data(_joined(counts, COUNT_COLUMNS + PERIOD_COLUMNS), _joined(surveys, SURVEY_COLUMNS)).until(
        study, study.end
    )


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
        read_csv(folder / name, ("series", "survey", "age", "evidence", "source", "table", "zone"))
        for name in ("counts.csv", "surveys.csv")
    )
    counts, surveys = (table.astype({"date": "datetime64[ns]", "held_out": bool}) for table in tables)
    return Data(_with_defaults(counts), surveys.reindex(columns=SURVEY_COLUMNS))


def days_of(study: Study, dates: pd.Series) -> np.ndarray:
    return (dates - pd.Timestamp(study.start)).dt.days.to_numpy()


def week_sums(values: np.ndarray, first_days: np.ndarray) -> np.ndarray:
    """Along the last axis, which is the day."""
    return values[..., first_days[:, None] + np.arange(7)].sum(-1)
