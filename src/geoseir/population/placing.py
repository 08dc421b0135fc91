"""Placing individual people in a grid's cells, zone by zone."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoseir import limits
from geoseir.ages import GROUPS
from geoseir.errors import InputError
from geoseir.inputs.grid import PopulationGrid, Projection
from geoseir.inputs.names import listing
from geoseir.notices import log
from geoseir.population.geography import Geography
from geoseir.population.people import Population, map_order
from geoseir.population.pieces import Cutter, Pieces, triangulate

REDRAWS = 20
LEAST_LAND = 0.25
MOST_BEYOND = 0.05


@dataclass(frozen=True)
class Homes:
    """Where one zone's people can live, and how much of the grid's value lies on each piece."""

    pieces: Pieces
    weights: np.ndarray
    """The weights of the whole cells, followed by those of the triangles."""


def find_homes(grid: PopulationGrid, projection: Projection, geography: Geography) -> list[Homes]:
    """The cells of each zone. The value of a cell that a border cuts is shared in proportion to area."""
    return [
        Homes(pieces, np.r_[grid.value[pieces.whole], grid.value[pieces.cut] * pieces.areas])
        for pieces in map(Cutter(grid).cut, projection.to_cells(np.array(geography.zones, dtype=object)))
    ]


def gather_onto(land: shapely.Geometry, grid: PopulationGrid, projection: Projection) -> PopulationGrid:
    """Move the people of cells outside `land` to the nearest cell inside it, so that none are lost."""
    pieces = Cutter(grid).cut(projection.to_cells(land)[0])
    share = np.bincount(pieces.cut, pieces.areas, len(grid.value)).astype(float)
    share[pieces.whole] = 1
    # A corner of a cell cannot hold all of its people.
    on = share >= LEAST_LAND
    if (beyond := grid.value[share == 0].sum() / grid.value.sum()) > MOST_BEYOND or not on.any():
        raise InputError(
            f"{grid.frame.place}: {beyond:.0%} of its people live outside the boundary file's shapes, "
            "so these do not cover it. Remove `population.boundary.covers_raster`."
        )
    cells = np.c_[grid.column, grid.row]
    _, nearest = KDTree(cells[on]).query(cells[~on])
    value = grid.value[on] + np.bincount(nearest, grid.value[~on], on.sum())
    return PopulationGrid(grid.frame, grid.column[on], grid.row[on], value / share[on])


def apportion(weights: np.ndarray, total: int, rng: np.random.Generator) -> np.ndarray:
    """Integers in proportion to `weights` that add up to `total`, by systematic sampling.

    Any consecutive run of them is unbiased and within one of its expected sum, so land where every cell holds a
    fraction of a person keeps its people.
    """
    if total == 0:
        return np.zeros(len(weights), np.int64)
    running = np.cumsum(weights, dtype=float)
    edges = np.floor(running / running[-1] * total + rng.uniform(1e-6, 1 - 1e-6)).astype(np.int64)
    return np.diff(edges, prepend=0)


def settle(homes: list[Homes], total: int, rng: np.random.Generator) -> list[Homes]:
    """Round the weights to whole people. A cell that several zones share keeps its count to within one person."""
    cells = np.concatenate([part for zone in homes for part in (zone.pieces.whole, zone.pieces.cut)])
    by_cell = np.argsort(cells, kind="stable")
    residents = np.empty(len(cells), np.int64)
    residents[by_cell] = apportion(np.concatenate([zone.weights for zone in homes])[by_cell], total, rng)
    parts = np.split(residents, np.cumsum([len(zone.weights) for zone in homes[:-1]], dtype=np.int64))
    return [Homes(zone.pieces, part) for zone, part in zip(homes, parts, strict=True)]


def whole_people(total: float, place: str, to_check: str = "`population.raster.units` and `.classes`") -> int:
    if total > limits.MAX_PEOPLE:
        raise InputError(
            f"{place}: gives {total:,.0f} people, over the limit of {limits.MAX_PEOPLE:,}. "
            f"Check {to_check}, or give a smaller boundary."
        )
    if round(total) < 1:
        raise InputError(f"{place}: gives nobody in the region. Check {to_check}, and the boundary.")
    return round(total)


def share_out(sizes: np.ndarray, ages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """People as [zone, age group], from each zone's size and age distribution."""
    ages = np.broadcast_to(ages, (len(sizes), GROUPS))
    return np.array([apportion(row, size, rng) for row, size in zip(ages, sizes, strict=True)])


def place_people(
    grid: PopulationGrid,
    projection: Projection,
    geography: Geography,
    homes: list[Homes],
    counts: np.ndarray,
    rng: np.random.Generator,
) -> Population:
    """Place the people that `counts` gives as [zone, age group]."""
    sizes = counts.sum(axis=1)
    ends = np.cumsum(sizes)
    x, y = np.empty((2, ends[-1]), np.float32)
    age_group = np.empty(ends[-1], np.uint8)
    bare = []
    for zone in np.flatnonzero(sizes):
        people = slice(ends[zone] - sizes[zone], ends[zone])
        shape, here = geography.zones[zone], homes[zone]
        if here.weights.sum() <= 0:
            bare.append(zone)
            triangles, areas, _ = triangulate(projection.to_cells(shape))
            none = np.empty(0, np.intp)
            here = Homes(Pieces(none, none, triangles, areas), areas)
        x[people], y[people] = _positions(grid, projection, shape, here, sizes[zone], rng)
        age_group[people] = rng.permutation(np.repeat(np.arange(GROUPS, dtype=np.uint8), counts[zone]))
    if bare:
        log.warning(
            "%s: shows no homes in the zones %s. Their %d residents are spread evenly over them.",
            grid.frame.place,
            listing(geography.zone_names[zone] for zone in bare),
            sizes[bare].sum(),
        )
    zones = np.repeat(np.arange(len(sizes), dtype=np.uint16), sizes)
    order = map_order(x, y)
    return Population(x[order], y[order], age_group[order], zones[order], geography.zone_names, geography.crs)


def _positions(
    grid: PopulationGrid,
    projection: Projection,
    shape: shapely.Geometry,
    homes: Homes,
    size: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Points are drawn in the grid's own cells and then projected, which moves nobody between cells."""
    pieces = homes.pieces
    residents = apportion(homes.weights, size, rng)
    cells = np.repeat(pieces.whole, residents[: len(pieces.whole)])
    in_whole = projection.to_plane(
        grid.column[cells] + rng.random(len(cells)), grid.row[cells] + rng.random(len(cells))
    )

    triangle = np.repeat(np.arange(len(pieces.areas)), residents[len(pieces.whole) :])
    in_cut = np.empty((2, len(triangle)), np.float32)
    pending = np.arange(len(triangle))
    # Rounding can put someone millimetres over the border. They are drawn again; and if their
    # triangle is a mere sliver, from another.
    for attempt in range(REDRAWS):
        if attempt >= REDRAWS // 2:
            weights = homes.weights[len(pieces.whole) :]
            triangle[pending] = rng.choice(len(weights), len(pending), p=weights / weights.sum())
        in_cut[:, pending] = projection.to_plane(*points_in_triangles(pieces.triangles[triangle[pending]], rng).T)
        pending = pending[~shapely.contains_xy(shape, *in_cut[:, pending])]
        if not len(pending):
            break
    return np.hstack([np.array(in_whole, np.float32), in_cut])


def points_in_triangles(triangles: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    corner_weights = rng.dirichlet(np.ones(3), len(triangles))
    return np.einsum("pc,pcd->pd", corner_weights, triangles)
