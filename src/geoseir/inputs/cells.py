"""The cells of a CSV, TSV, Excel or Parquet file, as text."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from itertools import islice
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.names import listing, pick
from geoseir.notices import key, log
from geoseir.study.tables import TableFormat

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The comma is tried last, since it also turns up in titles and as a decimal mark.
SEPARATORS = "\t;|,"
QUOTED_CELL = re.compile(r'(?<![^\t;|,\n]) ?"(?:[^"]|"")*"(?![^\t;|,\n])')
SAMPLE_ROWS = 200
PARQUET_START = b"PAR1"
# Rows are numbered from 1. Parquet keeps its column names apart from the rows, so they get this number.
DECLARED_HEADER_ROW = 0


def require_file(path: Path, most_bytes: int | None = None) -> None:
    if not path.is_file():
        raise InputError(f"{path}: {'is a folder' if path.is_dir() else 'no such file'}. Check the path.")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None
    if most_bytes is None:
        return
    size = path.stat().st_size
    if size <= most_bytes and zipfile.is_zipfile(path):
        size = sum(member.file_size for member in zip_members(path))
    if size > most_bytes:
        raise _too_large(path, most_bytes)


def zip_members(path: Path) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(path) as archive:
            return [member for member in archive.infolist() if not member.filename.startswith("__MACOSX/")]
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: is a damaged zip file ({error}). Get it again.") from None


def read_cells(path: Path, options: TableFormat) -> pd.DataFrame:
    """The rows and columns that are not empty, untrimmed, and indexed by the rows' numbers in the file."""
    require_file(path, limits.MAX_TABLE_BYTES)
    data = path.read_bytes()
    first_row = 1
    if data.startswith(WORKBOOK_STARTS):
        cells = _sheet_cells(path, options.sheet)
    elif options.sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {options.sheet!r}. Remove {key('sheet')}.")
    elif (data := _unzip(path, data)).startswith(PARQUET_START):
        cells, first_row = _parquet_cells(path, data), DECLARED_HEADER_ROW
    else:
        cells = _text_cells(path, _decode(path, data, options.encoding))
    cells = cells.fillna("").set_axis(range(first_row, first_row + len(cells)))
    filled = trimmed(cells) != ""
    if not filled.any(axis=None):
        raise InputError(f"{path}: is empty. Check the path.")
    return cells.loc[filled.any(axis=1), filled.any(axis=0)]


