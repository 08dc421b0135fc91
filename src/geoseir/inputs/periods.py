"""The period that each row of a series covers: a day, weeks, a month, a moving window, or the time since the last."""

import datetime
import re

import numpy as np
import pandas as pd

from geoseir.inputs.account import DAY, last_days
from geoseir.inputs.dates import find_date_column, mostly_dates, read_dates
from geoseir.inputs.names import header_words
from geoseir.inputs.table import Table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

Span = tuple[datetime.date | None, datetime.date | None]
START_WORDS = re.compile(r"\b(?:start|starting|begin|beginning|commencing|from|von|debut)\b")
END_WORDS = re.compile(r"\b(?:end|ending|ended|to|until|bis|fin)\b")


def date_columns(table: Table, spec: SeriesSpec) -> tuple[int, int | None]:
    """The column of dates, and the column of the periods' last days if the table has one."""
    if not (spec.period or spec.period_weeks or spec.line_list or spec.window_days):
        starts, ends = (
            [
                at
                for at, name in enumerate(table.names)
                if words.search(header_words(name)) and mostly_dates(table.rows[at])
            ]
            for words in (START_WORDS, END_WORDS)
        )
        ends = [table.column(spec.end_date_column)] if spec.end_date_column else ends
        is_pair = len(starts) == len(ends) == 1 and starts != ends
        if is_pair and (spec.date_column is None or table.column(spec.date_column) in starts + ends):
            return starts[0], ends[0]
    return find_date_column(table, spec), table.column(spec.end_date_column) if spec.end_date_column else None


def week_starts(dates: pd.Series, spec: SeriesSpec) -> pd.Series:
    return dates - pd.to_timedelta((dates.dt.day_of_week + (spec.weeks == "mmwr")) % 7, unit="D")


def _steps(dates: pd.Series) -> np.ndarray:
    return np.diff(np.unique(dates)) // np.timedelta64(1, "D")


def _regular_step(steps: np.ndarray, spec: SeriesSpec) -> int:
    """The days between rows if they are regularly more than a week apart, and otherwise 0."""
    # A few scattered events can be evenly spaced by chance.
    if len(steps) < (4 if spec.absent == "zero" else 2) or steps.min() <= 7:
        return 0
    is_regular = np.mean(steps <= steps.min() + 3 * (steps.min() >= 28)) >= 0.75
    return int(steps.min()) if is_regular else 0


def _how_to_declare(table: Table, step: int, steps: np.ndarray) -> str:
    if 28 <= step <= 31 and (steps % 7).any():
        return f"the dates are a month apart. If a row covers a month, set {table.option('period')} to month"
    if step % 7 or not step:
        return (
            f"the dates are {steps.min()} to {steps.max()} days apart. If a row covers the days since the row "
            f"before, set {table.option('period')} to since_previous"
        )
    return (
        f"the rows are {step} days apart. If each covers that long, set {table.option('period_weeks')} to "
        f"{step // 7}, and {table.option('period')} to week or week_ending as its date is the first or the last day"
    )


def _kind_of_period(table: Table, column: int, steps: np.ndarray, spec: SeriesSpec) -> str:
    """For a series that does not declare its `period`."""
    are_far_apart = len(steps) >= 2 and steps.min() >= 7
    if spec.line_list or spec.window_days:
        return "day"
    if table.files is not None and spec.cumulative and len(steps) and np.median(steps) >= 7:
        return "since_previous"
    if not (are_far_apart or spec.period_weeks):
        return "day"
    name = header_words(table.names[column])
    if END_WORDS.search(name) and (spec.period_weeks or "week" in name):
        return "week_ending"
    if spec.period_weeks or (START_WORDS.search(name) and "week" in name):
        return "week"
    if (step := _regular_step(steps, spec)) or (steps % 7).any():
        raise table.error(f"{_how_to_declare(table, step, steps)}. If it covers its date alone, set it to day.")
    raise table.error(
        f"the dates are at least a week apart. Set {table.option('period')} to week if a row covers the "
        "week from its date, to week_ending for the week up to it, or to day for that day alone."
    )


def _between_columns(table: Table, first_days: pd.Series, end_column: int, spec: SeriesSpec) -> pd.DataFrame:
    ends = read_dates(table, end_column, spec)[0]
    # Some files end a period on the day on which the next begins.
    ends_on_next_start = (ends > first_days).all() and ends.isin(first_days).mean() >= 0.5
    periods = pd.DataFrame({"date": first_days, "days": (ends - first_days).dt.days + (not ends_on_next_start)})
    for row in periods.index[periods["days"] < 1][:1]:
        raise table.error(f"the period ends before it starts. Check {table.option('end_date_column')}.", row)
    distinct = periods.drop_duplicates().sort_values("date")
    for row in distinct.index[distinct["date"] <= last_days(distinct).shift()][:1]:
        raise table.error(
            f"this period overlaps an earlier one. If the values are moving sums, set {table.option('date_column')} "
            f"to the last days and {table.option('moving_sum_days')} to their length. Otherwise keep one set of "
            f"periods with {table.option('where')}.",
            row,
        )
    return periods


