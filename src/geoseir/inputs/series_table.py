"""A series' table in one shape, however the file lays it out: a row for each value, and one column of dates."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.cells import read_cells, trimmed
from geoseir.inputs.dated_files import DATE, read_folder
from geoseir.inputs.dates import looks_like_date, mostly_dates
from geoseir.inputs.names import fold, listing, suggestion
from geoseir.inputs.periods import date_columns
from geoseir.inputs.table import DIGITS_AND_MARKS, MISSING, Table, find_header, under_header
from geoseir.notices import key
from geoseir.project import locate
from geoseir.study.tables import SeriesSpec

HEADER_WITHIN_ROWS = 20
VALUE = "<value>"
MARK = r"\*+|supp(?:ressed)?|censored|redacted|masked"
DATE_PARTS = {
    "year": "year|jahr|annee",
    "month": "month|monat|mois",
    "day": "day|tag|jour",
    "week": "week|woche|semaine",
}


def _as_date(name: str, spec: SeriesSpec) -> str | None:
    # R puts an X before a name that starts with a digit.
    name = re.sub(r"^X(?=\d)", "", name)
    if not spec.date_format:
        return name if looks_like_date(name) else None
    try:
        datetime.strptime(name, spec.date_format)
    except (ValueError, re.error):
        return None
    return name


def _dates_across(cells: pd.DataFrame, spec: SeriesSpec) -> tuple[int, dict[int, str]] | None:
    """The header's position and its dates by column, if the dates run across it and down no column."""
    for at in range(min(HEADER_WITHIN_ROWS, len(cells) - 1)):
        dates = {column: date for column, name in enumerate(cells.iloc[at]) if (date := _as_date(name, spec))}
        if len(set(dates.values())) < 2:
            continue
        below = cells.iloc[at + 1 : at + 51]
        has_figures = below.iloc[:, list(dates)].map(lambda cell: bool(DIGITS_AND_MARKS.fullmatch(cell))).any(axis=None)
        # Large counts can look like numbered weeks, so only a few columns of many may.
        dated = [column for column in range(below.shape[1]) if mostly_dates(below.iloc[:, column])]
        return (at, dates) if has_figures and set(dated) <= set(dates) and 2 * len(dated) < len(dates) else None
    return None


def _melted(table: Table, labels: list[int], headings: dict[int, str], name: str, value_name: str) -> Table:
    """A row for each cell under the `headings`, with its row's `labels`, its heading and its value."""
    rows, repeats = table.rows, len(headings)
    columns = [np.repeat(rows[column].to_numpy(), repeats) for column in labels]
    columns += [np.tile(list(headings.values()), len(rows)), rows[list(headings)].to_numpy().ravel()]
    return replace(
        table,
        names=[*(table.names[column] for column in labels), name, value_name],
        rows=pd.DataFrame(dict(enumerate(columns)), dtype=str),
        lines=pd.Series(np.repeat(table.line(rows.index), repeats)),
        files=None if table.files is None else pd.Series(np.repeat(table.files[rows.index].to_numpy(), repeats)),
        unit="cells",
    )


def _with_dates_down(table: Table, dates: dict[int, str]) -> Table:
    table = table.keep((table.rows[list(dates)] != "").any(axis=1))
    return _melted(table, [column for column in table.rows if column not in dates], dates, DATE, VALUE)


def _is_text(cells: pd.Series, spec: SeriesSpec) -> bool:
    """A small zone's column may be nearly all marks for suppressed counts, and must not pass for one of labels."""
    sample = cells.head(200)
    sample = sample[~sample.str.lower().isin(MISSING) & ~sample.isin(spec.suppressed)]
    is_word = sample.str.contains(r"[^\W\d]{2}") | ~sample.str.contains(r"\d")
    return is_word.mean() > 0.9 and not (sample.str.fullmatch(MARK, case=False).any() or cells.str.isdecimal().any())


def _with_headings_down(table: Table, pattern: str, name: str, spec: SeriesSpec, needed: list[str | None]) -> Table:
    """For a table with a column for each zone or age band. The `*` of the pattern stands for its name."""
    before, _, after = pattern.partition("*")
    heading = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
    named = [table.column(label) for label in needed if label and fold(label) != name and "*" not in label]
    # A prefix or a suffix settles which columns hold values, so that thousands of them need not be examined.
    others = [at for at, text in enumerate(table.names) if pattern == "*" or not heading.fullmatch(text)]
    other_rows = table.rows[others].set_axis(range(len(others)), axis=1)
    narrow = replace(table, names=[table.names[at] for at in others], rows=other_rows)
    dated = [others[at] for at in date_columns(narrow, spec) if at is not None]
    labels = {*dated, *named} | {at for at in others if _is_text(table.rows[at], spec)}
    headings = {
        column: match[1]
        for column, text in enumerate(table.names)
        if column not in labels and (match := heading.fullmatch(text))
    }
    if not headings:
        raise table.error(
            f"no column of numbers is named like {pattern!r}. Check {table.option(f'{name}_column')}: "
            f"the columns are {listing(table.names, 8)}."
        )
    # The other columns of numbers are dropped, or each would be repeated for every zone.
    return _melted(table, [at for at in table.rows if at in labels and table.names[at]], headings, name, pattern)


