"""One time series from a table."""

import logging

import numpy as np
import pandas as pd

from geoseir.ages import band_label
from geoseir.inputs.bands import UNKNOWN_AGES, overlap, read_band, read_bands
from geoseir.inputs.dates import find_date_column, looks_like_date, read_dates
from geoseir.inputs.names import fold, listing, suggestion
from geoseir.inputs.table import DASHES, TOTALS, Table, read_table
from geoseir.project import locate
from geoseir.study.tables import SeriesSpec

log = logging.getLogger("geoseir")

VALUE_NAMES = ("value", "count", "entries")
REGION_NAMES = (
    "region", "georegion", "geo region", "canton", "kanton", "abbreviation canton and fl",
    "iso 3166 2 code", "location", "country", "state", "province", "district", "area",
)  # fmt: skip


def read_series(spec: SeriesSpec) -> pd.DataFrame:
    """Columns `date` (a period's first day), `days`, `age` and `value`. A missing period has no row."""
    table = read_table(locate(spec.file), spec, flags=True)
    date_column = find_date_column(table, spec)
    table = _without_notes(table, date_column).where(spec.where)
    table, region_column = _one_region(table, spec)
    age_column = None if spec.age_column is None else table.column(spec.age_column)
    taken = [date_column, region_column, age_column, *map(table.column, spec.where)]
    value_column = table.value_column(spec.value_column, taken, VALUE_NAMES)
    _refuse_split_numbers(table, value_column)

    dates, iso_weeks = read_dates(table, date_column, spec)
    days = _period_days(table, dates, iso_weeks, spec)
    if spec.period == "week_ending" and not iso_weeks:
        dates -= pd.Timedelta(days=6)
    if dashes := table.rows[value_column].isin(DASHES).sum():
        log.warning("%s: %d dashes are read as missing. Write 0 where they mean none.", table.path, dashes)
    ages = "all" if age_column is None else _ages(table, age_column)
    series = pd.DataFrame({"date": dates, "age": ages, "value": table.numbers([value_column])[:, 0]}).dropna()
    series = _one_row_a_date(table, series, spec, {date_column, value_column, age_column})
    if spec.cumulative:
        series = _increases(table, series, days)
    else:
        _warn_if_rising(table, series)
    if series.empty:
        raise table.error(
            f"the column {table.names[value_column]!r} gives no value for any period. "
            f"Check {table.option('value_column')} and {table.option('cumulative')}."
        )
    return series.assign(days=days)[["date", "days", "age", "value"]].reset_index(drop=True)


def _without_notes(table: Table, date_column: int) -> Table:
    """Leave out totals, and lines that hold only a remark."""
    dates = table.rows[date_column]
    worded = table.rows[((table.rows != "").sum(axis=1) == 1) & table.rows[0].str.contains("[A-Za-z]{3}|^#")]
    remarks = [row for row, cell in worded[date_column].items() if not looks_like_date(cell)]
    undated = table.rows[~dates.str.contains(r"\d")]
    totals = [row for row, *cells in undated.itertuples() if any(fold(cell) in TOTALS for cell in cells)]
    notes = table.rows.index.isin(remarks + totals)
    if notes.all():
        raise table.error("has no rows with a date. Check the file.")
    return table.keep(~notes)


def _one_region(table: Table, spec: SeriesSpec) -> tuple[Table, int | None]:
    if spec.region_column is not None:
        columns = usual = [table.column(spec.region_column)]
    else:
        columns = list(table.rows)
        usual = [column for column in columns if fold(table.names[column]) in REGION_NAMES]
    if spec.region is None:
        for column in usual:
            if len({fold(cell) for cell in table.rows[column].unique()}) > 1:
                raise table.error(
                    f"holds several regions in the column {table.names[column]!r}: "
                    f"{listing(sorted(table.rows[column].unique()), 40)}. "
                    f"Choose one with {table.option('region')}."
                )
        return table, usual[0] if usual else None
    holding = [column for column in usual or columns if table.holds(column, spec.region).any()]
    holding = holding or [
        column for column in columns if not spec.region.isdecimal() and table.holds(column, spec.region).any()
    ]
    if not holding:
        remedy = suggestion(spec.region, sorted(table.rows[usual[0]].unique())) if usual else ""
        raise table.error(f"no row has the region {spec.region!r}. Check {table.option('region')}. {remedy}".strip())
    rows = table.holds(holding[0], spec.region)
    if not all(rows.equals(table.holds(column, spec.region)) for column in holding[1:]):
        table.choose("region_column", holding)
    return table.keep(rows), holding[0]


def _refuse_split_numbers(table: Table, value_column: int) -> None:
    """An unquoted 1,234 in a comma-separated file spills into a column that has no name."""
    last = len(table.names) - 1
    spilled = table.rows[last].str.fullmatch(r"[\d.]+")
    if last != value_column and not table.names[last] and spilled.any():
        raise table.error(
            "has more cells than the header. Quote numbers that hold a comma, or name the last column.",
            spilled.idxmax(),
        )


