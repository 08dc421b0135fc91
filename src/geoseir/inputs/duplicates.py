"""Several rows for one date, place and age band: added up, reduced to one, or refused."""

from collections.abc import Collection

import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.account import NO_VALUE, STRATUM, USED, leave_out
from geoseir.inputs.bands import read_band
from geoseir.inputs.names import listing
from geoseir.inputs.sums import refuse_to_add_totals
from geoseir.inputs.table import Table
from geoseir.inputs.values import line_list_advice, suppression_advice
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

KEY = [*STRATUM, "date"]
REPEATED = "repeat a date"


def summed(entries: pd.DataFrame) -> pd.DataFrame:
    """One entry for each date, place and age band."""
    sums = dict.fromkeys(("value", "hidden", "rows"), "sum") | dict.fromkeys(("days", "row", "left_out"), "first")
    return entries.groupby(KEY, as_index=False, sort=False).agg(sums)


def _part_labels(table: Table, entries: pd.DataFrame, columns_read: Collection[int | None]) -> list[pd.Series]:
    """The columns that name the parts of a sum, such as hospitals: a single one if it suffices, or all with text."""
    others = table.rows.loc[entries.index, [column for column in table.rows if column not in columns_read]]
    text = [others[column] for column in others if not table.is_numeric(column)]
    key = entries.groupby(KEY).ngroup()
    for cells in sorted(text, key=pd.Series.nunique):
        if pd.concat([key, cells], axis=1).duplicated().mean() < 0.01:
            return [cells]
    return text


def _added_up(
    table: Table, entries: pd.DataFrame, spec: SeriesSpec, columns_read: Collection[int | None]
) -> pd.DataFrame:
    """A part that lacks a period adds nothing to it, or its latest value if the values are running totals."""
    refuse_to_add_totals(table, entries[KEY], entries["value"], columns_read)
    if not (labels := _part_labels(table, entries, columns_read)):
        return summed(entries)
    entries = entries.assign(part=entries.groupby([*STRATUM, *labels]).ngroup())
    if spec.cumulative:
        # A part's total that is printed twice is still one total.
        is_repeated = entries.duplicated(["part", "date", "value"])
        entries = entries.assign(value=entries["value"].mask(is_repeated, 0))
    parts = entries.groupby(KEY)["part"].nunique()
    expected = entries.groupby(STRATUM)["part"].nunique().reindex(parts.index.droplevel("date")).to_numpy()
    sums = summed(entries).set_index(KEY).sort_index()
    # A list of single events has no regular parts that could be missed.
    if (parts / expected).mean() < 0.5:
        return sums.reset_index()
    if spec.cumulative:
        totals = entries.groupby([*STRATUM, "part", "date"])["value"].sum()
        rises = totals - totals.groupby("part").shift(fill_value=0)
        sums["value"] = rises.groupby(KEY).sum().groupby(STRATUM).cumsum()
    elif spec.absent != "zero" and (is_short := parts < expected).any():
        log.warning(
            f"{table.path}: {is_short.sum():,} of {len(parts):,} sums lack some of their {expected.max():,} parts, "
            f"first on {parts[is_short].index.get_level_values('date').min():%Y-%m-%d}, and may be too low. "
            f"If those had no events, set {table.option('absent')} to zero."
        )
    return sums.reset_index()


def _warn_of_empty_parts(table: Table, empty: pd.DataFrame, used: pd.DataFrame) -> None:
    """Where an absent row is zero, a row without a value is still unknown."""
    if len(parts := empty.merge(used[KEY].drop_duplicates())):
        log.warning(
            f"{table.place(parts['row'])}: a part of a sum has no value and adds nothing, so the sum may be too low. "
            f"{suppression_advice(table, 'blank')}"
        )


def _refusal(table: Table, repeated: pd.DataFrame, columns_read: Collection[int | None]) -> InputError:
    first = repeated.iloc[0]
    rows = table.rows.loc[repeated.index[(repeated[KEY] == first[KEY]).all(axis=1)]]
    remedy = f"Set {table.option('duplicates')} to sum, first or last. {line_list_advice(table)}"
    for column, cells in rows.items():
        has_words = cells.str.contains(r"[A-Za-z+]|\d ?- ?\d").any()
        if column not in columns_read and cells.nunique() > 1 and has_words:
            if 2 * sum(read_band(cell) is not None for cell in cells) > len(cells):
                choice = f"Name it with {table.option('age_column')}"
            else:
                choice = f"Choose one with {table.option('region')} or {table.option('where')}"
            remedy = (
                f"They differ in the column {table.names[column]!r}: {listing(cells)}. "
                f"{choice}, or set {table.option('duplicates')} to sum."
            )
            break
    one, other = table.line(rows.index[:2])
    return InputError(
        f"{table.file_of(rows.index[0])}: rows {one} and {other} are both for {first['date']:%Y-%m-%d}. {remedy}"
    )


def one_entry_a_date(
    table: Table, entries: pd.DataFrame, spec: SeriesSpec, columns_read: Collection[int | None]
) -> pd.DataFrame:
    """Entries that are left out anyway, such as those of no known zone, are added up for the account alone."""
    is_countable = entries["value"].notna() & entries["date"].notna()
    is_used = entries["left_out"] == USED
    used, others = entries[is_used], [summed(entries[is_countable & ~is_used]), entries[~is_countable]]
    if spec.duplicates == "sum" and spec.absent == "zero" and not spec.cumulative:
        _warn_of_empty_parts(table, entries[entries["left_out"] == NO_VALUE], used)
    if used.duplicated(KEY).any():
        if spec.duplicates == "sum":
            used = summed(used) if spec.line_list else _added_up(table, used, spec, columns_read)
        else:
            if spec.duplicates == "refuse":
                distinct = used.drop_duplicates([*KEY, "value"]) if spec.cumulative else used
                if len(repeated := distinct[distinct.duplicated(KEY, keep=False)]):
                    raise _refusal(table, repeated, columns_read)
            is_repeat = used.duplicated(KEY, keep="last" if spec.duplicates == "last" else "first")
            # A repeated running total holds no events of its own.
            used = leave_out(used.assign(value=used["value"].mask(is_repeat & spec.cumulative)), is_repeat, REPEATED)
    return pd.concat([used, *others], ignore_index=True)
