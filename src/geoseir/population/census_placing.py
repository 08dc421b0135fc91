"""Placing people in polygons or around points, where there is no raster."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geoseir.ages import GROUPS, OPEN_END
from geoseir.errors import InputError
from geoseir.inputs.age_columns import ResidentCounts, band_frame
from geoseir.inputs.census_areas import residents_in_attributes
from geoseir.inputs.crosswalk import Crosswalk
from geoseir.inputs.crs import polygons_of, reproject
from geoseir.inputs.names import listing
from geoseir.inputs.overlay import ZoneSystem, features_near, intersections
from geoseir.inputs.residents import read_apportioned_counts
from geoseir.inputs.shapes import Shapes
from geoseir.inputs.table import Table
from geoseir.notices import key, log, notes, under
from geoseir.population.geography import Geography
from geoseir.population.people import Population, map_order
from geoseir.population.pieces import triangulate
from geoseir.population.placing import REDRAWS, apportion, points_in_triangles
from geoseir.study.region import ResidentsSpec

# A loss of more than this share of the residents at the region's border is worth a warning.
NOTABLE_LOSS = 0.02
# An area with less than this share inside the region is a neighbour whose border is drawn a little differently.
MERE_NEIGHBOUR = 0.05
MOST_OVERLAPPING = 0.05


@dataclass(frozen=True, eq=False)
class Parcels:
    """The places where people can live. Each is a point, or the part of a polygon that lies within one zone."""

    shapes: np.ndarray
    zone: np.ndarray
    area: np.ndarray
    """The row of `counts` that each parcel belongs to."""
    share: np.ndarray
    """The share of that area's residents who live in the parcel."""
    counts: ResidentCounts
    spread_m: float = 0

    @property
    def residents(self) -> np.ndarray:
        return np.asarray(self.counts.by_band.to_numpy().sum(1)[self.area] * self.share)

    def take(self, chosen: np.ndarray) -> "Parcels":
        return replace(
            self, shapes=self.shapes[chosen], zone=self.zone[chosen], area=self.area[chosen], share=self.share[chosen]
        )


def _on_land(polygons: np.ndarray, water: shapely.Geometry | None) -> np.ndarray:
    """The polygons without their water, except those that are nothing else."""
    if water is None:
        return polygons
    shapely.prepare(water)
    land, is_wet = polygons.copy(), shapely.intersects(water, polygons)
    land[is_wet] = polygons_of(shapely.difference(polygons[is_wet], water))
    return np.where(shapely.area(land) > 1e-6 * shapely.area(polygons), land, polygons)


def _weights_only(weights: np.ndarray, source: str) -> ResidentCounts:
    return ResidentCounts(band_frame(weights[:, None], None, [(0, OPEN_END)]), source)


def whole_zones(geography: Geography, source: str) -> Parcels:
    """Each zone as one parcel, over whose land people are spread evenly."""
    land = _on_land(np.array(geography.zones, dtype=object), geography.water)
    zones = np.arange(len(land))
    return Parcels(land, zones, zones, np.ones(len(land)), _weights_only(shapely.area(land), source))


def _check_overlaps(polygons: np.ndarray, names: np.ndarray, source: str) -> None:
    """A file with two levels, such as tracts and their counties, would count its people twice."""
    inner, outer = shapely.STRtree(polygons).query(shapely.point_on_surface(polygons), predicate="within")
    inner, outer = inner[inner != outer], outer[inner != outer]
    if len(inner):
        text = (
            f"{source}: {len(set(inner)):,} polygons lie within others, such as {names[inner[0]]!r} within "
            f"{names[outer[0]]!r}, so their people may be counted twice. Choose one level with {key('where')}."
        )
        if len(set(inner)) > MOST_OVERLAPPING * len(polygons):
            raise InputError(text)
        log.warning(text)


