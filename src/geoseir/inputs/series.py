"""Time series from a table: the rows that were asked for, as a value for each place, age band and period."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.inputs.account import (
    NO_DATE,
    NO_VALUE,
    UNDATED_FIRST,
    UNKNOWN_AGE,
    USED,
    Series,
    last_days,
    leave_out,
)
from geoseir.inputs.dates import looks_like_date
from geoseir.inputs.duplicates import KEY, one_entry_a_date
from geoseir.inputs.names import UNKNOWN_WORDS, fold, listing, suggestion
from geoseir.inputs.not_counts import warn_if_rising
from geoseir.inputs.periods import Span, calendar_of, date_columns, row_periods, separate_windows
from geoseir.inputs.running_totals import increases
from geoseir.inputs.series_ages import read_ages, with_joined_bands
from geoseir.inputs.series_table import series_table
from geoseir.inputs.table import TOTALS, Table
from geoseir.inputs.values import (
    find_value_column,
    read_values,
    warn_if_rows_are_not_cases,
    warn_of_large_codes,
    without_negative_marks,
)
from geoseir.study.tables import SeriesSpec

REGION_NAMES = (
    "region", "georegion", "geo region", "canton", "kanton", "abbreviation canton and fl",
    "iso 3166 2 code", "location", "country", "state", "province", "district", "area",
)  # fmt: skip
LARGEST_PERCENT = 999
# Databases and spreadsheets write a date in one of these years where none is known.
PLACEHOLDER_DATE = re.compile(r"\b(?:0000|0001|1899|1900|9999)\b")


class Rows(NamedTuple):
    """A table's rows as they were understood, before they become one count for each period."""

    table: Table
    entries: pd.DataFrame
    """As `Series.entries`, and whether each is a `declared` range of counts."""
    spec: SeriesSpec
    """With the columns that reshaping made, and the options that the file or other options imply."""
    periods: pd.DataFrame
    """The `date` and `days` of the periods that the file lists."""
    bands: list[str]
    value_name: str
    columns_read: set[int | None]


class Layout(NamedTuple):
    """What the caller knows about a table besides its spec."""

    zone_column: str | None = None
    """With this, the rows of all places are kept."""
    denominator_column: str | None = None
    unit: str = "count"


def read_series(
    spec: SeriesSpec,
    known_until: datetime.date | None = None,
    *,
    in_percent: bool = False,
    keep_opening: bool = False,
    span: Span = (None, None),
) -> Series:
    """No row that ends after `known_until` is read. Where absent periods are zero, so are all those of `span`."""
    rows = read_rows(spec, known_until, Layout(unit="percent" if in_percent else "count"))
    if spec.moving_mean_days and not in_percent:
        rows = scaled(rows, spec.moving_mean_days)
    series = series_of(without_duplicates(rows), known_until, keep_opening, span)
    series.warn_of_unknown_ages()
    if not (in_percent or spec.cumulative):
        warn_if_rising(series)
    return series


def read_rows(spec: SeriesSpec, known_until: datetime.date | None, layout: Layout) -> Rows:
    if spec.line_list:
        spec = spec.model_copy(update={"absent": "zero", "duplicates": "sum"})
    table, spec, zone_name = series_table(spec, layout.zone_column, layout.denominator_column)
    dated_columns = date_columns(table, spec)
    whole = _without_notes(table, dated_columns[0])
    table = whole.where(spec.where, spec.where_not)
    zone_column = region_column = None if zone_name is None else table.column(zone_name)
    if zone_column is None or spec.region:
        table, region_column = _one_region(table, spec)
    age_column, last_age_column, denominator_column = (
        None if name is None else table.column(name)
        for name in (spec.age_column, spec.last_age_column, layout.denominator_column)
    )
    if age_column is not None and last_age_column is not None:
        table = with_joined_bands(table, age_column, last_age_column)
    added = [table.column(name) for name in spec.add_columns]
    columns_read = {*dated_columns, zone_column, age_column, last_age_column, denominator_column, *added}
    taken = {*columns_read, region_column, *map(table.column, spec.where)}
    value_columns = [] if spec.line_list and not spec.value_column else [find_value_column(table, spec, taken), *added]

    # A quiet region's zeros last as long as the file does.
    table, periods, spec = _dated(table, whole if spec.absent == "zero" else table, dated_columns, spec, known_until)
    ages, bands = "all", ["all"]
    if age_column is not None:
        table, ages, bands = read_ages(table, age_column, spec.line_list)
    if not value_columns:
        warn_if_rows_are_not_cases(table, taken)
    entries = _values(table, value_columns, spec, layout.unit).join(periods)
    entries = entries.assign(
        place="" if zone_column is None else table.rows[zone_column],
        age=ages,
        days=entries["days"].fillna(1).astype(int),
        row=entries.index,
        rows=1,
        left_out=USED,
    ).astype(dict.fromkeys(("place", "age", "left_out"), str))
    entries = leave_out(entries, entries["value"].isna(), NO_VALUE)
    entries = leave_out(entries, entries["date"].isna(), NO_DATE)
    entries = leave_out(entries, ~entries["age"].isin(bands), UNKNOWN_AGE)
    value_name = table.names[value_columns[0]] if value_columns else ""
    return Rows(table, entries, spec, periods.drop_duplicates(), bands, value_name, {*columns_read, *value_columns})


