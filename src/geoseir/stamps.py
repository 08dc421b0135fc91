"""Digests that say when a result is stale. Snakemake does not see changes in imported code by itself."""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

from geoseir.project import PACKAGE

IMPORT = re.compile(r"^\s*from (geoseir[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
LARGEST_HASHED_BYTES = 100_000_000


def digest(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _file_of(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _imports(file: Path) -> list[Path]:
    modules = []
    for module, names in IMPORT.findall(file.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    return [path for path in map(_file_of, modules) if path.is_file()]


def source_files(module: str) -> list[Path]:
    """The module, all of geoseir that it imports, and the files in a folder named after one of those."""
    found, waiting = set(), [_file_of(module)]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imports(file)
    assets = {asset for file in found for asset in file.with_name(f"{file.stem}_files").glob("*.*")}
    return sorted(found | assets)


@cache
def source_digest(module: str) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in source_files(module))).hexdigest()[:16]


@cache
def package_digest() -> str:
    files = sorted({*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*_files/*.*")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


@cache
def file_digest(path: Path) -> str:
    """Snakemake overlooks a file replaced by an older one, as unzipping or `mv` leaves it."""
    status = path.stat()
    if path.is_dir() or status.st_size > LARGEST_HASHED_BYTES:
        return digest(status.st_size, status.st_mtime_ns)
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