def trimmed(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.apply(lambda column: column.str.strip().str.strip("\u200b\ufeff"))


def open_workbook(path: Path) -> CalamineWorkbook:
    require_file(path, limits.MAX_TABLE_BYTES)
    try:
        # Given a stream, the library tells the format from the content and not from the file's ending.
        return CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except CalamineError as error:
        raise InputError(f"{path}: is not a readable workbook ({error}). Save it as .xlsx or CSV.") from None


def _too_large(path: Path, most_bytes: int) -> InputError:
    return InputError(f"{path}: holds more than the limit of {most_bytes / 1e6:,.0f} MB. Cut it down to what you need.")


def _unzip(path: Path, data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is a damaged gzip file ({error}). Get it again.") from None
    if len(data) > limits.MAX_TABLE_BYTES:
        raise _too_large(path, limits.MAX_TABLE_BYTES)
    return data


def _sheet_cells(path: Path, sheet: str | None) -> pd.DataFrame:
    workbook = open_workbook(path)
    names = workbook.sheet_names
    try:
        if sheet is None:
            names = [name for name in names if workbook.get_sheet_by_name(name).height] or names[:1]
            if len(names) > 1:
                raise InputError(f"{path}: has the sheets {listing(names)}. Choose one with {key('sheet')}.")
        chosen = workbook.get_sheet_by_name(names[0 if sheet is None else pick(sheet, names, "sheet", path)])
        rows = chosen.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{path}: is a damaged workbook ({error}). Save it again.") from None
    return pd.DataFrame([[_cell_text(cell) for cell in row] for row in rows], dtype=str)


def _parquet_cells(path: Path, data: bytes) -> pd.DataFrame:
    """The column names, and under them the values. Columns of geometries or lists are skipped."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data), pre_buffer=False)
        shape = file.metadata
        unpacked_bytes = sum(shape.row_group(group).total_byte_size for group in range(shape.num_row_groups))
        # Repeated values take almost no room in the file, but each takes a few bytes as text.
        if max(unpacked_bytes, 4 * shape.num_rows * shape.num_columns) > limits.MAX_TABLE_BYTES:
            raise _too_large(path, limits.MAX_TABLE_BYTES)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is a damaged Parquet file ({error}). Get it again.") from None
    columns = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        try:
            text = values.cast(pa.string()).to_pandas().astype(str).where(values.is_valid().to_numpy(), "")
        except pa.ArrowException:
            continue
        if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
            text = text.str.replace(r"\.0+$", "", regex=True).str.replace(r"^(-?\d+\.\d+)$", r"\1e0", regex=True)
        header = "" if name.startswith("__index_level_") else name
        columns.append(pd.concat([pd.Series([header], dtype=str), text], ignore_index=True))
    return pd.DataFrame(dict(enumerate(columns)))


def _cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return str(int(cell))
    # The exponent tells the number reader that this point is certainly a decimal mark.
    return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if not (marked or encoding) and b"\0" in data[:2]:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(marked or encoding or "utf-8")
    except UnicodeError:
        if marked or encoding:
            raise InputError(f"{path}: is not valid {marked or encoding}. Correct {key('encoding')}.") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            log.warning("%s: is not UTF-8, so it is read as cp1252. If that is wrong, set %s.", path, key("encoding"))
    if "\0" in text:
        raise InputError(f"{path}: is not a table. Give a CSV, TSV, Excel or Parquet file.")
    return text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _text_cells(path: Path, text: str) -> pd.DataFrame:
    head = text[:1_000_000]
    try:
        # A mark inside a quoted cell is no separator, whichever the real one is.
        unquoted = QUOTED_CELL.sub('""', head)
        widths = {mark: _row_widths(unquoted, mark) for mark in SEPARATORS}
        agreeing = {mark: max(Counter(w for w in widths[mark] if w > 1).values(), default=0) for mark in widths}
        separator = next(mark for mark in SEPARATORS if agreeing[mark] > 0.7 * max(agreeing.values()) - 1e-9)
        if separator != "," and _is_text_between_commas(unquoted, separator):
            separator = ","
        width = max(widths[separator], default=1)
        # R's write.table separates by spaces, and its quoted labels may hold commas.
        if not agreeing[separator] or (separator == "," and re.match(r'("[^"]*" )+"[^"]*"\n', head)):
            separator, width = r"\s+", max((len(line.split()) for line in head.split("\n")), default=1)
        if width > limits.MAX_TABLE_COLUMNS:
            raise InputError(f"{path}: has over {limits.MAX_TABLE_COLUMNS:,} columns. Keep those you need.")
        return pd.read_csv(
            io.StringIO(text),
            sep=separator,
            header=None,
            names=range(width + 1),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=f'{separator} "' in head,
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except (csv.Error, pd.errors.ParserError) as error:
        cause = str(error).strip().removeprefix("Error tokenizing data. C error: ")
        raise InputError(f"{path}: is not a regular table ({cause}). Check its quotes and separators.") from None


def _is_text_between_commas(text: str, mark: str) -> bool:
    """Whether the mark is only part of a cell, such as `fever;cough`, in a table of commas.

    Every line with the mark then has as many commas as a header that lacks it.
    """
    lines = list(islice(filter(None, text.split("\n")), SAMPLE_ROWS))
    marked = [line for line in lines if mark in line]
    commas = {line.count(",") for line in marked}
    if len(commas) != 1 or commas == {0}:
        return False
    header = next(line for line in lines if line.count(",") in commas)
    # In a line of numbers alone, the commas are decimal marks.
    has_words = all(re.search(r"[^\W\d]", line) for line in marked)
    # A line of names with the mark is the header of a table that the mark separates.
    return mark not in header and has_words and bool(re.search(r"\d", marked[0]))


def _row_widths(text: str, separator: str) -> list[int]:
    rows = csv.reader(io.StringIO(text), delimiter=separator)
    return [len(row) for row in islice(filter(None, rows), SAMPLE_ROWS)]
