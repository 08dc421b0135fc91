"""The values of a series: which column holds them, and which of them are suppressed counts."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.names import fold, header_words, listing
from geoseir.inputs.table import DASHES, MISSING, Table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

VALUE_NAMES = ("value", "count", "entries")
COUNT_NAME = re.compile(r"^n?$|value|count|entries|num|total|new|case|death|admi|hosp|test|dos|anzahl|fae?lle")
AGE_NAME = re.compile(r"(?:(?:patient|case) ?)?(?:age|alter|edad|eta)(?: ?(?:in )?(?:years?|yrs?|months|at \w+))?")
IDENTIFIER_NAME = re.compile(r"(?:\w+ )*id|(?:case|patient|record|person) ?(?:id|no|number|nr)|row|index")
OTHER_LABEL_NAME = re.compile(r"(?:\w+ )*(?:fips|zip|zipcode|postcode|code|lat|lon|latitude|longitude|year|sex)")
CASES_IN_ROW_NAME = re.compile(
    r"(?:(?:n|no|num|number|new|daily|total) (?:of )?)?(?:cases|deaths|admissions|patients)(?: count)?"
    r"|(?:case )?count|n|freq|frequency|value|anzahl(?: \w+)?"
)
BELOW = re.compile(r"(?:<|less than|fewer than|under)\s*(\d+(?:[.,]\d+)?)\*?")
UP_TO = re.compile(r"(?:<=|≤|=<)\s*(\d+)\*?")
BETWEEN = re.compile(r"(\d{1,3})\s*(?:-|–|to)\s*(\d{1,3})")
NEGATIVE_MARK = re.compile(r"-(?:9+|88+|77+)")
LARGE_CODE = re.compile(r"9{3,}|8{3,}")
# A number that is spelled like a code is one if it is this many times as large as all others of its sign.
CODE_APART = 5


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
    words = header_words(table.names[column])
    is_label = not spec.value_column and (IDENTIFIER_NAME.fullmatch(words) or OTHER_LABEL_NAME.fullmatch(name))
    if (AGE_NAME.fullmatch(words) and "*" not in table.names[column]) or is_label:
        raise table.error(
            f"the column {table.names[column]!r} does not hold counts. {line_list_advice(table)} "
            f"Otherwise name the column of counts with {table.option('value_column')}."
        )
    is_guessed_sum = not spec.value_column and spec.duplicates == "sum"
    if is_guessed_sum and (not COUNT_NAME.search(name) or name.startswith("days") or _are_serial(table.rows[column])):
        log.warning(
            f"{table.path}: the column {table.names[column]!r} is added up as the count. If that is right, name it "
            f"with {table.option('value_column')}. {line_list_advice(table)}"
        )
    _refuse_split_numbers(table, column)
    return column


def _are_serial(cells: pd.Series) -> bool:
    """Whether the cells number the rows."""
    numbers = pd.to_numeric(cells, errors="coerce")
    return len(cells) >= 10 and numbers.is_unique and numbers.max() - numbers.min() < 1.2 * len(cells)


def warn_if_rows_are_not_cases(table: Table, taken: Collection[int | None]) -> None:
    """For a line list whose rows are counted: a case may be listed twice, or a row may stand for several."""
    for column in _identifier_columns(table)[:1]:
        identifiers = table.rows[column]
        if len(repeats := identifiers[identifiers.duplicated() & (identifiers != "")]):
            log.warning(
                f"{table.place(repeats.index)}: the {table.names[column]!r} {listing(repeats, 4)} occur in "
                "earlier rows too. Every row is counted as a case, so remove those that repeat one."
            )
    for column, name in enumerate(table.names):
        if column not in taken and CASES_IN_ROW_NAME.fullmatch(header_words(name)):
            numbers = pd.to_numeric(table.rows[column], errors="coerce")
            if numbers.max() > 1 and not _are_serial(table.rows[column]):
                log.warning(
                    f"{table.path}: each of its {len(numbers):,} rows is counted as one case, but the column {name!r} "
                    f"adds up to {numbers.sum():,.0f}. If that is the number of cases in a row, name it with "
                    f"{table.option('value_column')}."
                )


def _identifier_columns(table: Table) -> list[int]:
    """The columns that are named like a case's identifier, and differ in most rows."""
    named = [at for at, name in enumerate(table.names) if IDENTIFIER_NAME.fullmatch(header_words(name))]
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


def warn_of_large_codes(table: Table, values: pd.Series) -> None:
    """A code such as 999 is no spike if several rows have it, and is hidden once rows are added up."""
    largest = values.max()
    if LARGE_CODE.fullmatch(code := f"{largest:.10g}") and largest > CODE_APART * values[values < largest].max():
        log.warning(
            f"{table.place(values.index[values == largest])}: {code} is used as a value, but is far above all others "
            f"and looks like a code. {suppression_advice(table, code)} If it is unknown, leave the cell empty."
        )


def without_negative_marks(table: Table, values: pd.DataFrame) -> pd.DataFrame:
    """For counts that are about to be added or differenced, where a negative value would vanish in the result.

    Codes such as -9 are read as missing. Other negative values are corrections, and are subtracted.
    """
    negative = values.loc[values["least"] < 0, "least"]
    if negative.empty:
        return values
    spelled = negative.map("{:.0f}".format)
    is_mark = spelled.str.fullmatch(NEGATIVE_MARK) | ((spelled == "-1").all() and len(negative) > 2)
    if not is_mark.all():
        # Among corrections, -9 is likely to be one more of them, but -999 is not.
        is_mark &= negative < min(CODE_APART * negative[~is_mark].min(), -9)
    for cells, reading in ((spelled[is_mark], "read as missing"), (spelled[~is_mark], "subtracted as corrections")):
        if len(cells):
            log.warning(
                f"{table.place(cells.index)}: a count cannot be negative, so the values {listing(cells, 4)} are "
                f"{reading}. {suppression_advice(table, cells.iloc[0])}"
            )
    return values.assign(value=values["value"].mask(values.index.isin(negative.index[is_mark])))
