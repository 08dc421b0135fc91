"""Where the shipped workflow is, and what a study's file references point to."""

import os
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
SHIPPED = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]
SOURCE_LIST = SHIPPED / "resources" / "sources.csv"
DOWNLOADS = Path("resources/downloads")
SOURCE_PREFIX = "source:"
PUBLISHED_PREFIX = "published:"
# Stored studies know these by their released names.
RENAMED = {"geneva_serosurveys_held_out.csv": "geneva_serosurveys_later.csv"}


def locate(reference: str) -> Path:
    """`source:FILE` is a download, `published:FILE` a shipped table, anything else a path."""
    if reference.startswith(SOURCE_PREFIX):
        return DOWNLOADS / reference.removeprefix(SOURCE_PREFIX)
    if reference.startswith(PUBLISHED_PREFIX):
        name = reference.removeprefix(PUBLISHED_PREFIX)
        return SHIPPED / "resources" / "published" / RENAMED.get(name, name)
    return Path(reference).expanduser()


@cache
def files_behind(reference: str) -> tuple[str, ...]:
    """A `source:` that names a folder stands for the listed files in it, and a shapefile needs its side files."""
    if not reference.startswith(SOURCE_PREFIX):
        return (reference,)
    if reference.endswith(".shp"):
        return tuple(reference.removesuffix(".shp") + suffix for suffix in (".shp", ".shx", ".dbf", ".prj"))
    listed = (SOURCE_PREFIX + row.partition(",")[0] for row in SOURCE_LIST.read_text(encoding="utf-8").splitlines())
    return tuple(file for file in listed if file.startswith(f"{reference}/")) or (reference,)


def mirror_folder() -> Path | None:
    """The folder that is searched before any download."""
    return Path(folder).expanduser() if (folder := os.environ.get("GEOSEIR_MIRROR")) else None
