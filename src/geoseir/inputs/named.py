"""Population grids that a study names instead of giving files: GHS-POP and WorldPop."""

import math
from pathlib import Path

import shapely
from pyproj import CRS

from geoseir import project
from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.inputs.download import NotOnServerError, fetch_source
from geoseir.inputs.shapes import read_shapes
from geoseir.inputs.sources import Source, read_sources
from geoseir.study.region import PopulationSpec

GHS_PRODUCT = "GHS_POP_E2020_GLOBE_R2023A_54009_100"
GHS_URL = f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{GHS_PRODUCT}/V1-0/tiles"
GHS_WEST_M, GHS_NORTH_M, GHS_TILE_M = -18_041_000, 9_000_000, 1_000_000
WORLDPOP_URL = "https://data.worldpop.org/GIS/Population/Global_2000_2020_1km_UNadj/2020"


def named_sources(spec: PopulationSpec) -> list[Source]:
    """The files that the raster's named source needs; none if it has no named source."""
    if not (spec.raster and spec.raster.source):
        return []
    if spec.raster.country:
        return [_worldpop(spec.raster.country)]
    outline = spec.boundary or spec.zones
    assert outline is not None
    return _ghs_tiles(shapely.union_all(read_shapes(outline).to_crs(CRS("ESRI:54009"))))


def fetch_named(spec: PopulationSpec, mirror: Path | None) -> list[Path]:
    """Download the files of the raster's named source, and return where they are."""
    sources = named_sources(spec)
    absent = []
    for source in sources:
        path = project.DOWNLOADS / source.file
        if _sea_mark(path).exists():
            continue
        try:
            fetch_source(source, mirror)
        except NotOnServerError:
            absent.append(path)
            # Tiles of open sea do not exist, but if none does, the address is at fault.
            if len(absent) == len(sources):
                raise
    for path in absent:
        write_text(_sea_mark(path), "The server has no such tile: it is taken to be all sea.\n")
    return named_paths(spec)


def named_paths(spec: PopulationSpec) -> list[Path]:
    """Where `fetch_named` put the files. Needs no network."""
    paths = [project.DOWNLOADS / source.file for source in named_sources(spec)]
    for path in paths:
        if not (path.exists() or _sea_mark(path).exists()):
            raise InputError(f"{path}: has not been downloaded. Run the workflow, or put the file there.")
    tiles = [path for path in paths if path.exists()]
    if paths and not tiles:
        raise InputError("population.boundary: lies where GHS-POP has only sea. Check the file and its `crs`.")
    return tiles


def _sea_mark(tile: Path) -> Path:
    return tile.with_suffix(".sea")


def _worldpop(country: str) -> Source:
    name = f"{country.lower()}_ppp_2020_1km_Aggregated_UNadj.tif"
    pinned = [source for source in read_sources().values() if Path(source.file).name == name]
    if pinned:
        return pinned[0]
    return Source(f"worldpop/{name}", "", f"{WORLDPOP_URL}/{country}/{name}", "WorldPop", "CC BY 4.0")


def _ghs_tiles(region: shapely.Geometry) -> list[Source]:
    in_tiles = shapely.transform(region, lambda xy: (xy - (GHS_WEST_M, GHS_NORTH_M)) / GHS_TILE_M * (1, -1))
    left, top, right, bottom = map(math.floor, in_tiles.bounds)
    names = [
        f"{GHS_PRODUCT}_V1_0_R{row + 1}_C{column + 1}.zip"
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
        if in_tiles.intersects(shapely.box(column, row, column + 1, row + 1))
    ]
    credit = ("European Commission JRC, GHS-POP R2023A", "reuse with credit")
    return [Source(f"ghs_pop/{name}", "", f"{GHS_URL}/{name}", *credit) for name in names]
