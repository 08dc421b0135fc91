"""Hashes that show when a result is out of date. Snakemake does not see changes in imported code by itself."""

import ast
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

from geoseir.project import PACKAGE

IMPORT = re.compile(r"^\s*from (geoseir[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
LARGEST_HASHED_BYTES = 100_000_000


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _file_of(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _imports(file: Path) -> list[Path]:
    modules = []
    for module, names in IMPORT.findall(file.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    return [path for path in map(_file_of, modules) if path.is_file()]


def source_files(*modules: str) -> list[Path]:
    """The modules, all of geoseir that they import, and the files in a folder named after one of those."""
    files, waiting = set(), [file for file in map(_file_of, modules) if file.is_file()]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += _imports(file)
    assets = {asset for file in files for asset in file.with_name(f"{file.stem}_files").glob("*.*")}
    return sorted(files | assets)


@cache
def _definitions(module: str) -> dict[str, list[ast.stmt]]:
    """The statements that define each top-level name. For a function they are its body, without its decorators."""
    definitions: dict[str, list[ast.stmt]] = {}
    for node in ast.parse(_file_of(module).read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            definitions[node.name] = node.body
        elif isinstance(node, ast.ImportFrom):
            definitions |= {alias.name: [ast.ImportFrom(node.module, [alias], 0)] for alias in node.names}
        elif isinstance(node, ast.Assign):
            definitions |= {name.id: [node] for name in ast.walk(node.targets[0]) if isinstance(name, ast.Name)}
    return definitions


def function_sources(function: Callable[..., object]) -> tuple[list[str], list[Path]]:
    """The code that a stage depends on: single definitions within `stages`, and whole files elsewhere."""
    package = function.__module__.rpartition(".")[0]
    texts, modules, waiting = {}, set(), [(function.__module__, function.__name__)]
    while waiting:
        module, name = entry = waiting.pop()
        if entry in texts or name not in _definitions(module):
            continue
        texts[entry] = "".join(map(ast.dump, _definitions(module)[name]))
        for node in (node for statement in _definitions(module)[name] for node in ast.walk(statement)):
            if isinstance(node, ast.Name):
                waiting.append((module, node.id))
            elif isinstance(node, ast.ImportFrom) and (origin := node.module or "").startswith("geoseir"):
                if origin.startswith(package):
                    waiting += [(origin, alias.name) for alias in node.names]
                else:
                    modules |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
    return sorted(texts.values()), source_files(*modules)


@cache
def function_digest(function: Callable[..., object]) -> str:
    texts, files = function_sources(function)
    return digest(texts, [file_digest(file) for file in files])


@cache
def package_digest() -> str:
    files = sorted({*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*_files/*.*")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def file_digest(path: Path) -> str:
    """A hash of a file's contents, or of those of all files in a folder.

    Snakemake goes by modification times, and so overlooks a file that unzipping or `mv` replaced by an older one.
    """
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.is_file())
        return digest([(file.relative_to(path).as_posix(), file_digest(file)) for file in files])
    status = path.stat()
    return _content_digest(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _content_digest(path: Path, size: int, modified_ns: int, _changed_ns: int) -> str:
    if size > LARGEST_HASHED_BYTES:
        return digest(size, modified_ns)
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
