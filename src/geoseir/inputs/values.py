"""The values of a series: which column holds them, and which of them are suppressed counts."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.names import fold, listing
from geoseir.inputs.table import DASHES, MISSING, Table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

VALUE_NAMES = ("value", "count", "entries")
COUNT_NAME = re.compile(r"^n?$|value|count|entries|num|total|new|case|death|admi|hosp|test|dos|anzahl|fae?lle")
AGE_NAME = re.compile(r"(?:(?:patient|case) ?)?(?:age|alter|edad|eta)(?: ?(?:in )?(?:years?|yrs?|months|at \w+))?")
IDENTIFIER_NAME = re.compile(r"(?:\w+ )*id|(?:case|patient|record|person) ?(?:id|no|number|nr)|row|index")
OTHER_LABEL_NAME = re.compile(r"(?:\w+ )*(?:fips|zip|zipcode|postcode|code|lat|lon|latitude|longitude|year|sex)")
BELOW = re.compile(r"(?:<|less than|fewer than|under)\s*(\d+(?:[.,]\d+)?)\*?")
UP_TO = re.compile(r"(?:<=|≤|=<)\s*(\d+)\*?")
BETWEEN = re.compile(r"(\d{1,3})\s*(?:-|–|to)\s*(\d{1,3})")
NEGATIVE_MARK = re.compile(r"-(?:9+|88+|77+)")


def _mark(cell: str) -> str:
    """The spelling by which a cell is compared with the keys of `suppressed`."""
    return "" if cell == "blank" else re.sub(r"(?<=\d)\.0+$", "", cell.casefold().replace("−", "-"))


def _stated_range(cell: str, are_counts: bool) -> tuple[float, float] | None:
    """The range that a cell such as `<5` or `1-4` states itself."""
    if match := BELOW.fullmatch(cell):
        limit = float(match[1].replace(",", "."))
        return 0, max(np.ceil(limit) - 1, 0) if are_counts else limit
    if match := UP_TO.fullmatch(cell):
        return 0, int(match[1])
    if (match := BETWEEN.fullmatch(cell)) and int(match[1]) < int(match[2]):
        return int(match[1]), int(match[2])
    return None


def _suppressed_cells(cells: pd.Series, spec: SeriesSpec, are_counts: bool) -> pd.DataFrame:
    """Indexed by the distinct cells that are suppressed: `low`, `high`, and whether the range is `declared`."""
    declared = {_mark(mark): bounds for mark, bounds in spec.suppressed.items()}
    distinct = cells.drop_duplicates()
    is_plain_number = distinct.str.fullmatch(r"[\d.,]+") & ~distinct.isin(declared)
    ranges = {}
    for cell in distinct[~is_plain_number]:
        if bounds := declared.get(_mark(cell)) or _stated_range(cell.casefold(), are_counts):
            ranges[cell] = (*bounds, _mark(cell) in declared)
    return pd.DataFrame(list(ranges.values()), list(ranges), ["low", "high", "declared"], dtype=float)


def line_list_advice(table: Table) -> str:
    return f"If the file has a row for each case, set {table.option('line_list')}."


def find_value_column(table: Table, spec: SeriesSpec, taken: Collection[int | None]) -> int:
    """An age or an identifier is never taken for the count, though it may be the only number in a line list."""
    if spec.value_column is not None:
        column = table.column(spec.value_column)
    else:
        rows = table.rows.copy()
        for at in set(rows) - set(taken):
            rows[at] = rows[at].mask(rows[at].isin(_suppressed_cells(rows[at].head(5000), spec, True).index), "")
        try:
            column = replace(table, rows=rows).value_column(None, taken, VALUE_NAMES)
        except InputError as error:
            raise InputError(f"{error} {line_list_advice(table)}") from None
    name = fold(table.names[column])
    is_label = not spec.value_column and (IDENTIFIER_NAME.fullmatch(name) or OTHER_LABEL_NAME.fullmatch(name))
    if (AGE_NAME.fullmatch(name) and "*" not in table.names[column]) or is_label:
        raise table.error(
            f"the column {table.names[column]!r} does not hold counts. {line_list_advice(table)} "
            f"Otherwise name the column of counts with {table.option('value_column')}."
        )
    if not spec.value_column and spec.duplicates == "sum" and not COUNT_NAME.search(name):
        log.warning(
            f"{table.path}: the column {table.names[column]!r} is added up as the count. If that is right, name it "
            f"with {table.option('value_column')}. {line_list_advice(table)}"
        )
    _refuse_split_numbers(table, column)
    return column


def identifier_columns(table: Table) -> list[int]:
    """The columns that are named like a case's identifier, and differ in most rows."""
    named = [at for at, name in enumerate(table.names) if IDENTIFIER_NAME.fullmatch(fold(name))]
    return [at for at in named if table.rows[at].nunique() > len(table.rows) / 2]


