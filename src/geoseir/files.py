"""Atomic writes, and stored arrays and records with a format version."""

import hashlib
import io
import json
import os
import shutil
import zipfile
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoseir.errors import InputError
from geoseir.notices import Notices

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
FLOAT_FORMAT = "%.8g"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: Path | str) -> Iterator[Path]:
    """Yield a temporary name with the same suffix, which becomes `path` if the block succeeds."""
    path = Path(path)
    temporary = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        temporary.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
    try:
        yield temporary
        temporary.replace(path)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
        temporary.unlink(missing_ok=True)


def write_text(path: Path | str, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: Path | str, table: "pd.DataFrame") -> None:
    write_text(path, csv_text(table))


def csv_text(table: "pd.DataFrame") -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        risky = {v: f"'{v}" for v in table[column].unique() if isinstance(v, str) and v.startswith(FORMULA_STARTS)}
        if risky:
            table[column] = table[column].astype(object).replace(risky)
    # Pandas would ask each value whether it is missing, which takes twice as long as writing it.
    for column in (name for name, kind in table.dtypes.items() if kind in (np.float32, np.float64)):
        table[column] = np.array(["" if v != v else FLOAT_FORMAT % v for v in table[column].tolist()], object)
    return table.to_csv(index=False, float_format=FLOAT_FORMAT, lineterminator="\n")


def as_stored(values: np.ndarray) -> np.ndarray:
    """The numbers as they come back from a table that `write_csv` wrote."""
    import pandas as pd

    text = "\n".join(FLOAT_FORMAT % value for value in values.flat)
    return pd.read_csv(io.StringIO(text), header=None).to_numpy(float).reshape(values.shape)


def read_csv(path: Path | str, text: tuple[str, ...] = ()) -> "pd.DataFrame":
    """Read what `write_csv` wrote. Columns named in `text` stay text, even '007' and 'NA'."""
    import pandas as pd

    table = pd.read_csv(path, dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=[""])
    for column in set(text) & set(table):
        table[column] = table[column].fillna("").str.replace(r"^'(?=[=+\-@\t\r])", "", regex=True)
    return table


def read_parquet(path: Path | str, filters: list[tuple[str, str, str]] | None = None) -> "pd.DataFrame":
    import pandas as pd

    # Reading ahead leaves a thread with Python's buffers, which can abort a program that ends soon after.
    return pd.read_parquet(path, filters=filters, pre_buffer=False, use_threads=False)


def check_version(path: Path | str, version: Any) -> None:
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format version, so geoseir did not write it. Check the path.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this geoseir reads up to {FORMAT_VERSION}. Upgrade geoseir."
        )


def unreadable(path: Path | str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file. Check the path, or run the stage that makes it.")
    return InputError(f"{path}: is damaged or of another kind ({error}). Delete it and run its stage again.")


def write_record(path: Path | str, record: Mapping[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **record}, indent=1, ensure_ascii=False, default=str)
    write_text(path, text + "\n")


def read_record(path: Path | str) -> dict[str, Any]:
    return read_versioned_record(path)[1]


def read_versioned_record(path: Path | str) -> tuple[int, dict[str, Any]]:
    """The format version in which a record was written, and the record."""
    try:
        record = dict(json.loads(Path(path).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise unreadable(path, error) from None
    version = record.pop("format_version", None)
    check_version(path, version)
    return version, record


def read_notices(folder: Path, of_parts: Mapping[str, Path]) -> Notices:
    """The notes and warnings of a study's jobs, each once. One from only some of its parts names those parts."""
    notices = Notices([], [])
    for kind, lines in notices._asdict().items():
        parts_by_text: dict[str, dict[str, None]] = {}
        for part, notices_folder in {"": folder, **of_parts}.items():
            for text in (
                text for file in sorted(notices_folder.rglob("[!.]*.json")) for text in read_record(file)[kind]
            ):
                parts_by_text.setdefault(text, {})[part] = None
        for text, parts in parts_by_text.items():
            lines.append(text if "" in parts or len(parts) == len(of_parts) else f"{', '.join(parts)}: {text}")
    return notices


def write_arrays(path: Path | str, arrays: Mapping[str, Any], compress: bool = False) -> None:
    """Write an .npz file. The lightest compression gets most of the gain in a fraction of the time."""
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with atomic(path) as temporary, zipfile.ZipFile(temporary, "w", method, compresslevel=1) as archive:
        for name, array in {"format_version": FORMAT_VERSION, **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, np.asanyarray(array), allow_pickle=False)


def read_arrays(
    path: Path | str, names: tuple[str, ...] | None = None, optional: Container[str] = ()
) -> dict[str, np.ndarray]:
    """All the arrays of a file, or just those named."""
    try:
        with np.load(path) as stored:
            check_version(path, int(stored["format_version"]) if "format_version" in stored else None)
            wanted = [name for name in names or stored.files if name in stored or name not in optional]
            return {name: stored[name] for name in wanted if name != "format_version"}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise unreadable(path, error) from None


def stores(path: Path | str, name: str) -> bool:
    """Whether an .npz file has that array."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{name}.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile) as error:
        raise unreadable(path, error) from None


def sha256(path: Path | str) -> str:
    """The digest of a file's bytes, or of the names and digests of a folder's files."""
    if Path(path).is_dir():
        digests = [(file.name, sha256(file)) for file in sorted(Path(path).iterdir()) if file.is_file()]
        return hashlib.sha256(repr(digests).encode()).hexdigest()
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
