"""Maps of a region: its land, water, border and scale, and values by zone."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.path import Path

from geoseir.population.geography import Geography
from geoseir.render.palettes import BORDER, LAND, OBSERVED, WATER

MARGIN = 0.03
OUTLINE_STEPS = 2000
Bounds = tuple[float, float, float, float]


def map_bounds(geography: Geography) -> Bounds:
    """West, east, south and north, with room below for the scale."""
    west, south, east, north = geography.boundary.bounds
    margin = MARGIN * max(east - west, north - south)
    return west - margin, east + margin, south - 2 * margin, north + margin


def map_height(geography: Geography, width: float) -> float:
    west, east, south, north = map_bounds(geography)
    return width * float(np.clip((north - south) / (east - west), 0.35, 1.3))


@lru_cache(maxsize=8)
def _paths(shapes: tuple[shapely.Geometry, ...], tolerance: float) -> list[Path]:
    """The shapes as simplified paths. They are cached, since many panels draw the same zones."""
    return [_path(shape, tolerance) for shape in shapes]


def _path(shape: shapely.Geometry, tolerance: float) -> Path:
    rings = shapely.get_rings(
        shapely.get_parts(shapely.orient_polygons(shapely.simplify(shape, tolerance, preserve_topology=False)))
    )
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def add_shapes(axes: Axes, geography: Geography, shapes: Iterable[shapely.Geometry], **style: Any) -> PathCollection:
    west, east, *_ = map_bounds(geography)
    collection = PathCollection(_paths(tuple(shapes), (east - west) / OUTLINE_STEPS), **style)
    axes.add_collection(collection, autolim=False)
    return collection


def _scale_bar(axes: Axes, bounds: Bounds) -> None:
    west, east, south, north = bounds
    quarter = (east - west) / 4
    power = 10 ** math.floor(math.log10(quarter))
    length = max(step * power for step in (1, 2, 5) if step * power <= quarter)
    right, level = east - MARGIN * (east - west), south + MARGIN * (north - south) / 2
    axes.plot([right - length, right], [level, level], color=OBSERVED, linewidth=2, solid_capstyle="butt")
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    axes.annotate(label, (right - length, level), (-4, 0), textcoords="offset points", ha="right", va="center", size=8)


def base_map(axes: Axes, geography: Geography, to_scale: bool = True) -> None:
    """Draw land, water and border. A layer with a zorder of 1 lies below the water, and one with 3 above it."""
    west, east, south, north = bounds = map_bounds(geography)
    add_shapes(axes, geography, [geography.boundary], facecolors=LAND, linewidths=0, zorder=0)
    if geography.water is not None:
        add_shapes(axes, geography, [geography.water], facecolors=WATER, linewidths=0, zorder=2)
    add_shapes(axes, geography, [geography.boundary], facecolors="none", edgecolors=BORDER, linewidths=0.6, zorder=4)
    if to_scale:
        _scale_bar(axes, bounds)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_axis_off()


def central_range(values: np.ndarray, least_span: float = 1) -> Normalize:
    """A colour scale over the central values, so that a few extreme small zones do not flatten the rest."""
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [0.02, 0.98] if len(known) > 50 else [0, 1]) if len(known) else (0, 0)
    return Normalize(low, max(high, low + least_span))


def zone_map(
    axes: Axes, geography: Geography, values: np.ndarray, colours: str, norm: Normalize, to_scale: bool = True
) -> PathCollection:
    base_map(axes, geography, to_scale)
    scale = colormaps[colours].with_extremes(bad="#dddddd")
    edges = {"edgecolors": "white", "linewidths": 0.15 if len(values) > 100 else 0.5}
    return add_shapes(axes, geography, geography.zones, array=values, cmap=scale, norm=norm, zorder=1, **edges)
