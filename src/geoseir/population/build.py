"""From a study's `population` section to people."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from geoseir.errors import InputError
from geoseir.inputs.crs import local_plane, polygons_of, reproject
from geoseir.inputs.grid import Frame, Grid, Projection
from geoseir.inputs.grid_table import TABLE_SUFFIXES, read_grid_table
from geoseir.inputs.named import named_paths
from geoseir.inputs.raster import read_frame, read_raster
from geoseir.inputs.residents import read_ages, read_zone_counts
from geoseir.inputs.shapes import read_shapes
from geoseir.notices import key, log, under
from geoseir.population import zoning
from geoseir.population.geography import Geography
from geoseir.population.people import Population
from geoseir.population.placing import (
    apportion,
    find_homes,
    gather_onto,
    place_people,
    settle,
    share_out,
    whole_people,
)
from geoseir.population.town import generate_town
from geoseir.project import locate
from geoseir.study.base import Section
from geoseir.study.region import GridTableSpec, PopulationSpec, RasterSpec, ZonesSpec, file_references

# Percent by age group: round figures, close to a western European country's in 2020.
DEFAULT_AGES = np.array([5, 5, 5, 5, 6, 6, 7, 7, 7, 7, 7, 7, 6, 6, 5, 9], float)
# The plane's scale is off by 1% at this distance from its centre.
TRUE_WITHIN_M = 1_800_000
COARSE_CELL_RADII = 3
FEW_VALUES = 20


def build_population(spec: PopulationSpec, radius_m: float | None = None) -> tuple[Population, Geography]:
    """Place every resident. `radius_m`, the contact radius, only serves to warn of too coarse a raster."""
    rng = np.random.default_rng(spec.seed)
    if spec.town:
        grid, geography, ages = generate_town(spec.town.people, _ages(spec) if spec.ages else DEFAULT_AGES, rng)
        return _populate(grid, Projection(grid.frame, None), geography, spec.town.people, ages, rng)
    if spec.raster is None:
        raise InputError("population: says nothing of where people live. Give raster or town.")

    grid, plane, geography, all_zone_names = _read_region(spec, spec.raster)
    projection = Projection(grid.frame, plane)
    _warn_of_doubts(grid, projection, geography, spec.raster, radius_m)
    grid = _as_counts(grid, projection, spec.raster)
    if spec.boundary and spec.boundary.covers_raster:
        land = zoning.union(read_shapes(spec.boundary.model_copy(update={"where": {}, "where_not": {}})).to_crs(plane))
        grid = gather_onto(land, grid, projection)
    if not (spec.zones and spec.zones.counts):
        return _populate(grid, projection, geography, spec.raster.people, _ages(spec), rng)

    with under("population.zones.counts"):
        counts = read_zone_counts(spec.zones.counts, geography.zone_names, all_zone_names)
    by_age = counts.shape[1] > 1
    if by_age and spec.ages:
        raise InputError("population.ages: has no effect, since zones.counts gives ages. Remove it.")
    total = whole_people(counts.sum(), spec.zones.counts.tables[0])
    sizes = apportion(counts.sum(axis=1), total, rng)
    counts = share_out(sizes, counts if by_age else _ages(spec), rng)
    homes = find_homes(grid, projection, geography)
    return place_people(grid, projection, geography, homes, counts, rng), geography


def scatter_over(raster: RasterSpec, geography: Geography, points: int, rng: np.random.Generator) -> Population:
    """Points within the zones, in proportion to another raster, such as one of jobs."""
    plane = CRS.from_wkt(geography.crs)
    grid = _read_grid([locate(file) for file in file_references(raster)], raster, geography.boundary, plane)
    projection = Projection(grid.frame, plane)
    return _populate(_as_counts(grid, projection, raster), projection, geography, points, DEFAULT_AGES, rng)[0]


def _as_counts(grid: Grid, projection: Projection, raster: RasterSpec) -> Grid:
    if raster.units != "density":
        return grid
    return replace(grid, value=grid.value * projection.cell_areas_m2(grid.column, grid.row) / 1e6)


def separate_readings(spec: PopulationSpec) -> Iterator[tuple[Section, Callable[[], object]]]:
    """Each of the section's files, read by itself, so that one's fault does not hide another's."""

    def zone_counts(zones: ZonesSpec) -> None:
        names = list(dict.fromkeys(read_shapes(zones).names(zones)))
        if zones.counts and not spec.boundary:
            with under("population.zones.counts"):
                read_zone_counts(zones.counts, names)

    for shapes in filter(None, (spec.boundary, spec.water)):
        yield shapes, partial(read_shapes, shapes)
    if spec.zones:
        yield spec.zones, partial(zone_counts, spec.zones)
    if spec.ages:
        yield spec.ages, partial(_ages, spec)
    if spec.raster and not spec.raster.source:
        yield spec.raster, partial(grid_frame, spec.raster)


def grid_frame(raster: RasterSpec) -> Frame:
    """Where a user's grid lies."""
    paths = [locate(file) for file in file_references(raster)]
    with under("population.raster"):
        return read_grid_table(paths[0], raster).frame if _is_table(paths) else read_frame(paths, raster)


