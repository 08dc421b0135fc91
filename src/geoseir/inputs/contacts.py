"""Contact matrices: a country's from Prem, Cook and Jit (2017), or the user's own."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoseir.ages import AGE_GROUPS, GROUPS, OPEN_END
from geoseir.errors import InputError
from geoseir.inputs.bands import Band, read_band, read_bands, years_in_groups
from geoseir.inputs.cells import open_workbook, read_cells, trimmed
from geoseir.inputs.countries import Country, known_country
from geoseir.inputs.names import suggestion
from geoseir.inputs.table import DIGITS_AND_MARKS, Table, under_header
from geoseir.notices import under
from geoseir.project import locate
from geoseir.settings import SETTINGS
from geoseir.study.region import ContactsSpec, prem_workbooks
from geoseir.study.tables import TableFormat

# No daily contact rate is higher, which settles whether 1.234 has a decimal point.
MOST_CONTACTS = 999


def read_contacts(spec: ContactsSpec) -> dict[str, np.ndarray]:
    """A 16 x 16 matrix of daily contacts for each setting, or one under "all". Rows are the respondent's age."""
    if spec.country is not None:
        return {setting: _country_matrix(spec.country, setting) for setting in SETTINGS}
    tables: dict[str, Any] = dict(spec.settings) if spec.settings else {"all": spec}
    matrices = {}
    for setting, table in tables.items():
        with under(f"contacts.settings.{setting}" if spec.settings else "contacts"):
            matrices[setting] = _matrix(locate(table.file), table, spec.transposed)
    if not any(matrix.any() for matrix in matrices.values()):
        raise InputError(f"{', '.join(spec.references())}: every contact rate is 0. Check the file.")
    return matrices


def country_sheets(setting: str = SETTINGS[0]) -> dict[Country | None, tuple[Path, str]]:
    """The workbook and the sheet that hold each country's matrix for this setting."""
    paths = map(locate, prem_workbooks(setting))
    return {known_country(sheet): (path, sheet) for path in paths for sheet in open_workbook(path).sheet_names}


def _country_matrix(country: str, setting: str) -> np.ndarray:
    sheets = country_sheets(setting)
    if (known := known_country(country)) and known in sheets:
        return _matrix(sheets[known][0], TableFormat(sheet=sheets[known][1]), transposed=False)
    remedy = "" if known else suggestion(country, [entry.name for entry in sheets if entry])
    raise InputError(
        f"contacts.country: Prem et al. have no matrix for {country!r}. {remedy}{' ' * bool(remedy)}"
        "For a country that they lack, name a similar one or give contacts.file."
    )


def _matrix(path: Path, options: TableFormat, transposed: bool) -> np.ndarray:
    cells = trimmed(read_cells(path, options))
    filled = (cells != "").sum(axis=1)
    # Titles and notes are shorter than the matrix's rows.
    cells = cells[filled > max(1, filled.max() // 2)]
    if cells.empty:
        raise InputError(f"{path}: holds no matrix. Give a row and a column for each age band.")
    cells = cells.loc[:, (cells != "").any(axis=0)]
    if cells.shape[0] == cells.shape[1] and cells.iloc[0, -1] == "" and cells.iloc[0, 0] != "":
        # R's write.table leaves out the cell above the rows' labels.
        cells.iloc[0] = cells.iloc[0].shift(fill_value="")
    cells = _only_the_matrix(cells)
    headed = _are_labels(cells.iloc[0, 1:]) or cells.iloc[0, 0] == ""
    table = under_header(path, cells, 0 if headed else None, options)
    labelled = _are_labels(table.rows[0]) or (headed and not table.names[0])
    size = len(table.rows)
    if len(table.names) - labelled != size:
        raise table.error(
            f"has {size} rows and {len(table.names) - labelled} columns of numbers. "
            "Give a square matrix with age bands as labels, and no totals."
        )
    numbers = list(range(labelled, labelled + size))
    matrix = table.knowing(numbers, MOST_CONTACTS).amounts(numbers)
    across = _bands(table, table.names[labelled:]) if headed else None
    down = _bands(table, list(table.rows[0])) if labelled else None
    unlabelled = list(read_bands(AGE_GROUPS).values()) if size == GROUPS else None
    rows, columns = down or across or unlabelled, across or down or unlabelled
    if rows is None or columns is None:
        raise table.error(f"has {size} age bands, not {GROUPS}, and does not name them. Add labels like 0-9, 70+.")
    if transposed:
        matrix, rows, columns = matrix.T, columns, rows
    respondent_years, contact_years = years_in_groups(rows, path), years_in_groups(columns, path)
    # An age group takes the mean of the rows of its bands, and contacts with a band are split evenly over its years.
    return (
        (respondent_years / respondent_years.sum(axis=0)).T
        @ matrix
        @ (contact_years / contact_years.sum(axis=1, keepdims=True))
    )


def _only_the_matrix(cells: pd.DataFrame) -> pd.DataFrame:
    """If age bands label both axes, move the rows' labels to the first column and leave out totals and remarks."""

    def is_range(cell: str) -> bool:
        return not cell.isdecimal() and read_band(cell) is not None

    ranges = cells.map(is_range)
    across, down = ranges.iloc[0], ranges.iloc[1:].sum()
    if across.sum() < 2 or down.max() < 2:
        return cells
    labels = down.idxmax()
    rows = ranges[labels] | cells[labels].str.contains(r"\d")
    rows.iloc[0] = True
    columns = [column for column, name in cells.iloc[0].items() if re.search(r"\d", name) and column != labels]
    return cells.loc[rows, [labels, *columns]]


def _are_labels(cells: pd.Series) -> bool:
    words = sum(
        bool(cell) and (not DIGITS_AND_MARKS.fullmatch(cell) or (not cell.isdecimal() and bool(read_band(cell))))
        for cell in cells
    )
    return 2 * words > len(cells)


def _bands(table: Table, labels: list[str]) -> list[Band] | None:
    """The labels' age bands, or None if they say nothing of age, as X1 to X16 or row numbers do."""
    bands = read_bands(labels)
    if not bands or all(label.isdecimal() for label in labels):
        return None
    for label in labels:
        if label not in bands:
            raise table.error(f"{label!r} is not an age band. Write it like 20-49 or 65+.")
    oldest = max(bands.values())
    return [(oldest[0], OPEN_END) if bands[label] == oldest else bands[label] for label in labels]
