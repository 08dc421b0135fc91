"""Population grids that a study names instead of giving files: GHS-POP and WorldPop."""

import math
from pathlib import Path

import shapely
from pyproj import CRS

from geoseir import project
from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.inputs.crs import local_plane, onto_world_map, polygons_of
from geoseir.inputs.download import DownloadError, NotOnServerError, fetch_source
from geoseir.inputs.shapes import read_shapes
from geoseir.inputs.sources import Source, read_sources
from geoseir.notices import log
from geoseir.study.region import PopulationSpec

GHS_PRODUCT = "GHS_POP_E2020_GLOBE_R2023A_54009_100"
GHS_URL = f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{GHS_PRODUCT}/V1-0/tiles"
GHS_WEST_M, GHS_NORTH_M, GHS_TILE_M = -18_041_000, 9_000_000, 1_000_000
MOLLWEIDE = CRS("ESRI:54009")
WORLDPOP_URL = "https://data.worldpop.org/GIS/Population/Global_2000_2020_1km_UNadj/2020"


def _needed(spec: PopulationSpec) -> dict[Source, float]:
    """The files of the raster's named source, each with its share of the region's area."""
    if not (spec.raster and spec.raster.source):
        return {}
    if spec.raster.country:
        return {_worldpop(spec.raster.country): 1}
    outline = spec.boundary or spec.zones
    assert outline is not None
    shapes = read_shapes(outline)
    plane = local_plane(shapes.polygons, shapes.crs)
    return _ghs_tiles(
        shapely.union_all(polygons_of(onto_world_map(shapes.to_crs(plane), plane, MOLLWEIDE, shapes.path)))
    )


def named_sources(spec: PopulationSpec) -> list[Source]:
    return list(_needed(spec))


def fetch_named(spec: PopulationSpec, mirror: Path | None) -> list[Path]:
    """Download the files of the raster's named source and return their paths. Absent tiles are requested each time."""
    sources, absent = named_sources(spec), []
    for source in sources:
        mark = _sea_mark(project.DOWNLOADS / source.file)
        try:
            fetch_source(source, mirror)
            mark.unlink(missing_ok=True)
        except DownloadError as error:
            absent.append(mark)
            # GHS-POP has no tiles for open sea. But if every tile is absent, the address must be wrong.
            if len(absent) == len(sources) or not (isinstance(error, NotOnServerError) or mark.exists()):
                raise
    for mark in absent:
        write_text(mark, "The server had no such tile, as for open sea. It is asked for again at each download.\n")
    return named_paths(spec)


def named_paths(spec: PopulationSpec) -> list[Path]:
    """The paths of the files that `fetch_named` downloaded. This needs no network."""
    paths = {project.DOWNLOADS / source.file: share for source, share in _needed(spec).items()}
    for path in (path for path in paths if not path.exists()):
        if not _sea_mark(path).exists():
            raise InputError(f"{path}: has not been downloaded. Run the workflow, or put the file there.")
        log.warning(
            f"{path}: the server answered 404, so this tile is taken for open sea, and nobody lives in "
            f"{paths[path]:.0%} of the region's area. If it has land, `population.raster` gives too few people: "
            "put the file there, or ask again with --forcerun download_raster."
        )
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


def _ghs_tiles(region: shapely.Geometry) -> dict[Source, float]:
    in_tiles = shapely.transform(region, lambda xy: (xy - (GHS_WEST_M, GHS_NORTH_M)) / GHS_TILE_M * (1, -1))
    left, top, right, bottom = map(math.floor, in_tiles.bounds)
    tiles = {
        f"{GHS_PRODUCT}_V1_0_R{row + 1}_C{column + 1}.zip": shapely.box(column, row, column + 1, row + 1)
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    }
    credit = ("European Commission JRC, GHS-POP R2023A", "reuse with credit")
    return {
        Source(f"ghs_pop/{name}", "", f"{GHS_URL}/{name}", *credit): in_tiles.intersection(tile).area / in_tiles.area
        for name, tile in tiles.items()
        if in_tiles.intersects(tile)
    }