def _weeks(table: Table, dates: pd.Series, date_is_last_day: bool, spec: SeriesSpec) -> pd.DataFrame:
    steps, days = _steps(dates), 7 * (spec.period_weeks or 1)
    if not (spec.period_weeks or spec.window_days or spec.cumulative) and (step := _regular_step(steps, spec)):
        raise table.error(
            f"{_how_to_declare(table, step, steps)}. If it covers a single week, set "
            f"{table.option('period_weeks')} to 1."
        )
    is_sparse = spec.absent == "zero" and not (spec.period_weeks or spec.window_days or spec.cumulative)
    if is_sparse and len(steps) > 1 and steps.min() == steps.max() > 7:
        log.warning(f"{table.path}: each row is read as one week, but {_how_to_declare(table, steps[0], steps)}.")
    if (steps % days).any():
        length, option = (f"multiples of {days} days", "period_weeks") if days > 7 else ("whole weeks", "period")
        raise table.error(f"the dates are not {length} apart. Check {table.option(option)}.")
    return pd.DataFrame({"date": dates - (days - 1) * date_is_last_day * DAY, "days": days})


def row_periods(table: Table, columns: tuple[int, int | None], spec: SeriesSpec) -> tuple[pd.DataFrame, SeriesSpec]:
    """Each row's first day (`date`) and length (`days`), and the spec with the kind of period that was found."""
    dates, numbered = read_dates(table, columns[0], spec)
    if columns[1] is not None:
        return _between_columns(table, dates, columns[1], spec), spec
    if numbered and spec.period and not spec.period.startswith(numbered):
        raise table.error(f"holds numbered {numbered}s, not {spec.period}s. Remove {table.option('period')}.")
    steps = _steps(dates)
    kind = numbered or spec.period or _kind_of_period(table, columns[0], steps, spec)
    spec = spec.model_copy(update={"period": kind})
    if kind.startswith("week"):
        return _weeks(table, dates, kind == "week_ending", spec), spec
    if kind == "month":
        first_days = dates - pd.to_timedelta(dates.dt.day - 1, unit="D")
        return pd.DataFrame({"date": first_days, "days": dates.dt.days_in_month.astype(int)}), spec
    if kind == "since_previous":
        days = dates.map(pd.Series([1, *steps], np.unique(dates))).astype(int)
        return pd.DataFrame({"date": dates - pd.to_timedelta(days - 1, unit="D"), "days": days}), spec
    fills_zeros = spec.absent == "zero" and not (spec.line_list or spec.window_days)
    if fills_zeros and (step := _regular_step(steps, spec)):
        log.warning(f"{table.path}: each row is read as one day, but {_how_to_declare(table, step, steps)}.")
    return pd.DataFrame({"date": dates, "days": 1}), spec


def separate_windows(table: Table, periods: pd.DataFrame, spec: SeriesSpec) -> pd.DataFrame:
    """Of the moving windows that end with each period, a set that do not overlap: whole weeks, where there are such."""
    window, ends = spec.window_days, last_days(periods)
    assert window
    if window < periods["days"].max() or window % periods["days"].max():
        raise table.error(
            f"a row covers {periods['days'].max()} days, which do not fill a moving window of {window}. "
            f"Check {table.option('period')} and the window's length."
        )
    windows = pd.DataFrame({"date": ends - (window - 1) * DAY, "days": window})
    starts = windows["date"].drop_duplicates().sort_values()
    phase = (starts - starts.iloc[0]).dt.days % window
    rows_in_phase = phase.map(phase.value_counts())
    # A phase with one window fewer is as complete as the best, since the file may begin and end on any day.
    is_complete = rows_in_phase >= 0.9 * rows_in_phase.max() - 1
    preference = 2 * is_complete + (starts == week_starts(starts, spec))
    return windows[windows["date"].isin(starts[phase == phase[preference.idxmax()]])]


def calendar_of(periods: pd.DataFrame, spec: SeriesSpec, span: Span | None = None) -> pd.DataFrame:
    """Every period from the file's first to its last, including those without a row.

    With a `span`, it begins with the file's first week and reaches to the span's ends. It does not run on to the end
    of the last week, since the days after the last row may not have been reported yet.
    """
    distinct = periods[["date", "days"]].drop_duplicates().sort_values("date", ignore_index=True)
    if distinct.empty:
        return distinct
    first, last, days = distinct["date"].iloc[0], distinct["date"].iloc[-1], int(distinct["days"].iloc[0])
    earliest = first
    if span:
        first = week_starts(distinct["date"], spec).iloc[0] if days == 1 else first
        earliest, last = min(first, pd.Timestamp(span[0] or first)), max(last, pd.Timestamp(span[1] or last))
    if spec.period == "month":
        months = pd.date_range(earliest, last, freq="MS", unit="ns")
        return pd.DataFrame({"date": months, "days": months.days_in_month.astype(int)})
    if spec.period == "since_previous" or (distinct["days"] != days).any() or (_steps(distinct["date"]) % days).any():
        return distinct
    first -= days * ((first - earliest).days // days) * DAY
    return pd.DataFrame({"date": pd.date_range(first, last, freq=days * DAY, unit="ns"), "days": days})
