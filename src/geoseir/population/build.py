"""Placing the residents that a study's `population` section describes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from geoseir.errors import InputError
from geoseir.inputs.age_columns import ResidentCounts
from geoseir.inputs.census_areas import read_census_areas
from geoseir.inputs.crosswalk import Crosswalk
from geoseir.inputs.grid import GridFrame, PopulationGrid, Projection
from geoseir.inputs.grid_table import TABLE_SUFFIXES, read_grid_table
from geoseir.inputs.named import named_paths
from geoseir.inputs.names import listing
from geoseir.inputs.raster import read_frame, read_raster
from geoseir.inputs.residents import read_ages, read_apportioned_counts, read_zone_counts
from geoseir.inputs.shapes import read_shapes
from geoseir.notices import key, log, under
from geoseir.population import zoning
from geoseir.population.census_placing import read_parcels, whole_zones
from geoseir.population.from_census import populate_areas, populate_zones, sample_of_homes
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
from geoseir.population.region import Region, read_region, region_around, region_of_features
from geoseir.population.town import generate_town
from geoseir.population.zone_system import zone_system
from geoseir.project import locate
from geoseir.study.base import Section
from geoseir.study.region import (
    CountsSpec,
    GridTableSpec,
    PopulationSpec,
    RasterSpec,
    ResidentsSpec,
    ZonesSpec,
    file_references,
)

# Percent by age group: round figures, close to a western European country's in 2020.
DEFAULT_AGES = np.array([5, 5, 5, 5, 6, 6, 7, 7, 7, 7, 7, 7, 6, 6, 5, 9], float)
# The plane's scale is off by 1% at this distance from its centre.
TRUE_WITHIN_M = 1_800_000
COARSE_CELL_RADII = 3
FEW_VALUES = 20
# A table of residents on other areas is split by a sample of homes: so many for each zone, within these bounds.
HOMES_PER_ZONE, LEAST_HOMES, MOST_HOMES = 5000, 100_000, 2_000_000


def build_population(spec: PopulationSpec, radius_m: float | None = None) -> tuple[Population, Geography]:
    """Place every resident. `radius_m`, the contact radius, only serves to warn of too coarse a raster."""
    rng = np.random.default_rng(spec.seed)
    if spec.town:
        grid, geography, ages = generate_town(spec.town.people, _ages(spec) if spec.ages else DEFAULT_AGES, rng)
        return _populate(grid, Projection(grid.frame, None), geography, spec.town.people, ages, rng)
    if spec.raster:
        return _from_raster(spec, spec.raster, radius_m, rng)
    if spec.is_real:
        return _from_census(spec, rng)
    raise InputError("population: does not say where people live. Give raster, residents or town.")


def _from_raster(
    spec: PopulationSpec, raster: RasterSpec, radius_m: float | None, rng: np.random.Generator
) -> tuple[Population, Geography]:
    if region := read_region(spec):
        whole = spec.boundary and spec.boundary.covers_raster
        grid = _read_people(spec, raster, None if whole else region.geography.boundary, region.plane)
    else:
        grid = _read_people(spec, raster, None, None)
        assert grid.frame.crs is not None
        region = region_around(spec, zoning.footprint(grid), grid.frame.crs, grid.frame.place)
    geography, projection = region.geography, Projection(grid.frame, region.plane)
    _warn_of_unsuitable_grid(grid, projection, geography, raster, radius_m)
    grid = _as_counts(grid, projection, raster)
    if spec.boundary and spec.boundary.covers_raster:
        every_shape = read_shapes(spec.boundary.model_copy(update={"where": {}, "where_not": {}}))
        grid = gather_onto(zoning.union(every_shape.to_crs(region.plane)), grid, projection)
    if not (spec.zones and spec.zones.counts):
        return _populate(grid, projection, geography, raster.people, _ages(spec), rng)

    def sample(homes: int) -> Population:
        return _populate(grid, projection, geography, homes, DEFAULT_AGES, rng)[0]

    counts = _zone_counts(spec.zones.counts, region, sample)
    ages = _ages_of(spec, counts)
    totals = (ages if counts.has_ages else counts.by_band.to_numpy()).sum(axis=1)
    sizes = apportion(totals, whole_people(totals.sum(), counts.source, "its counts"), rng)
    by_age = share_out(sizes, ages, rng)
    return place_people(grid, projection, geography, find_homes(grid, projection, geography), by_age, rng), geography


def _from_census(spec: PopulationSpec, rng: np.random.Generator) -> tuple[Population, Geography]:
    """People from polygons or points, or spread evenly over zones that have counts."""
    region, residents, zone_counts = read_region(spec), spec.residents, spec.zones.counts if spec.zones else None
    if residents:
        with under("population.residents"):
            shapes, attributes = read_census_areas(residents)
        region = region or region_of_features(spec, shapes, residents.spread_m)
        with under("population.residents"):
            parcels = read_parcels(
                residents, shapes, attributes, region.geography, bool(zone_counts or residents.people)
            )
    else:
        assert region
        parcels = whole_zones(region.geography, "population.zones")
    geography, ages_of = region.geography, partial(_ages_of, spec)
    if not zone_counts:
        return populate_areas(parcels, geography, spec.stated_people, ages_of, rng), geography
    counts = _zone_counts(zone_counts, region, partial(sample_of_homes, parcels, geography, rng=rng))
    return populate_zones(parcels, geography, counts, ages_of, rng), geography


def _zone_counts(spec: CountsSpec, region: Region, sample: Callable[[int], Population]) -> ResidentCounts:
    """A table on other areas is apportioned by a `sample` of people, placed without the table."""
    names = region.geography.zone_names
    with under("population.zones.counts"):
        if spec.is_by_zone:
            return read_zone_counts(spec, names, region.all_zone_names)
        homes = sample(min(max(HOMES_PER_ZONE * len(names), LEAST_HOMES), MOST_HOMES))
        counts, has_row = read_apportioned_counts(spec, Crosswalk(spec, zone_system(homes, region.geography)))
        if not has_row.all():
            raise InputError(
                f"{counts.source}: has no row for the zones {listing(np.array(names)[~has_row])}. Check "
                f"{key('name_column')}, {key('zones_of')} and {key('areas')}, or exclude these zones."
            )
        return counts


def _ages_of(spec: PopulationSpec, counts: ResidentCounts) -> np.ndarray:
    """The residents of each place by age group, or the region's age distribution if the counts have no ages."""
    if not counts.has_ages:
        return _ages(spec)
    if spec.ages and not counts.has_wide_bands:
        raise InputError(f"population.ages: has no effect, since {counts.source} gives ages. Remove it.")
    return counts.by_group(_ages(spec) if spec.ages else None)