def _period_days(table: Table, dates: pd.Series, iso_weeks: bool, spec: SeriesSpec) -> int:
    steps = np.diff(np.unique(dates)) // np.timedelta64(1, "D")
    if iso_weeks and spec.period == "day":
        raise table.error(f"holds ISO weeks, not days. Remove {table.option('period')}.")
    if spec.period == "day":
        return 1
    if iso_weeks or spec.period:
        if (steps % 7).any():
            raise table.error(f"the dates are not whole weeks apart. Check {table.option('period')}.")
        return 7
    if len(steps) >= 2 and steps.min() >= 7:
        raise table.error(
            f"the dates are at least a week apart. Set {table.option('period')} to week if a row covers the "
            "week from its date, to week_ending for the week up to it, or to day for that day alone."
        )
    return 1


def _ages(table: Table, column: int) -> pd.Series:
    """Band labels, missing where the age is unknown."""
    cells = table.rows[column]
    bands = read_bands(cells.unique())
    labels: dict[str, str | None] = {}
    for row, cell in cells.drop_duplicates().items():
        if cell in bands:
            labels[cell] = band_label(*bands[cell])
        elif fold(cell) in UNKNOWN_AGES:
            labels[cell] = None
            log.warning("%s: %d rows of age %r are left out.", table.path, (cells == cell).sum(), cell)
        elif fold(cell) in TOTALS:
            # Beside the bands, their total would count everyone twice.
            labels[cell] = None if bands else "all"
        else:
            raise table.error(f"{cell!r} is not an age band. Write it like 20-49 or 65+.", row)
    if twice := overlap(set(bands.values())):
        raise table.error(
            f"the age bands {twice} overlap. Keep one set of bands with {table.option('where')}"
            f"{_telling_columns(table, {column}, cells)}."
        )
    return cells.map(labels)


def _telling_columns(table: Table, skipped: set[int | None], groups: pd.Series) -> str:
    """For a message: a column of words that sorts the groups into a few kinds."""
    for column, cells in table.rows.items():
        if column not in skipped and 1 < cells.nunique() < groups.nunique() == len(
            set(zip(cells, groups, strict=True))
        ):
            return f": the column {table.names[column]!r} has {listing(cells)}"
    return ""


def _one_row_a_date(table: Table, series: pd.DataFrame, spec: SeriesSpec, used: set[int | None]) -> pd.DataFrame:
    groups = series.groupby(["date", "age"], as_index=False)
    repeated = series[series.duplicated(["date", "age"], keep=False)]
    if spec.duplicates == "sum":
        table.refuse_to_add_totals(repeated.index)
    if repeated.empty or spec.duplicates != "refuse":
        merged = groups.agg("first" if repeated.empty else spec.duplicates)
        first_year = merged["age"].str.extract(r"(\d+)")[0].astype(float)
        return merged.assign(first_year=first_year).sort_values(["date", "first_year"]).drop(columns="first_year")
    first = repeated.iloc[0]
    rows = table.rows.loc[repeated.index[(repeated["date"] == first["date"]) & (repeated["age"] == first["age"])]]
    remedy = f"Set {table.option('duplicates')} to sum, first or last."
    for column, cells in rows.items():
        words = cells.str.contains(r"[A-Za-z+]|\d ?- ?\d").any()
        if column not in used and cells.nunique() > 1 and words:
            if 2 * sum(read_band(cell) is not None for cell in cells) > len(cells):
                settle = f"Name it with {table.option('age_column')}"
            else:
                settle = f"Choose one with {table.option('region')} or {table.option('where')}"
            remedy = (
                f"They differ in the column {table.names[column]!r}: {listing(cells)}. "
                f"{settle}, or set {table.option('duplicates')} to sum."
            )
            break
    raise table.error(f"rows {rows.index[0]} and {rows.index[1]} are both for {first['date']:%Y-%m-%d}. {remedy}")


def _increases(table: Table, series: pd.DataFrame, days: int) -> pd.DataFrame:
    """Counts from running totals. Each depends only on the totals up to its own date."""
    highest = series.groupby("age")["value"].cummax()
    step = series.groupby("age")["date"].diff().dt.days
    if corrections := (series.groupby("age")["value"].diff() < 0).sum():
        log.warning(
            "%s: the total falls %d times. Counts are 0 until it passes its earlier height.",
            table.path,
            corrections,
        )
    if gaps := (step > days).sum():
        log.warning("%s: the totals have %d gaps. The period after each is missing too.", table.path, gaps)
    counts = highest.groupby(series["age"]).diff().where(step == days)
    return series.assign(value=counts.mask(highest == 0, 0.0)).dropna()


def _warn_if_rising(table: Table, series: pd.DataFrame) -> None:
    steps = series.groupby("age")["value"].diff().dropna()
    if (steps > 0).sum() >= 10 and (steps < 0).sum() <= 0.03 * (steps > 0).sum():
        log.warning(
            "%s: the values hardly ever fall. If they are running totals, set %s.",
            table.path,
            table.option("cumulative"),
        )
