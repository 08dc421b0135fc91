"""The region's outline and its zones, as shapes in the plane."""

import math

import numpy as np
import rasterio.features
import shapely
from scipy import ndimage

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.crs import polygons_of
from geoseir.inputs.grid import PopulationGrid, apply
from geoseir.inputs.names import listing
from geoseir.notices import log

Zones = dict[str, shapely.Geometry]

MOST_SQUARES = 100
OUTLINE_BLOCKS = 300
MOST_OVERLAP = 0.01
REST = "outside the zones"


def union(shapes: object) -> shapely.Geometry:
    return polygons_of(shapely.union_all(shapes))[0]


def named_zones(names: list[str], shapes: np.ndarray, place: object) -> Zones:
    """Join shapes with the same name into zones. A small overlap between two zones goes to the earlier one."""
    members: dict[str, list[shapely.Geometry]] = {}
    for name, shape in zip(names, shapes, strict=True):
        members.setdefault(name, []).append(shape)
    if len(members) > limits.MAX_ZONES:
        raise InputError(
            f"{place}: has {len(members):,} zones, and may have at most {limits.MAX_ZONES:,}. "
            "Choose some with `population.zones.where`, or name larger ones with `population.zones.name_column`."
        )
    zones = np.array([parts[0] if len(parts) == 1 else union(parts) for parts in members.values()], dtype=object)
    later, earlier = shapely.STRtree(zones).query(zones, predicate="intersects")
    later, earlier = later[later > earlier], earlier[later > earlier]
    shared = shapely.area(shapely.intersection(zones[later], zones[earlier]))
    if shared.sum() > MOST_OVERLAP * shapely.area(zones).sum():
        worst = listing(list(members)[pair[shared.argmax()]] for pair in (earlier, later))
        raise InputError(
            f"{place}: zones overlap, such as {worst}. Choose one level of zones with `population.zones.where`."
        )
    for loser, winner in zip(later[shared > 1], earlier[shared > 1], strict=True):
        zones[loser] = polygons_of(zones[loser].difference(zones[winner]))[0]
    return dict(zip(members, zones, strict=True))


def clip_zones(zones: Zones, boundary: shapely.Geometry, counted: bool, place: object) -> Zones:
    """Clip the zones to the boundary. A `counted` zone cannot be split, so it is kept if most of it lies inside."""
    whole = np.array(list(zones.values()), dtype=object)
    clipped = polygons_of(shapely.intersection(whole, boundary))
    shares = dict(zip(zones, shapely.area(clipped) / shapely.area(whole).clip(1e-9), strict=True))
    inside = {
        name: shape for name, shape in zip(zones, clipped, strict=True) if shares[name] > (0.5 if counted else 1e-6)
    }
    if not inside:
        raise InputError(f"{place}: no zone lies within the boundary. Check both files, and the `crs` of each.")
    if counted and (split := [name for name, share in shares.items() if 0.1 < share < 0.9]):
        log.warning(
            "%s: the boundary cuts the zones %s. Each is kept whole if most of it is inside.",
            place,
            listing(split),
        )
    rest = polygons_of(boundary.difference(union(list(inside.values()))))[0]
    if not counted and rest.area > 1e-6 * boundary.area:
        inside[REST] = union([rest, inside[REST]]) if REST in inside else rest
    return inside


def square_zones(boundary: shapely.Geometry) -> Zones:
    """Divide the region into squares, named by their row from the north and their column from the west."""
    west, south, east, north = boundary.bounds
    side = max(math.sqrt(boundary.area / MOST_SQUARES), max(east - west, north - south) / 99)
    shapely.prepare(boundary)
    while True:
        row, column = np.indices((math.ceil((north - south) / side), math.ceil((east - west) / side))).reshape(2, -1)
        squares = shapely.box(
            west + column * side, north - (row + 1) * side, west + (column + 1) * side, north - row * side
        )
        used = np.flatnonzero(shapely.intersects(boundary, squares))
        if len(used) <= MOST_SQUARES:
            break
        side *= 1.05
    clipped = polygons_of(shapely.intersection(squares[used], boundary))
    return {
        f"r{row[at] + 1:02}c{column[at] + 1:02}": shape for at, shape in zip(used, clipped, strict=True) if shape.area
    }


def footprint(grid: PopulationGrid) -> shapely.Geometry:
    """An outline around all filled cells, without holes, in the grid's coordinate system."""
    column = grid.column
    if grid.frame.crs and grid.frame.crs.is_geographic and grid.frame.transform.a > 0:
        # A country across 180 degrees lies at both ends of its grid.
        around = round(360 / grid.frame.transform.a)
        rolled = np.where(column < column.min() + around // 2, column + around, column)
        column = rolled if np.ptp(rolled) < np.ptp(column) else column
    left, top = int(column.min()), int(grid.row.min())
    block = math.ceil((max(np.ptp(column), np.ptp(grid.row)) + 1) / OUTLINE_BLOCKS)
    filled = np.zeros((OUTLINE_BLOCKS, OUTLINE_BLOCKS), bool)
    filled[(grid.row - top) // block, (column - left) // block] = True
    filled = ndimage.binary_fill_holes(filled | ndimage.binary_closing(np.pad(filled, 3), iterations=3)[3:-3, 3:-3])
    parts = [shapely.geometry.shape(part) for part, _ in rasterio.features.shapes(filled.astype(np.uint8), filled)]
    # The margin keeps the outermost cells whole through the changes of projection.
    outline = union(polygons_of(parts)).buffer(0.05, join_style="mitre")
    return shapely.transform(
        outline,
        lambda x, y: apply(grid.frame.transform, left + x * block, top + y * block),
        interleaved=False,
    )
