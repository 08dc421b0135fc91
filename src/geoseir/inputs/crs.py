"""Coordinate systems, and moving shapes between them."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geoseir.errors import InputError
from geoseir.notices import key

EARTH_RADIUS_M = 6_371_000
# Edges are cut to this length before projection, so that they deviate from their true curve by only millimetres.
EDGE_M = 250
DEGREES = CRS("EPSG:4326")
# Half the width of the cut along a map's edge: about 20 cm.
SEAM_DEGREES = 2e-6


def read_crs(stated: str | None, declared: Any, place: object) -> CRS:
    """The coordinate system that the study states, or else the one that the file declares."""
    if not (stated or declared):
        raise InputError(f"{place}: has no coordinate system. Set {key('crs')}, for example to EPSG:4326.")
    try:
        crs = CRS.from_user_input(stated or declared).to_2d()
    except ProjError:
        raise InputError(f"{place}: {stated!r} is not a coordinate system. Set {key('crs')} like EPSG:4326.") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{place}: its coordinate system is not tied to the Earth. Set {key('crs')} like EPSG:4326.")
    return crs


def unit_m(crs: CRS) -> float:
    """The approximate length of one unit of the coordinates, in metres."""
    return crs.axis_info[0].unit_conversion_factor * (EARTH_RADIUS_M if crs.is_geographic else 1)


def check_on_earth(bounds: Any, crs: CRS, place: object) -> None:
    west, south, east, north = bounds
    reach = np.array([max(-west, east), max(-south, north)]) * unit_m(crs) / EARTH_RADIUS_M
    if not (reach <= (np.radians([361, 91]) if crs.is_geographic else 20)).all():
        raise InputError(
            f"{place}: coordinates such as ({east:g}, {north:g}) do not fit its system, {crs.name}. "
            f"Set {key('crs')} to the one that they are in."
        )


def reproject(shapes: Any, source: CRS, target: CRS, place: object) -> Any:
    transformer = Transformer.from_crs(source, target, always_xy=True)
    dense = shapely.segmentize(shapes, EDGE_M / unit_m(source))
    moved = shapely.transform(dense, transformer.transform, interleaved=False)
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        raise InputError(f"{place}: the region lies outside the reach of {target.name}. Check each file's `crs`.")
    return moved


def onto_world_map(shapes: Any, plane: CRS, target: CRS, place: object, middle_x: float = 0) -> Any:
    """Project shapes onto a world map. Those that cross its antimeridian are cut there, into a piece on each side."""

    def moved(shapes: Any) -> Any:
        shapes = reproject(shapes, plane, target, place)
        if not target.is_geographic:
            return shapes
        west = middle_x - 180
        return shapely.transform(shapes, lambda x, y: ((x - west) % 360 + west, y), interleaved=False)

    whole = moved(shapes)
    left, _, right, _ = shapely.total_bounds(whole)
    if (right - left) * unit_m(target) <= EARTH_RADIUS_M:
        return whole
    operation = target.coordinate_operation
    centres = [float(p.value) for p in operation.params if p.name.startswith("Longitude")] if operation else [middle_x]
    edge = (centres or [0])[0] + 180
    _, south, _, north = shapely.total_bounds(reproject(shapes, plane, DEGREES, place))
    seam = shapely.box(edge - SEAM_DEGREES, max(south - 0.1, -90), edge + SEAM_DEGREES, min(north + 0.1, 90))
    return moved(shapely.difference(shapes, polygons_of(reproject(seam, DEGREES, plane, place))[0]))


def local_plane(shapes: Any, crs: CRS) -> CRS:
    """A Lambert azimuthal equal-area projection in metres, centred on the shapes."""
    xy = shapely.get_coordinates(shapes)
    lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(xy[:, 0], xy[:, 1])
    if not np.isfinite(lon).all():
        raise InputError(f"The region's coordinates do not fit its system, {crs.name}. Check each file's `crs`.")
    # Counted from one of the points, longitudes do not jump at the date line.
    east = (lon - lon[0] + 180) % 360 - 180
    centre_lon = (lon[0] + (east.min() + east.max()) / 2 + 180) % 360 - 180
    centre_lat = (lat.min() + lat.max()) / 2
    return CRS(f"+proj=laea +lat_0={centre_lat:.4f} +lon_0={centre_lon:.4f} +datum=WGS84 +units=m +type=crs")


def polygons_of(shapes: Any) -> Any:
    """Valid shapes without the lines and points that repairs and intersections leave behind."""
    shapes = np.array(shapes, dtype=object, ndmin=1)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), (3, 6))):
        parts = shapely.get_parts(shapely.get_parts(shapes[at]))
        shapes[at] = shapely.MultiPolygon(list(parts[shapely.get_type_id(parts) == 3]))
    return shapes
