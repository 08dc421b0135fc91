"""Overlaying polygons on the zones, to find how each area and its residents are divided among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geoseir.errors import InputError
from geoseir.inputs.crs import onto_world_map, polygons_of, reproject
from geoseir.inputs.names import listing
from geoseir.inputs.shapes import Shapes

# Overlaps smaller than this come from rounding, where two files draw the same border.
SLIVER_M2 = 1.0


class HomeSample(NamedTuple):
    """The homes of an even sample of the residents."""

    x: np.ndarray
    y: np.ndarray
    zone: np.ndarray


@dataclass(frozen=True, eq=False)
class ZoneSystem:
    """What is known of the zones to which a table is apportioned. Areas given as polygons need `homes` and `crs`."""

    names: Sequence[str]
    residents: np.ndarray
    homes: HomeSample | None = None
    crs: str = ""
    polygons: Sequence[shapely.Geometry] = ()
    """Without them, an area that has residents counts as wholly inside the region. That is enough for means."""

    def listing(self, indices: np.ndarray) -> str:
        """These zones' names, for a message."""
        return listing(self.names[at] for at in indices.tolist())


def features_near(shapes: Shapes, names: Sequence[str], region: shapely.Geometry, plane: CRS) -> np.ndarray:
    """The indices of the features of all areas near the region. The rest of a national file need not be projected."""
    frame = polygons_of(region.envelope.buffer(1000, join_style="mitre"))
    west, _, east, _ = shapely.total_bounds(shapes.polygons)
    frame = onto_world_map(frame, plane, shapes.crs, shapes.path, (west + east) / 2)[0]
    near = shapely.STRtree(shapes.polygons).query(frame, predicate="intersects")
    if not len(near):
        raise InputError(f"{shapes.path}: none of its features lies in the region. Check the file and its `crs`.")
    return np.flatnonzero(pd.Index(names).isin({names[at] for at in near.tolist()}))


def intersections(polygons: np.ndarray, zones: Sequence[shapely.Geometry]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each overlap of a polygon with a zone: the polygon's index, the zone's index, and the overlap's shape."""
    outlines = np.array(zones, dtype=object)
    zone, polygon = shapely.STRtree(polygons).query(outlines, predicate="intersects")
    shapely.prepare(outlines)
    overlaps = polygons[polygon]
    is_cut = ~shapely.covers(outlines[zone], overlaps)
    overlaps[is_cut] = polygons_of(shapely.intersection(overlaps[is_cut], outlines[zone[is_cut]]))
    is_real = ~is_cut | (shapely.area(overlaps) > SLIVER_M2)
    return polygon[is_real], zone[is_real], overlaps[is_real]


def _residents_by_zone(polygons: np.ndarray, homes: HomeSample, zone_count: int) -> pd.DataFrame:
    """The sampled residents of each pair of a polygon and a zone."""
    order = np.argsort(homes.y)
    x, y, zone = (values[order] for values in homes)
    bounds, pairs = shapely.bounds(polygons), [np.empty(0, np.int64)]
    starts, ends = y.searchsorted(bounds[:, [1, 3]].T)
    for at, (polygon, start, end) in enumerate(zip(polygons, starts, ends, strict=True)):
        near = start + np.flatnonzero((x[start:end] >= bounds[at, 0]) & (x[start:end] <= bounds[at, 2]))
        pairs.append(at * zone_count + zone[near[shapely.contains_xy(polygon, x[near], y[near])]].astype(np.int64))
    pair, residents = np.unique(np.concatenate(pairs), return_counts=True)
    return pd.DataFrame({"feature": pair // zone_count, "zone": pair % zone_count, "residents": residents})


def overlay(shapes: Shapes, names: Sequence[str], zones: ZoneSystem, all_inside: bool) -> pd.DataFrame:
    """For each `area` and `zone` that overlap, the area's `share` in the zone and the area's total `residents`.

    An area is divided by where the placed residents live, and by surface if it has none, as an airport does. Nobody
    is placed outside the region, so the share of an area that lies outside is always measured by surface.
    """
    if zones.homes is None or not zones.crs:
        raise InputError(f"{shapes.path}: the population is not on a real map, so polygons cannot be laid over it.")
    plane, (x, y, _) = CRS.from_wkt(zones.crs), zones.homes
    bounds = shapely.total_bounds(zones.polygons) if zones.polygons else (x.min(), y.min(), x.max() + 1, y.max() + 1)
    near = features_near(shapes, names, shapely.box(*bounds), plane)
    polygons = polygons_of(reproject(shapes.polygons[near], shapes.crs, plane, shapes.path))
    area_of = np.array(names, dtype=object)[near]
    parts = [_residents_by_zone(polygons, zones.homes, len(zones.names)).assign(surface=0.0)]
    if zones.polygons:
        feature, zone, overlaps = intersections(polygons, zones.polygons)
        parts.append(
            pd.DataFrame({"feature": feature, "zone": zone, "residents": 0, "surface": shapely.area(overlaps)})
        )
    pairs = pd.concat(parts)
    pairs = pairs.groupby([area_of[pairs["feature"]], "zone"])[["residents", "surface"]].sum()
    pairs = pairs.rename_axis(["area", "zone"]).reset_index()
    totals = pairs.groupby("area")[["residents", "surface"]].transform("sum")
    inside = pd.Series(1.0, pairs.index)
    if zones.polygons and not all_inside:
        whole = pairs["area"].map(pd.Series(shapely.area(polygons)).groupby(area_of).sum())
        inside = (totals["surface"] / whole).round(6).clip(1e-6, 1)
    split = (pairs["residents"] / totals["residents"]).fillna(pairs["surface"] / totals["surface"])
    residents = totals["residents"] * zones.residents.sum() / len(x) / inside
    return pairs[["area", "zone"]].assign(share=split * inside, residents=residents)[split > 0]