def _is_table(paths: list[Path]) -> bool:
    return len(paths) == 1 and paths[0].suffix.lower() in TABLE_SUFFIXES


def _populate(
    grid: Grid,
    projection: Projection,
    geography: Geography,
    people: int | None,
    ages: np.ndarray,
    rng: np.random.Generator,
) -> tuple[Population, Geography]:
    """The grid decides how many live in each zone, and in all unless `people` does."""
    homes = find_homes(grid, projection, geography)
    found = sum(zone.weights.sum() for zone in homes)
    homes = settle(homes, whole_people(people if people and found else found, grid.frame.place), rng)
    counts = share_out(np.array([zone.weights.sum() for zone in homes]), ages, rng)
    return place_people(grid, projection, geography, homes, counts, rng), geography


def _ages(spec: PopulationSpec) -> np.ndarray:
    if spec.ages:
        with under("population.ages"):
            return read_ages(spec.ages)
    log.warning(
        "No ages are given, so a made-up, roughly European distribution is used. Admissions and deaths rest on it. "
        "Set `population.ages`, for example to {country: Czechia}."
    )
    return DEFAULT_AGES


def _read_region(spec: PopulationSpec, raster: RasterSpec) -> tuple[Grid, CRS, Geography, list[str]]:
    """The grid, the plane, the shapes, and the names of all zones, also those beyond the boundary."""
    zones, names = None, []
    if outline_spec := spec.boundary or spec.zones:
        outline = read_shapes(outline_spec)
        plane = local_plane(outline.polygons, outline.crs)
        boundary = zoning.union(outline.to_crs(plane))
        if spec.zones:
            shapes = read_shapes(spec.zones) if spec.boundary else outline
            names = shapes.names(spec.zones)
            zones = zoning.named_zones(names, shapes.to_crs(plane), shapes.path)
            if spec.boundary:
                zones = zoning.clip_zones(zones, boundary, spec.zones.counts is not None, shapes.path)
        whole = spec.boundary and spec.boundary.covers_raster
        grid = _read_people(spec, raster, None if whole else boundary, plane)
    else:
        grid = _read_people(spec, raster, None, None)
        assert grid.frame.crs is not None
        footprint = zoning.footprint(grid)
        plane = local_plane(footprint, grid.frame.crs)
        boundary = polygons_of(reproject(footprint, grid.frame.crs, plane, grid.frame.place))[0]
    zones = zones or zoning.square_zones(boundary)
    water = zoning.union(read_shapes(spec.water).to_crs(plane)) if spec.water else None
    return grid, plane, Geography(tuple(zones.values()), boundary, water, plane.to_wkt(), tuple(zones)), names


def _read_people(spec: PopulationSpec, raster: RasterSpec, region: shapely.Geometry | None, plane: CRS | None) -> Grid:
    paths = named_paths(spec) or [locate(file) for file in file_references(raster)]
    with under("population.raster"):
        return _read_grid(paths, raster, region, plane)


def _read_grid(paths: list[Path], raster: RasterSpec, region: shapely.Geometry | None, plane: CRS | None) -> Grid:
    if _is_table(paths):
        grid = read_grid_table(paths[0], raster)
    elif raster.table != GridTableSpec():
        raise InputError(f"{key('table')}: has no effect, since the file is not a table. Remove it.")
    else:
        grid = read_raster(paths, raster, region, plane)
    if not len(grid.value):
        what = "of the classes given" if raster.classes else "above 0"
        raise InputError(f"{grid.frame.place}: has no cell {what} in the region. Check it and the boundary.")
    return grid


def _warn_of_doubts(
    grid: Grid, projection: Projection, geography: Geography, raster: RasterSpec, radius_m: float | None
) -> None:
    place = grid.frame.place
    sample = slice(None, None, max(1, len(grid.value) // 10_000))
    values = np.unique(grid.value[sample])
    few = len(values) <= min(FEW_VALUES, len(grid.value) / 50)
    if few and not raster.holds_weights and (values == values.round()).all():
        log.warning(
            "%s: holds only the values %s, which look like classes, not people. "
            "If so, set `population.raster.classes`.",
            place,
            ", ".join(f"{value:g}" for value in values),
        )
    side_m = np.sqrt(np.nanmedian(projection.cell_areas_m2(grid.column[sample], grid.row[sample])))
    if radius_m and side_m > COARSE_CELL_RADII * radius_m:
        log.warning(
            "%s: cells are about %.0f m wide, and the contact radius is %.0f m. People are spread evenly "
            "within a cell, so neighbourhoods come out too thin. A finer raster would be better.",
            place,
            side_m,
            radius_m,
        )
    reach_m = np.hypot(*shapely.get_coordinates(geography.boundary).T).max()
    if reach_m > TRUE_WITHIN_M:
        log.warning("The region reaches %.0f km from its centre, where distances are off by over 1%%.", reach_m / 1000)