def _cut_by_zones(
    features: np.ndarray, are_points: bool, all_inside: bool, geography: Geography
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each parcel: the index of its feature, its zone, its shape, and its share of the feature."""
    if are_points:
        zone, feature = shapely.STRtree(features).query(np.array(geography.zones, dtype=object), predicate="intersects")
        # A point on a border belongs to one of the zones.
        feature, first = np.unique(feature, return_index=True)
        return feature, zone[first], features[feature], np.ones(len(feature))
    land = _on_land(features, geography.water)
    feature, zone, shapes = intersections(land, geography.zones)
    surface = shapely.area(shapes)
    whole = np.bincount(feature, surface, len(land)) if all_inside else shapely.area(land)
    return feature, zone, shapes, surface / whole[feature]


def _joined_counts(spec: ResidentsSpec, names: list[str], needs_row: np.ndarray) -> ResidentCounts:
    """The separate table's residents of each area. The areas take the place of zones in reading it."""
    assert spec.counts
    with under("counts"):
        crosswalk = Crosswalk(spec.counts, ZoneSystem(names, np.ones(len(names))))
        counts, has_row = read_apportioned_counts(spec.counts, crosswalk)
    if absent := [names[at] for at in np.flatnonzero(needs_row & ~has_row).tolist()]:
        raise InputError(
            f"{counts.source}: has no row for the areas {listing(absent)}. Add them, or exclude them with "
            f"{key('where_not')}."
        )
    return counts


def read_parcels(spec: ResidentsSpec, shapes: Shapes, table: Table, geography: Geography, has_total: bool) -> Parcels:
    """Cut the features by the zones. If the study `has_total` elsewhere, they need not have counts."""
    plane, source = CRS.from_wkt(geography.crs), str(shapes.path)
    all_names = shapes.area_names(spec)
    near = features_near(shapes, all_names, geography.boundary, plane)
    features, names = reproject(shapes.polygons[near], shapes.crs, plane, source), np.array(all_names, object)[near]
    if not shapes.are_points:
        features = polygons_of(features)
        _check_overlaps(features, names, source)
    feature, zone, pieces, share = _cut_by_zones(features, shapes.are_points, spec.all_inside, geography)
    if not len(feature):
        raise InputError(f"{source}: none of its features lies in the region. Check the file and its `crs`.")
    # Only the areas that reach into the region need valid counts.
    is_used = pd.Index(names).isin(set(names[feature]))
    feature, features, names = (is_used.cumsum() - 1)[feature], features[is_used], names[is_used]
    table = replace(table, rows=table.rows.iloc[near[is_used]])
    counts = residents_in_attributes(table, spec, not (has_total or spec.counts))
    weights = np.ones(len(features)) if shapes.are_points else shapely.area(features)
    area = np.arange(len(features))
    if spec.counts:
        area, area_names = pd.factorize(names)
        stated = counts.by_band.to_numpy().sum(1) if counts else weights
        has_weight = np.bincount(area, stated) > 0
        # An area whose weights are all 0 may still have residents in the table. They are spread over all of it.
        weights = np.where(has_weight[area], stated, weights)
        share = share * (weights / np.bincount(area, weights)[area])[feature]
        needs_row = has_weight & (np.bincount(area[feature], share, len(area_names)) > MERE_NEIGHBOUR)
        counts = _joined_counts(spec, list(area_names), needs_row)
    parcels = Parcels(pieces, zone, area[feature], share, counts or _weights_only(weights, source), spec.spread_m)
    if counts and not has_total:
        _report_losses(parcels, source)
    return parcels


def _report_losses(parcels: Parcels, source: str) -> None:
    whole = parcels.counts.by_band.to_numpy().sum(1)
    inside = np.bincount(parcels.area, parcels.share, len(whole))
    lost = (whole * (1 - inside))[inside > MERE_NEIGHBOUR].sum()
    text = f"{source}: {len(whole):,} areas give the region {whole @ inside:,.0f} residents."
    if lost > NOTABLE_LOSS * (whole @ inside):
        log.warning(
            f"{text} Another {lost:,.0f} are left out, in proportion to their areas' surface beyond the zones. "
            f"If that surface is water or otherwise empty, set {key('all_inside')}."
        )
    else:
        notes.info(text)


def with_every_zone(parcels: Parcels, geography: Geography, zone_sizes: np.ndarray) -> Parcels:
    """Add a whole zone as a parcel wherever it has residents but no parcel with any weight."""
    bare = np.flatnonzero((zone_sizes > 0) & (np.bincount(parcels.zone, parcels.residents, len(zone_sizes)) <= 0))
    if not len(bare):
        return parcels
    names = listing(geography.zone_names[at] for at in bare.tolist())
    log.warning(
        f"{parcels.counts.source}: shows no homes in the zones {names}. "
        f"Their {zone_sizes[bare].sum():,} residents are spread evenly over them."
    )
    by_band = parcels.counts.by_band
    counts = pd.concat([by_band, by_band.sum().to_frame().T + 1e-9], ignore_index=True)
    return Parcels(
        np.r_[parcels.shapes, whole_zones(geography, "").shapes[bare]],
        np.r_[parcels.zone, bare],
        np.r_[parcels.area, np.full(len(bare), len(by_band))],
        np.r_[parcels.share, np.ones(len(bare))],
        parcels.counts._replace(by_band=counts),
        parcels.spread_m,
    )


def _within_polygons(polygons: np.ndarray, sizes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    triangles, surfaces, polygon = triangulate(polygons)
    expected = sizes[polygon] * surfaces / np.bincount(polygon, surfaces)[polygon]
    triangle = np.repeat(np.arange(len(triangles), dtype=np.int32), apportion(expected, sizes.sum(), rng))
    # Batches keep the corners of every person's triangle from being in memory at once.
    batches = np.array_split(triangle, len(triangle) // 1_000_000 + 1)
    return np.concatenate([points_in_triangles(triangles[batch], rng).astype(np.float32) for batch in batches])


def _around_points(parcels: Parcels, sizes: np.ndarray, geography: Geography, rng: np.random.Generator) -> np.ndarray:
    """Someone who falls outside the point's zone is drawn again, and in the end lives at the point itself."""
    positions = shapely.get_coordinates(parcels.shapes).repeat(sizes, axis=0).astype(np.float32)
    zones = np.array(geography.zones, dtype=object)
    shapely.prepare(zones)
    zone, pending = parcels.zone.repeat(sizes), np.arange(len(positions))
    for _ in range(REDRAWS):
        offset = parcels.spread_m * np.sqrt(rng.random(len(pending))) * np.exp(2j * np.pi * rng.random(len(pending)))
        drawn = (positions[pending] + np.c_[offset.real, offset.imag]).astype(np.float32)
        is_inside = shapely.contains_xy(zones[zone[pending]], *drawn.T)
        positions[pending[is_inside]] = drawn[is_inside]
        pending = pending[~is_inside]
    return positions


def place_in_parcels(
    parcels: Parcels, sizes: np.ndarray, age_group: np.ndarray, geography: Geography, rng: np.random.Generator
) -> Population:
    """`sizes` are the residents of each parcel, and `age_group` has their ages, parcel after parcel."""
    parcels, sizes = parcels.take(sizes > 0), sizes[sizes > 0]
    is_point = shapely.get_dimensions(parcels.shapes) == 0
    positions, at_point = np.empty((sizes.sum(), 2), np.float32), is_point.repeat(sizes)
    if is_point.any():
        positions[at_point] = _around_points(parcels.take(is_point), sizes[is_point], geography, rng)
    if not is_point.all():
        positions[~at_point] = _within_polygons(parcels.shapes[~is_point], sizes[~is_point], rng)
    order = map_order(*positions.T)
    zone = parcels.zone.astype(np.uint16).repeat(sizes)
    x, y = positions[order, 0], positions[order, 1]
    return Population(x, y, age_group[order], zone[order], geography.zone_names, geography.crs)


def shuffled_ages(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The age groups of the people that `counts` [unit, age group] holds: unit after unit, in random order within."""
    groups = np.arange(GROUPS, dtype=np.uint8)
    return np.concatenate([rng.permutation(groups.repeat(row)) for row in counts])