def _dated(
    table: Table, whole: Table, columns: tuple[int, int | None], spec: SeriesSpec, known_until: datetime.date | None
) -> tuple[Table, pd.DataFrame, SeriesSpec]:
    """The periods of the dated rows of `whole` that are to be read, and the table without its other dated rows."""
    cells = whole.rows[columns[0]]
    # In a table of counts, an empty date is more likely a merged cell than an unknown date, so it is refused.
    unknown = [cell for cell in cells.unique() if fold(cell) in UNKNOWN_WORDS and (cell or spec.line_list)]
    unknown += filter(PLACEHOLDER_DATE.search, cells.unique() if spec.line_list else ())
    is_undated = cells.isin(unknown)
    if is_undated.all():
        raise table.error(f"has no rows with a date. Check the file, and {table.option('date_column')}.")
    periods, spec = row_periods(whole.keep(~is_undated), columns, spec)

    def keep_listed(table: Table, reason: str) -> Table:
        return table.keep(table.rows.index.isin(periods.index) | is_undated[table.rows.index], reason)

    if spec.window_days:
        periods = separate_windows(table, periods, spec)
        table = keep_listed(table, "overlap the moving windows that are used")
    if known_until:
        periods = periods[last_days(periods) <= pd.Timestamp(known_until)]
        table = keep_listed(table, "come after the cut-off")
    return table, periods, spec


def _values(table: Table, columns: list[int], spec: SeriesSpec, unit: str) -> pd.DataFrame:
    if not columns:
        return pd.DataFrame({"value": 1.0, "hidden": 0.0, "declared": False}, table.rows.index)
    largest = LARGEST_PERCENT if unit in ("percent", "share") else None
    values = read_values(table, columns, spec, unit == "count" and not spec.moving_mean_days, largest)
    if not (largest or spec.cumulative):
        warn_of_large_codes(table, values["value"])
    if not largest and (spec.duplicates == "sum" or spec.cumulative or len(columns) > 1):
        values = without_negative_marks(table, values)
    return values.drop(columns="least")


def scaled(rows: Rows, factor: pd.Series | float, whole_events: bool = True) -> Rows:
    """Multiply the values to make counts of them. The ranges under `suppressed` are counts already."""
    entries = rows.entries
    # A code such as -1 must stay negative to be noticed, and would otherwise be rounded to 0.
    is_unscaled = entries["declared"] | ((entries["value"] < 0) & (rows.spec.duplicates != "sum"))
    low, high = (
        values.where(is_unscaled, (values * factor).round(0 if whole_events else 6))
        for values in (entries["value"], entries["value"] + entries["hidden"])
    )
    return rows._replace(entries=entries.assign(value=low, hidden=(high - low).fillna(0)))


def without_duplicates(rows: Rows) -> Rows:
    entries = rows.entries.drop(columns="declared")
    return rows._replace(entries=one_entry_a_date(rows.table, entries, rows.spec, rows.columns_read))


