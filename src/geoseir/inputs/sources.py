"""The files that a study can name as `source:NAME`."""

import csv
import os
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from geoseir.errors import InputError
from geoseir.project import SOURCE_LIST, SOURCE_PREFIX


@dataclass(frozen=True)
class Source:
    file: str
    sha256: str
    """Empty for a named source's file whose content is not known beforehand."""
    url: str
    publisher: str
    terms: str


def read_sources() -> dict[str, Source]:
    with SOURCE_LIST.open(encoding="utf-8", newline="") as stream:
        return {row["file"]: Source(**row) for row in csv.DictReader(stream)}


def find_source(name: str) -> Source:
    sources = read_sources()
    if name not in sources:
        close = get_close_matches(name, sources, n=1)
        remedy = f"Did you mean source:{close[0]}?" if close else "Give your own file by its path."
        raise InputError(f"source:{name} is not listed in {SOURCE_LIST}. {remedy}")
    return sources[name]


def missing_files(files: Mapping[str, Path]) -> dict[str, str]:
    """For each reference whose file can be neither read nor downloaded, a message that says why."""
    problems = {}
    for reference, path in files.items():
        if reference.startswith(SOURCE_PREFIX):
            try:
                find_source(reference.removeprefix(SOURCE_PREFIX))
            except InputError as error:
                problems[reference] = str(error)
        elif not os.path.exists(path):  # noqa: PTH110, as Path.exists raises on a name that is too long
            problems[reference] = f"there is no file {reference}. Paths count from the folder that you run in."
        elif not os.access(path, os.R_OK):
            problems[reference] = f"{reference} cannot be read. Check its permissions."
    return problems
