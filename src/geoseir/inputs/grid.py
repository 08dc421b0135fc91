"""A population grid as a list of its inhabited cells, and the projection between cells and a plane in metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from rasterio.transform import Affine

from geoseir.inputs.crs import onto_world_map, polygons_of


@dataclass(frozen=True)
class GridFrame:
    """A grid's georeference. In cell coordinates, the cell in column c and row r is the unit square from (c, r)."""

    transform: Affine
    crs: CRS | None
    """None for a generated grid, which is in the plane already."""
    place: str
    """What messages call the grid."""
    middle_x: float = 0.0
    """The central longitude of a grid in degrees. It is needed because some grids run from 0 to 360."""


@dataclass(frozen=True)
class PopulationGrid:
    """A sparse grid: it holds only the cells with a value above 0, so that empty land takes no memory."""

    frame: GridFrame
    column: np.ndarray
    row: np.ndarray
    value: np.ndarray


def apply(transform: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


@dataclass(frozen=True)
class Projection:
    """Converts between a grid's cell coordinates and the population's plane."""

    frame: GridFrame
    plane: CRS | None

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs(self.frame.crs, self.plane, always_xy=True)

    def to_plane(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = apply(self.frame.transform, column, row)
        return (x, y) if self.plane is None else self._transformer.transform(x, y)

    def to_cells(self, shapes: Any) -> np.ndarray:
        crs = self.frame.crs
        if crs is not None and self.plane is not None:
            shapes = onto_world_map(shapes, self.plane, crs, self.frame.place, self.frame.middle_x)
        inverse = ~self.frame.transform
        return polygons_of(shapely.transform(shapes, lambda x, y: apply(inverse, x, y), interleaved=False))

    def cell_areas_m2(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """The cells' true areas, as half the cross product of their diagonals in the equal-area plane."""
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = (
            self.to_plane(column + right, row + down) for right, down in ((0, 0), (1, 0), (1, 1), (0, 1))
        )
        # A corner beyond the edge of a world map is at infinity, and its cell has no area.
        with np.errstate(invalid="ignore"):
            return np.abs((x2 - x0) * (y3 - y1) - (y2 - y0) * (x3 - x1)) / 2