def series_of(
    rows: Rows, known_until: datetime.date | None, keep_opening: bool = False, span: Span = (None, None)
) -> Series:
    """From rows without duplicates to counts: running totals are differenced, and absent periods are filled."""
    table, entries, spec = rows.table, rows.entries, rows.spec
    if spec.cumulative:
        entries = increases(table, entries, rows.periods, spec, span, keep_opening)
    else:
        if spec.absent == "zero":
            entries = _with_zeros(entries, calendar_of(rows.periods, spec, span), rows.bands)
        if spec.period == "since_previous":
            entries = leave_out(entries, entries["date"] == rows.periods["date"].min(), UNDATED_FIRST)
    if not (entries["left_out"] == USED).any() and not known_until:
        raise table.error(
            f"the column {rows.value_name!r} gives no value for any period. "
            f"Check {table.option('value_column')} and {table.option('cumulative')}."
        )
    first_year = {age: int(age.split("-")[0].rstrip("+")) for age in rows.bands if age != "all"}
    order = np.lexsort((entries["age"].map(first_year).astype(float), entries["date"]))
    columns = ["date", "days", "age", "value", "hidden", "place", "row", "rows", "left_out"]
    return Series(table, entries[columns].iloc[order].reset_index(drop=True), rows.value_name)


def _with_zeros(entries: pd.DataFrame, calendar: pd.DataFrame, bands: list[str]) -> pd.DataFrame:
    """Add a count of 0 for every absent period. A row that is there without a value stays missing."""
    places = entries[entries["left_out"] == USED].drop_duplicates("place")[["place", "row"]]
    strata = places.merge(pd.DataFrame({"age": bands}, dtype=str), how="cross")
    expected = strata.merge(calendar, how="cross")
    is_listed = pd.MultiIndex.from_frame(expected[KEY]).isin(pd.MultiIndex.from_frame(entries[KEY]))
    zeros = expected[~is_listed].assign(value=0.0, hidden=0.0, rows=0, left_out=USED)
    return pd.concat([entries, zeros], ignore_index=True)


def _without_notes(table: Table, date_column: int) -> Table:
    """Leave out totals, and lines that hold only a remark."""
    dates = table.rows[date_column]
    lone_cells = table.rows[((table.rows != "").sum(axis=1) == 1) & table.rows[0].str.contains("[A-Za-z]{3}|^#")]
    remarks = [row for row, cell in lone_cells[date_column].items() if not looks_like_date(cell)]
    undated = table.rows[~dates.str.contains(r"\d")]
    totals = [row for row, *cells in undated.itertuples() if any(fold(cell) in TOTALS for cell in cells)]
    notes = table.rows.index.isin(remarks + totals)
    if notes.all():
        raise table.error("has no rows with a date. Check the file.")
    return table.keep(~notes, "are totals or remarks")


def _one_region(table: Table, spec: SeriesSpec) -> tuple[Table, int | None]:
    if spec.region_column is not None:
        columns = usual = [table.column(spec.region_column)]
    else:
        columns = list(table.rows)
        usual = [column for column in columns if fold(table.names[column]) in REGION_NAMES]
    if spec.region is None:
        for column in usual if spec.duplicates != "sum" else ():
            if len({fold(cell) for cell in table.rows[column].unique()}) > 1:
                raise table.error(
                    f"holds several regions in the column {table.names[column]!r}: "
                    f"{listing(sorted(table.rows[column].unique()), 40)}. "
                    f"Choose one with {table.option('region')}, "
                    f"or add them up: set {table.option('duplicates')} to sum."
                )
        return table, usual[0] if usual else None
    candidates = [column for column in usual or columns if table.holds(column, spec.region).any()]
    candidates = candidates or [
        column for column in columns if not spec.region.isdecimal() and table.holds(column, spec.region).any()
    ]
    if not candidates:
        remedy = suggestion(spec.region, sorted(table.rows[usual[0]].unique())) if usual else ""
        raise table.error(f"no row has the region {spec.region!r}. Check {table.option('region')}. {remedy}".strip())
    rows = table.holds(candidates[0], spec.region)
    if not all(rows.equals(table.holds(column, spec.region)) for column in candidates[1:]):
        table.choose("region_column", candidates)
    return table.keep(rows, "are of other regions"), candidates[0]
