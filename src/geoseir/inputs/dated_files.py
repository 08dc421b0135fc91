"""A folder with a file for each date, read as one table."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.names import fold, listing
from geoseir.inputs.table import Table, read_table
from geoseir.notices import key, notes
from geoseir.study.tables import SeriesSpec

DATE = "<date>"
DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d(?:[-_.]\d\d?[-_.]\d\d?|\d{4}|[-_]?W\d\d?)|\d\d?[-_.]\d\d?[-_.](?:19|20)\d\d)(?!\d)"
)


def _dated_files(folder: Path, spec: SeriesSpec) -> dict[Path, str]:
    """The files to read, each with the date in its name. They must be of one kind, unless a pattern chose them."""
    # Spreadsheet programs leave lock files that begin with ~$.
    files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~$")))
    chosen = [file for file in files if fnmatchcase(file.name.lower(), (spec.files_named or "*").lower())]
    dates = {file: match[0].replace("_", "-") for file in chosen if (match := DATE_IN_NAME.search(file.name))}
    if not dates:
        pattern = f" named like {spec.files_named!r}" if spec.files_named else ""
        raise InputError(
            f"{folder}: is a folder, and no file{pattern} in it has a date in its name, as cases_2021-03-01.csv has. "
            f"It holds {listing((file.name for file in files), 4)}. Check the path."
        )
    if undated := [file.name for file in chosen if file not in dates]:
        notes.info(f"{folder}: the files {listing(undated)} have no date in their names, and are not read.")
    kinds = {DATE_IN_NAME.sub("*", file.name.lower(), count=1).rpartition(".")[0] + ".*" for file in dates}
    if len(kinds) > 1 and not spec.files_named:
        raise InputError(
            f"{folder}: holds several kinds of file: {listing(sorted(kinds))}. "
            f"Choose one with {key('files_named', True)}."
        )
    if sum(file.stat().st_size for file in dates) > limits.MAX_TABLE_BYTES:
        raise InputError(f"{folder}: holds over {limits.MAX_TABLE_BYTES / 1e6:,.0f} MB. Keep the dates that you need.")
    return dates


def read_folder(folder: Path, spec: SeriesSpec, zone_column: str | None) -> Table:
    """Columns are matched by name, since publishers add and move them over time. Every file needs the named ones."""
    named = [name for name in (spec.value_column, *spec.add_columns, zone_column, spec.age_column) if name]
    spellings: dict[str, str] = {}
    parts = {}
    for file, date in _dated_files(folder, spec).items():
        table = read_table(file, spec)
        for name in (name for name in named if "*" not in name):
            table.column(name)
        names = pd.Index([spellings.setdefault(fold(name), name) for name in table.names])
        rows = table.rows.set_axis(names, axis=1).loc[:, ~names.duplicated()]
        # A line that holds only a remark must not gain a date, or it would pass for data.
        is_remark = ((rows != "").sum(axis=1) == 1) & (rows.iloc[:, 0].str.count(" ") > 2) & (len(names) > 1)
        parts[file.name] = rows[~is_remark].assign(**{DATE: date})
    rows = pd.concat(parts).fillna("")
    files, lines = (pd.Series(rows.index.get_level_values(level)) for level in (0, 1))
    cells = rows.reset_index(drop=True).set_axis(range(rows.shape[1]), axis=1)
    return Table(folder, list(rows.columns), cells, spec.decimal, lines=lines, files=files)