def _joined_date(table: Table) -> tuple[Table, str] | None:
    """From columns of the year and the week, month or day. They are replaced by one column of dates."""
    columns_of_parts = {
        part: column
        for column, name in enumerate(table.names)
        for part, words in DATE_PARTS.items()
        if re.fullmatch(rf"(?:mmwr|iso|epi|cdc)? ?(?:{words})(?: number| no)?", fold(name))
    }
    for parts, joint in ((("year", "month", "day"), "-"), (("year", "week"), "W"), (("year", "month"), "M")):
        if set(parts) <= set(columns_of_parts) and not any(mostly_dates(cells) for _, cells in table.rows.items()):
            first, *others = (table.rows[columns_of_parts[part]] for part in parts)
            rows = table.rows.copy()
            rows[list(columns_of_parts.values())] = ""
            if joint == "M" and not others[0].str.isdecimal().any():
                first, others, joint = others[0], [first], " "
            rows[columns_of_parts[parts[-1]]] = first.str.cat(others, sep=joint).str.strip(joint.replace("M", ""))
            emptied = set(columns_of_parts.values()) - {columns_of_parts[parts[-1]]}
            names = ["" if column in emptied else name for column, name in enumerate(table.names)]
            return replace(table, names=names, rows=rows), names[columns_of_parts[parts[-1]]]
    return None


def _header(cells: pd.DataFrame) -> int | None:
    """A line list with its dates in words has no figure by which `find_header` could tell its rows from its header."""
    header = find_header(cells)
    if header and any(map(looks_like_date, cells.iloc[header])):
        filled = (cells.head(header) != "").sum(axis=1).to_numpy()
        return int(filled.argmax())
    return header


def _long_table(spec: SeriesSpec, zone_column: str | None, may_have_dates_across: bool) -> tuple[Table, SeriesSpec]:
    path = locate(spec.file)
    if path.is_dir():
        return read_folder(path, spec, zone_column), spec.model_copy(update={"date_column": spec.date_column or DATE})
    if spec.files_named:
        raise InputError(f"{path}: is not a folder. Remove {key('files_named', True)}, or give the folder as the file.")
    cells = trimmed(read_cells(path, spec))
    if may_have_dates_across and not spec.date_column and (across := _dates_across(cells, spec)):
        table = _with_dates_down(under_header(path, cells, across[0], spec), across[1])
        return table, spec.model_copy(update={"date_column": DATE, "value_column": VALUE})
    table = under_header(path, cells, _header(cells), spec)
    if not spec.date_column and (joined := _joined_date(table)):
        return joined[0], spec.model_copy(update={"date_column": joined[1]})
    return table, spec


def series_table(
    spec: SeriesSpec, zone_column: str | None = None, denominator_column: str | None = None
) -> tuple[Table, SeriesSpec, str | None]:
    """The table, and the spec and the name of the zones' column as they are after reshaping."""
    columns = {"zone": zone_column, "age": spec.age_column}
    patterns = {name: text for name, text in columns.items() if text and "*" in text}
    table, spec = _long_table(spec, zone_column, not (patterns or spec.line_list))
    table = replace(table, flags=True)
    patterns = {name: pattern for name, pattern in patterns.items() if pattern not in table.names}
    if len(patterns) > 1 or (patterns and (spec.value_column or spec.add_columns or spec.line_list)):
        raise table.error(
            f"the columns named like {next(iter(patterns.values()))!r} hold the values, so no other key can name "
            f"those. Remove {table.option('value_column')}, {table.option('add_columns')} or the second pattern."
        )
    for name, pattern in patterns.items():
        needed = [*columns.values(), spec.region_column, denominator_column, *spec.where, *spec.where_not]
        table, columns[name] = _with_headings_down(table, pattern, name, spec, needed), name
        spec = spec.model_copy(update={"value_column": pattern, "age_column": columns["age"]})
    if columns["zone"] and fold(columns["zone"]) not in map(fold, table.names):
        raise table.error(
            f"has no column {zone_column!r}. {suggestion(columns['zone'], table.names)} If it has a column for each "
            f'zone, give {table.option("zone_column")} as a pattern such as "cases_*", or "*" for bare names.'
        )
    return table, spec, columns["zone"]
