"""Cutting a grid's cells along the borders of zones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from geoseir.inputs.crs import polygons_of
from geoseir.inputs.grid import PopulationGrid

MOST_VERTICES = 400
# Just over half a cell's diagonal: a border farther from the centre misses the cell.
REACH = 0.75


class Pieces(NamedTuple):
    """The part of a grid within one shape: whole cells, and triangles of the cells that it cuts."""

    whole: np.ndarray
    """The indices of the cells that lie wholly inside."""
    cut: np.ndarray
    """For each triangle, the index of its cell."""
    triangles: np.ndarray
    """Their three corners, in cell coordinates."""
    areas: np.ndarray
    """Their areas, as shares of a cell."""


class Cutter:
    def __init__(self, grid: PopulationGrid) -> None:
        self.grid = grid
        self.by_row = np.argsort(grid.row, kind="stable")
        self.rows = grid.row[self.by_row].astype(np.int64)

    def cut(self, shape: shapely.Geometry) -> Pieces:
        """The pieces within a shape that is in cell coordinates."""
        pieces = [self._cut_part(part, cells) for part, cells in self._parts(shape, self._near(shape))]
        none = np.empty(0, np.intp)
        pieces.append(Pieces(none, none, np.empty((0, 3, 2)), np.empty(0)))
        return Pieces(*map(np.concatenate, zip(*pieces, strict=True)))

    def _near(self, shape: shapely.Geometry) -> np.ndarray:
        if shape.is_empty:
            return np.empty(0, np.intp)
        left, top, right, bottom = np.floor(shape.bounds)
        cells = self.by_row[slice(*np.searchsorted(self.rows, np.array([top, bottom + 1]).astype(np.int64)))]
        return cells[(self.grid.column[cells] >= left) & (self.grid.column[cells] <= right)]

    def _parts(self, shape: shapely.Geometry, cells: np.ndarray) -> Iterator[tuple[shapely.Geometry, np.ndarray]]:
        """Recursively halve a complex shape along cell edges, so that each cell is clipped against few vertices."""
        if not len(cells) or shape.is_empty:
            return
        if len(cells) <= 8 or shapely.get_num_coordinates(shape) <= MOST_VERTICES:
            yield shape, cells
            return
        column, row = self.grid.column[cells], self.grid.row[cells]
        along = column if np.ptp(column) > np.ptp(row) else row
        first = along <= (int(along.min()) + int(along.max())) // 2
        for half in (first, ~first):
            box = shapely.box(column[half].min(), row[half].min(), column[half].max() + 1, row[half].max() + 1)
            yield from self._parts(polygons_of(shape.intersection(box))[0], cells[half])

    def _cut_part(self, shape: shapely.Geometry, cells: np.ndarray) -> Pieces:
        column, row = self.grid.column[cells], self.grid.row[cells]
        on_border = shapely.contains_xy(shape.boundary.buffer(REACH, quad_segs=3), column + 0.5, row + 0.5)
        inside = shapely.contains_xy(shape, column + 0.5, row + 0.5) & ~on_border
        column, row = column[on_border], row[on_border]
        clipped = polygons_of(shapely.intersection(shapely.box(column, row, column + 1, row + 1), shape))
        triangles, areas, owner = triangulate(clipped)
        return Pieces(cells[inside], cells[on_border][owner], triangles, areas)


def triangulate(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Triangles that fill the shapes, their areas, and the index of each one's shape."""
    triangles, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(shapes), return_index=True)
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shapely.area(triangles), owner