def _refuse_split_numbers(table: Table, value_column: int) -> None:
    """An unquoted 1,234 in a comma-separated file spills into a column that has no name."""
    last = len(table.names) - 1
    spilled = table.rows[last].str.fullmatch(r"[\d.]+")
    if last != value_column and not table.names[last] and spilled.any():
        raise table.error(
            "has more cells than the header. Quote numbers that hold a comma, or name the last column.",
            spilled.idxmax(),
        )


def suppression_advice(table: Table, mark: str) -> str:
    return (
        f'If it stands for a small count, give its range with {table.option("suppressed")}, as in {{"{mark}": [1, 4]}}.'
    )


def read_values(
    table: Table, columns: list[int], spec: SeriesSpec, are_counts: bool, largest: float | None = None
) -> pd.DataFrame:
    """By row, the sum of the columns as `value` and `hidden`, and whether that is a `declared` range of counts.

    The `largest` plausible value settles the decimal mark of percentages.
    """
    rows, ranges = table.rows.copy(), []
    for column in columns:
        cells = rows[column]
        ranges.append(_suppressed_cells(cells, spec, are_counts).reindex(cells.to_numpy()))
        cells = rows[column] = cells.mask(ranges[-1]["low"].notna().to_numpy(), "")
        is_word = ~cells.str.contains(r"\d") & ~cells.str.lower().isin(MISSING + DASHES)
        for row, cell in cells[is_word].head(1).items():
            raise table.error(
                f"{cell!r} is not a number. {suppression_advice(table, cell)} If it is unknown, leave it empty.", row
            )
        if (dashes := cells.isin(DASHES)).any():
            log.warning(
                f"{table.place(cells.index[dashes])}: dashes are read as missing. Write 0 where they mean none."
            )
    plain = replace(table, rows=rows)
    numbers = (plain.knowing(columns, largest) if largest else plain).numbers(columns)
    low, high, declared = (np.column_stack([each[name] for each in ranges]) for name in ("low", "high", "declared"))
    numbers = np.where(np.isnan(low), numbers, low)
    return pd.DataFrame(
        {
            "value": numbers.sum(axis=1),
            "hidden": np.nansum(high - low, axis=1),
            "declared": (declared == 1).any(axis=1),
            "least": numbers.min(axis=1),
        },
        rows.index,
    )


def without_negative_marks(table: Table, values: pd.DataFrame) -> pd.DataFrame:
    """For counts that are about to be added or differenced, where a negative value would vanish in the result.

    Codes such as -9 are read as missing. Other negative values are corrections, and are subtracted.
    """
    negative = values.loc[values["least"] < 0, "least"]
    if negative.empty:
        return values
    spelled = [f"{value:.0f}" for value in negative.unique()]
    are_marks = all(map(NEGATIVE_MARK.fullmatch, spelled)) or (spelled == ["-1"] and len(negative) > 2)
    reading = "read as missing" if are_marks else "subtracted as corrections"
    log.warning(
        f"{table.place(negative.index)}: a count cannot be negative, so the values {listing(spelled, 4)} are "
        f"{reading}. {suppression_advice(table, spelled[0])}"
    )
    return values.assign(value=values["value"].mask(values["least"] < 0)) if are_marks else values
