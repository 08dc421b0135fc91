"""A table under its header, with columns found by name and numbers read as they are spelled."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.cells import DECLARED_HEADER_ROW, SAMPLE_ROWS, read_cells, trimmed
from geoseir.inputs.names import fit_pattern, fold, listing, numbered_rows, pick, suggestion
from geoseir.notices import key, log
from geoseir.study.tables import Conditions, TableFormat

MISSING = ("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", ".", "..", "...", "…", ":")
DASHES = ("-", "–", "—")
TOTALS = ("total", "totals", "grand total", "totale", "sum", "summe", "gesamt", "all", "all ages")
RESIDENT_NAMES = ("value", "count", "population", "pop", "people", "residents")
# A cell that names no column: it is empty, a dash, or a unit in brackets.
NO_NAME = re.compile(r"[-–—]?|[\[(]\D*[\])]")
DIGITS_AND_MARKS = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/'’%+\-TWZeE]*")


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    rows: pd.DataFrame
    """Trimmed text. Columns are numbered from 0; the index is the row's number in the file."""
    decimal: str | None
    flags: bool = False
    """Whether the study's keys are command-line flags too, and messages should name both."""
    lines: pd.Series | None = None
    """For a table that was reshaped, the file's row number by index."""
    left_out: dict[str, int] = field(default_factory=dict)
    """How many rows were left out so far, by the reason."""
    files: pd.Series | None = None
    """For a table that was joined from a folder's files, the file's name by index."""
    unit: str = "rows"
    """What a row of this table is in the file: a row, or a cell of a wide table."""

    def option(self, name: str) -> str:
        return key(name, self.flags)

    def line(self, rows: Iterable[int]) -> np.ndarray:
        return np.array(list(rows), int) if self.lines is None else self.lines[list(rows)].to_numpy()

    def place(self, rows: Iterable[int]) -> str:
        """The file and the numbers of these rows in it. Of a folder's files, only the first is named."""
        rows = list(rows)
        if self.files is None or not rows:
            return f"{self.path}, {numbered_rows(self.line(rows))}"
        files = self.files[rows]
        in_first = files.index[files == files.iloc[0]]
        others = f", and {files.nunique() - 1:,} more of its folder's files" * (files.nunique() > 1)
        return f"{self.file_of(rows[0])}, {numbered_rows(self.line(in_first))}{others}"

    def file_of(self, row: int) -> Path:
        return self.path if self.files is None else self.path / self.files[row]

    def error(self, text: str, row: int | None = None) -> InputError:
        return InputError(f"{self.path if row is None else self.place([row])}: {text}")

    def keep(self, wanted: pd.Series | np.ndarray, reason: str = "") -> Self:
        """Keep the wanted rows. With a `reason`, the others are counted under it in `left_out`."""
        dropped = {reason: self.left_out.get(reason, 0) + int((~wanted).sum())} if reason else {}
        return replace(self, rows=self.rows[wanted], left_out=self.left_out | dropped)

    def column(self, name: str) -> int:
        return pick(name, self.names, "column", self.path)

    def holds(self, column: int, value: str) -> pd.Series:
        cells = self.rows[column]
        spellings = [cell for cell in cells.unique() if fold(cell) == fold(value)]
        return cells.isin(spellings)

    def _holds_any(self, name: str, values: str | list[str]) -> pd.Series:
        column, matches = self.column(name), pd.Series(False, self.rows.index)
        for value in [values] if isinstance(values, str) else values:
            rows = self.holds(column, value)
            if "*" in value and not rows.any():
                rows = pd.Series(fit_pattern(self.rows[column], value), self.rows.index, bool)
            if not rows.any():
                remedy = suggestion(value, self.rows[column].unique())
                raise self.error(f"no row has {value!r} in the column {name!r}. {remedy}")
            matches |= rows
        return matches

    def where(self, conditions: Conditions, exceptions: Conditions) -> Self:
        table = self
        for name, values in exceptions.items():
            table = table.keep(~self._holds_any(name, values)[table.rows.index], "are excluded by `where_not`")
        for name, values in conditions.items():
            table = table.keep(table._holds_any(name, values), "do not meet `where`")
        if table.rows.empty:
            raise self.error(f"{self.option('where_not')} leaves no row. Exclude fewer values.")
        return table

    def choose(self, option: str, candidates: list[int], usual_names: Collection[str] = ()) -> int:
        """Choose the only candidate column, or else the only one with a usual name, with a warning of the others."""
        what = option.removesuffix("_column")
        usual = [column for column in candidates if fold(self.names[column]) in usual_names]
        if len(usual or candidates) == 1:
            (chosen,), name = usual or candidates, self.names[(usual or candidates)[0]]
            alternatives = [self.names[column] for column in candidates if self._is_alternative(column, chosen)]
            # GIS programs add columns such as Count_, which count something else.
            if not (alternatives and name.endswith("_")):
                if alternatives:
                    log.warning(
                        f"{self.path}: the column {name!r} is taken for the {what}, and not "
                        f"{listing(alternatives, 6)}. Name the right one with {self.option(option)}."
                    )
                return chosen
        fault = f"several columns could give the {what}" if candidates else f"no column gives the {what}"
        among = listing([self.names[column] for column in candidates] or self.names, 30)
        raise self.error(f"{fault}. Name one with {self.option(option)}: {among}.")

    def _is_alternative(self, column: int, chosen: int) -> bool:
        cells, chosen_cells = self.rows[column], self.rows[chosen]
        # Two spellings of one value, such as 202046 and 2020-46, are no real choice.
        is_same_value = cells.str.replace(r"\D", "", regex=True).equals(chosen_cells.str.replace(r"\D", "", regex=True))
        return not is_same_value and (cells.nunique() > 1 or chosen_cells.nunique() == 1)

    def value_column(
        self, name: str | None, taken: Collection[int | None], usual_names: Collection[str] = RESIDENT_NAMES
    ) -> int:
        if name is not None:
            return self.column(name)
        free = [column for column in self.rows if column not in taken]
        numeric = [column for column in free if self.is_numeric(column)]
        # A column of row numbers has no name.
        named = [column for column in numeric if self.names[column]]
        return self.choose("value_column", named or numeric, usual_names)

    def is_numeric(self, column: int) -> bool:
        cells = self.rows[column]
        cells = _normalised(cells[~cells.str.lower().isin(MISSING + DASHES)].head(1000))
        return bool(len(cells)) and (_is_number(cells, ".") | _is_number(cells, ",")).mean() >= 0.5

    def knowing(self, columns: list[int], largest: float) -> Self:
        """Settle the decimal mark from the largest plausible value: a percentage of 30.005 is not 30,005."""
        cells = pd.concat([self.rows[column] for column in columns])
        plain = _normalised(cells[~cells.str.lower().isin(MISSING + DASHES)])
        marks = [
            mark
            for mark in self.decimal or ".,"
            if _is_number(plain, mark).all() and (np.abs(_to_float(plain, mark)) <= largest).all()
        ]
        return replace(self, decimal=marks[0]) if len(marks) == 1 else self

    def numbers(self, columns: list[int], dash: float = np.nan) -> np.ndarray:
        """The values [row, column], with NaN for missing ones. The decimal mark is the one that fits all cells."""
        cells = pd.concat([self.rows[column] for column in columns])
        dashes = cells.isin(DASHES).to_numpy()
        is_filled = ~(cells.str.lower().isin(MISSING).to_numpy() | dashes)
        values = np.where(dashes, dash, np.nan)
        values[is_filled] = self._parse(cells[is_filled])
        return values.reshape(len(columns), -1).T

    def amounts(self, columns: list[int]) -> np.ndarray:
        """Numbers that must be present and cannot be negative. A dash is zero, as in official tables."""
        values = self.numbers(columns, dash=0)
        for row, at in np.argwhere(~(values >= 0))[:1]:
            raise self.error(
                f"the column {self.names[columns[at]]!r} holds {self.rows[columns[at]].iloc[row]!r}. "
                "Write a number of 0 or more.",
                self.rows.index[row],
            )
        return values

    def _parse(self, cells: pd.Series) -> np.ndarray:
        plain = _normalised(cells)
        fits = {mark: _is_number(plain, mark) for mark in self.decimal or ".,"}
        readings = [_to_float(plain, mark) for mark in fits if fits[mark].all()]
        if not readings:
            mark = max(fits, key=lambda mark: fits[mark].sum())
            row, cell = next(iter(cells[~fits[mark].to_numpy()].items()))
            remedy = f"check {self.option('decimal')}" if self.decimal else "leave it empty if it is unknown"
            raise self.error(f"{cell!r} is not a number with the decimal mark {mark!r}. Correct it, or {remedy}.", row)
        for at in np.flatnonzero(readings[0] != readings[-1])[:1]:
            raise self.error(
                f"{cells.iloc[at]!r} could be {readings[0][at]:g} or {readings[-1][at]:g}. "
                f"Set {self.option('decimal')} to '.' or ',', or write the numbers without thousands separators.",
                cells.index[at],
            )
        for at in np.flatnonzero(np.isinf(readings[0]))[:1]:
            raise self.error(f"{cells.iloc[at]!r} is too large a number. Correct it.", cells.index[at])
        return readings[0]