def scatter_over(raster: RasterSpec, geography: Geography, points: int, rng: np.random.Generator) -> Population:
    """Draw points within the zones, in proportion to another raster, such as one of jobs."""
    plane = CRS.from_wkt(geography.crs)
    grid = _read_grid([locate(file) for file in file_references(raster)], raster, geography.boundary, plane)
    projection = Projection(grid.frame, plane)
    return _populate(_as_counts(grid, projection, raster), projection, geography, points, DEFAULT_AGES, rng)[0]


def _as_counts(grid: PopulationGrid, projection: Projection, raster: RasterSpec) -> PopulationGrid:
    if raster.units != "density":
        return grid
    return replace(grid, value=grid.value * projection.cell_areas_m2(grid.column, grid.row) / 1e6)


def separate_readings(spec: PopulationSpec) -> Iterator[tuple[Section, Callable[[], object]]]:
    """A function for each of the section's files that reads it alone, so that one error does not hide another."""

    def zone_counts(zones: ZonesSpec) -> None:
        names = list(dict.fromkeys(read_shapes(zones).names(zones)))
        if zones.counts and zones.counts.is_by_zone and not spec.boundary:
            with under("population.zones.counts"):
                read_zone_counts(zones.counts, names)

    def census_areas(residents: ResidentsSpec) -> None:
        with under("population.residents"):
            read_census_areas(residents)

    if spec.residents:
        yield spec.residents, partial(census_areas, spec.residents)
    for shapes in filter(None, (spec.boundary, spec.water)):
        yield shapes, partial(read_shapes, shapes)
    if spec.zones:
        yield spec.zones, partial(zone_counts, spec.zones)
    if spec.ages:
        yield spec.ages, partial(_ages, spec)
    if spec.raster and not spec.raster.source:
        yield spec.raster, partial(grid_frame, spec.raster)


def grid_frame(raster: RasterSpec) -> GridFrame:
    """The position, cell size and coordinate system of a user's grid."""
    paths = [locate(file) for file in file_references(raster)]
    with under("population.raster"):
        return read_grid_table(paths[0], raster).frame if _is_table(paths) else read_frame(paths, raster)


def _is_table(paths: list[Path]) -> bool:
    return len(paths) == 1 and paths[0].suffix.lower() in TABLE_SUFFIXES


def _populate(
    grid: PopulationGrid,
    projection: Projection,
    geography: Geography,
    people: int | None,
    ages: np.ndarray,
    rng: np.random.Generator,
) -> tuple[Population, Geography]:
    """Place people in proportion to the grid. Their total is `people`, or else the grid's sum."""
    homes = find_homes(grid, projection, geography)
    grid_total = sum(zone.weights.sum() for zone in homes)
    homes = settle(homes, whole_people(people if people and grid_total else grid_total, grid.frame.place), rng)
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


def _read_people(
    spec: PopulationSpec, raster: RasterSpec, region: shapely.Geometry | None, plane: CRS | None
) -> PopulationGrid:
    paths = named_paths(spec) or [locate(file) for file in file_references(raster)]
    with under("population.raster"):
        return _read_grid(paths, raster, region, plane)


def _read_grid(
    paths: list[Path], raster: RasterSpec, region: shapely.Geometry | None, plane: CRS | None
) -> PopulationGrid:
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


def _warn_of_unsuitable_grid(
    grid: PopulationGrid, projection: Projection, geography: Geography, raster: RasterSpec, radius_m: float | None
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
