"""The region's boundary, zones and water, projected onto its own plane."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely
from pyproj import CRS

from geoseir.inputs.crs import local_plane, polygons_of, reproject
from geoseir.inputs.shapes import Shapes, read_shapes
from geoseir.population import zoning
from geoseir.population.geography import Geography
from geoseir.study.region import PopulationSpec


class Region(NamedTuple):
    plane: CRS
    geography: Geography
    all_zone_names: Sequence[str]
    """The names in the file of zones, including those beyond the boundary."""


def _region(
    spec: PopulationSpec,
    plane: CRS,
    boundary: shapely.Geometry,
    zones: zoning.Zones | None = None,
    names: Sequence[str] = (),
) -> Region:
    zones = zones or zoning.square_zones(boundary)
    water = zoning.union(read_shapes(spec.water).to_crs(plane)) if spec.water else None
    return Region(plane, Geography(tuple(zones.values()), boundary, water, plane.to_wkt(), tuple(zones)), names)


def read_region(spec: PopulationSpec) -> Region | None:
    """The region that `boundary` or `zones` outlines, or None if the study has neither."""
    if not (outline_spec := spec.boundary or spec.zones):
        return None
    outline = read_shapes(outline_spec)
    plane = local_plane(outline.polygons, outline.crs)
    boundary = zoning.union(outline.to_crs(plane))
    if not spec.zones:
        return _region(spec, plane, boundary)
    shapes = read_shapes(spec.zones) if spec.boundary else outline
    names = shapes.names(spec.zones)
    zones = zoning.named_zones(names, shapes.to_crs(plane), shapes.path)
    if spec.boundary:
        zones = zoning.clip_zones(zones, boundary, spec.zones.counts is not None, shapes.path)
    return _region(spec, plane, boundary, zones, names)


def region_around(spec: PopulationSpec, footprint: shapely.Geometry, crs: CRS, place: str) -> Region:
    """The region within a raster's footprint, which is in the raster's coordinate system."""
    plane = local_plane(footprint, crs)
    return _region(spec, plane, polygons_of(reproject(footprint, crs, plane, place))[0])


def region_of_features(spec: PopulationSpec, shapes: Shapes, spread_m: float) -> Region:
    """The union of the polygons, or the convex hull of the points and the discs around them."""
    plane = local_plane(shapes.polygons, shapes.crs)
    if not shapes.are_points:
        return _region(spec, plane, zoning.union(shapes.to_crs(plane)))
    points = shapely.multipoints(reproject(shapes.polygons, shapes.crs, plane, shapes.path))
    return _region(spec, plane, points.convex_hull.buffer(1.01 * spread_m + 1))