def read_table(path: Path, options: TableFormat) -> Table:
    cells = trimmed(read_cells(path, options))
    return under_header(path, cells, find_header(cells), options)


def under_header(path: Path, cells: pd.DataFrame, header: int | None, options: TableFormat) -> Table:
    """The rows below the header, which is a position in `cells`. With none, columns are named 1, 2, ..."""
    cells = cells.set_axis(range(cells.shape[1]), axis=1)
    if header is None:
        return Table(path, [str(column + 1) for column in cells], cells, options.decimal)
    rows = cells.iloc[header + 1 :]
    # Files that were joined end to end repeat their header.
    rows = rows[(rows != cells.iloc[header]).any(axis=1)]
    if rows.empty:
        raise InputError(f"{path}: has a header but no rows. Check the file.")
    return Table(path, [name.lstrip("# ") for name in cells.iloc[header]], rows, options.decimal)


def find_header(cells: pd.DataFrame) -> int | None:
    """The header's position: the fullest row of names near the top. Titles have fewer cells, or come before it."""
    if cells.index[0] == DECLARED_HEADER_ROW:
        return 0
    rows = [[cell for cell in row if not NO_NAME.fullmatch(cell)] for row in cells.head(SAMPLE_ROWS).to_numpy()]
    figures = [sum(bool(DIGITS_AND_MARKS.fullmatch(cell)) for cell in row) for row in rows]
    fullest = max(map(len, rows))
    wide = [at for at, row in enumerate(rows) if len(row) >= max(min(2, fullest), fullest - 1)]
    last_figures = max((at for at in wide if figures[at]), default=len(rows))
    named = [at for at in wide if not figures[at] and at < last_figures]
    if not named:
        # Some names may be numbers, such as years, if the rows below have more of them.
        first = wide[0]
        return first if figures[first] < len(rows[first]) and _differs_in_kind(rows, first) else None
    most = max(len(rows[at]) for at in named)
    named = [at for at in named if len(rows[at]) == most]
    first_data = next((at for at in wide if figures[at] and at > named[0]), len(rows))
    return max(at for at in named if at < first_data)


def _differs_in_kind(rows: list[list[str]], at: int) -> bool:
    """Whether the row starts with a word where the next has a number, or with a usual column name."""
    first = rows[at][0]
    below = rows[at + 1][0] if at + 1 < len(rows) else ""
    return not any(map(str.isdigit, first)) and (
        any(map(str.isdigit, below)) or fold(first) in ("name", "zone", "region", "code", "id")
    )


def _normalised(cells: pd.Series) -> pd.Series:
    cells = cells.str.replace("−", "-").str.removesuffix("%").str.strip()
    return cells.str.replace("[ '’\u00a0\u202f\u2009]", "_", regex=True)


def _is_number(cells: pd.Series, mark: str) -> pd.Series:
    group = "[_,]" if mark == "." else "[_.]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    scientific = r"(?:\d+[.,]?\d*|[.,]\d+)[eE][-+]?\d+"
    return cells.str.fullmatch(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+|{scientific})")


def _to_float(cells: pd.Series, mark: str) -> np.ndarray:
    ungrouped = cells.str.replace("[_,]" if mark == "." else "[_.]", "", regex=True)
    cells = cells.where(cells.str.contains("[eE]"), ungrouped)
    return cells.str.replace(",", ".").to_numpy(dtype=object).astype(float)
