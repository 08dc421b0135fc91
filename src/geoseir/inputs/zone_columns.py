"""Finding the column of a table that names the zones, also when the names are numeric codes."""

import re
from collections.abc import Collection

import pandas as pd

from geoseir.inputs.bands import AGE_NAMES
from geoseir.inputs.cells import SAMPLE_ROWS
from geoseir.inputs.names import fold
from geoseir.inputs.table import TOTALS, Table
from geoseir.inputs.zone_names import Finder
from geoseir.notices import key

PLACE_HEADER = re.compile(
    r"\b(zone|district|region|area|county|canton|municipality|commune|tract|postcode|zip|code)\b|fips|geoid|zcta"
)
# Counts and percentages often equal a short code by accident, but seldom one with this many digits.
DISTINCTIVE_DIGITS = 4


def header_with(cells: pd.DataFrame, *names: str) -> int:
    """The position of the first row that holds all these column names, or else 0."""
    wanted = set(map(fold, names))
    rows = cells.head(SAMPLE_ROWS).to_numpy()
    return next((at for at, row in enumerate(rows) if wanted <= set(map(fold, row))), 0)


def count_matches(table: Table, column: int, find: Finder) -> int:
    """How many of the column's distinct values stand for a zone."""
    return sum(map(bool, map(find, table.rows[column].unique())))


def is_place_header(table: Table, column: int) -> bool:
    return bool(PLACE_HEADER.search(fold(table.names[column])))


def find_zone_column(
    table: Table, find: Finder, zone_count: int, taken: Collection[int], value_names: Collection[str] | None
) -> int | None:
    """The column that names the most zones, or None if the table is not by zone.

    `taken` are the columns that are known to hold something else. `value_names` are the usual names of the column of
    values, or None if the values are among `taken` already.
    """
    free = [column for column in table.rows if column not in taken]
    matches = {column: count_matches(table, column, find) for column in free}
    numeric = [column for column in free if table.is_numeric(column)]
    candidates, doubtful = [column for column in free if matches[column] and column not in numeric], []
    for column in numeric if value_names is None or len(numeric) > 1 else ():
        header = fold(table.names[column])
        codes = [fold(cell) for cell in table.rows[column].unique() if cell and fold(cell) not in TOTALS]
        if not matches[column] or header in (*AGE_NAMES, *TOTALS, *(value_names or ()), "year"):
            continue
        long_matches = sum(len(code) >= DISTINCTIVE_DIGITS and bool(find(code)) for code in codes)
        is_distinctive = 2 * long_matches >= min(len(codes), zone_count)
        if is_place_header(table, column) or is_distinctive or matches[column] >= max(zone_count, 2):
            candidates.append(column)
        elif header and matches[column] == len(codes):
            doubtful.append(column)
    if doubtful and not candidates:
        raise table.error(
            f"the numbers in the column {table.names[doubtful[0]]!r} could be the codes of zones. If they are, "
            f"name it with {key('zone_column')}. If the table applies to all zones, remove that column."
        )
    return max(candidates, key=lambda column: (matches[column], is_place_header(table, column)), default=None)
