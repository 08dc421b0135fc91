"""The age band of each row of a series."""

import re
from dataclasses import replace

import pandas as pd

from geoseir.ages import AGE_GROUPS, GROUP_YEARS, band_label
from geoseir.inputs.bands import (
    MOST_CODES,
    OLDEST,
    UNKNOWN_AGES,
    look_like_codes,
    overlap,
    read_band,
    read_bands,
    subtotals,
)
from geoseir.inputs.names import fold, listing
from geoseir.inputs.table import TOTALS, Table
from geoseir.notices import log

EXACT_AGE = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?) ?(?:(y|m|w|d)[a-z]*\.?)?")
UNITS_A_YEAR = {None: 1, "y": 1, "m": 12, "w": 52, "d": 365}


def with_joined_bands(table: Table, first_column: int, last_column: int) -> Table:
    """Write a band that is given by its first and last year into the first of those columns."""
    rows = table.rows.copy()
    first, last = rows[first_column], rows[last_column]
    is_open = ~last.str.isdecimal() | (last.str.len() > 2)
    rows[first_column] = (first + ("-" + last).where(~is_open, "+")).where(first.str.isdecimal(), "unknown")
    rows[last_column] = ""
    return replace(table, rows=rows)


def _group_of_case(cell: str) -> str | None:
    """The age group of one person's age, such as 7, 0.5 or `6 months`."""
    if match := EXACT_AGE.fullmatch(cell.lower()):
        years = float(match[1].replace(",", ".")) / UNITS_A_YEAR[match[2]]
        return AGE_GROUPS[min(int(years) // GROUP_YEARS, len(AGE_GROUPS) - 1)] if years < OLDEST else "unknown"
    return "unknown" if re.fullmatch(r"-\d+", cell) else None


def _with_age_groups(cells: pd.Series) -> pd.Series | None:
    """For a line list with exact ages. A few bands among them, such as `<1` or `90+`, count as their first year."""
    groups = {cell: _group_of_case(cell) for cell in cells.unique()}
    bands = {cell: band for cell, group in groups.items() if not group and (band := read_band(cell))}
    if sum(map(bool, groups.values())) <= len(bands):
        return None
    groups |= {cell: _group_of_case(str(band[0])) for cell, band in bands.items()}
    return cells.map({cell: group or cell for cell, group in groups.items()})


def read_ages(table: Table, column: int, is_line_list: bool) -> tuple[Table, pd.Series, list[str]]:
    """The table without the subtotals of finer bands, each row's label, and the labels that are bands.

    A row of unknown age keeps its cell as its label.
    """
    grouped = _with_age_groups(table.rows[column]) if is_line_list else None
    cells = table.rows[column] if grouped is None else grouped
    bands = read_bands(cells.unique() if grouped is None else AGE_GROUPS)
    if look_like_codes(bands):
        raise table.error(
            f"the ages {listing(bands)} in the column {table.names[column]!r} look like codes for bands, and not like "
            f"single years. Write them like 0-9 and 90+, or keep the rows for all ages with {table.option('where')}."
        )
    if bands and all(label.isdecimal() and int(label) <= MOST_CODES for label in bands):
        log.warning("%s: the ages %s are read as single years. Write bands like 0-9.", table.path, listing(bands))
    # Each row of a line list is a case of its own, so none is a subtotal.
    covering = set() if is_line_list else subtotals(bands.values())
    labels = {cell: band_label(*band) for cell, band in bands.items() if band not in covering}
    unknown = {}
    for row, cell in cells[~cells.isin(bands)].drop_duplicates().items():
        if fold(cell) in UNKNOWN_AGES:
            unknown[cell] = cell
        elif fold(cell) not in TOTALS:
            raise table.error(f"{cell!r} is not an age band. Write it like 20-49 or 65+.", row)
        elif not bands:
            labels[cell] = "all"
    if twice := overlap(set(bands.values()) - covering):
        raise table.error(
            f"the age bands {twice} overlap. Keep one set of bands with {table.option('where')}"
            f"{_column_that_sorts(table, column)}."
        )
    table = table.keep(cells.isin(labels | unknown), "are totals of finer age bands")
    return table, cells[table.rows.index].map(labels | unknown), list(dict.fromkeys(labels.values()))


def _column_that_sorts(table: Table, age_column: int) -> str:
    """For a message: a column that sorts the bands into a few sets, and its values."""
    bands = table.rows[age_column]
    for column, cells in table.rows.items():
        if 1 < cells.nunique() < bands.nunique() == len(set(zip(cells, bands, strict=True))):
            return f": the column {table.names[column]!r} has {listing(cells)}"
    return ""
