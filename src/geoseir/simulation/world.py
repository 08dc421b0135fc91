"""A population's arrays and look-up tables, as the engine reads them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoseir.engine.arrays import Groups, Nearby, PersonArrays, Places
from geoseir.engine.boxes import boxed_places, no_nearby
from geoseir.engine.places import cluster_places, map_places
from geoseir.ordering import counts_of
from geoseir.population.people import Population

GRID_CELLS_ACROSS = 400
GRID_STEPS_M = (100, 200, 250, 500, 1000, 2000, 2500, 5000, 10_000, 25_000, 100_000)


class MapGrid(NamedTuple):
    """The inhabited cells of the map on which attack rates are counted."""

    cell_m: np.ndarray
    column: np.ndarray  # [cell]; a cell's south-west corner is its column and row times cell_m
    row: np.ndarray
    residents: np.ndarray
    cell_of: np.ndarray  # [person]


class World(NamedTuple):
    people: PersonArrays
    places: Places
    nearby: Nearby
    groups: Groups
    grid: MapGrid
    zone_residents: np.ndarray


def map_grid(population: Population) -> MapGrid:
    extent = max(np.ptp(population.x), np.ptp(population.y))
    cell_m = next((step for step in GRID_STEPS_M if step * GRID_CELLS_ACROSS >= extent), GRID_STEPS_M[-1])
    column, row = ((values // cell_m).astype(np.int32) for values in (population.x, population.y))
    west, south, width = column.min(), row.min(), np.ptp(column) + 1
    position = (row - south) * width + (column - west)
    residents = counts_of(position)
    inhabited = np.flatnonzero(residents)
    cell_of = (np.cumsum(residents > 0) - 1).astype(np.uint32)[position]
    return MapGrid(
        np.array(cell_m), inhabited % width + west, inhabited // width + south, residents[inhabited], cell_of
    )


def build_world(
    population: Population, radii_m: Iterable[float], kernel: np.ndarray, cluster_shares: tuple[float, float]
) -> World:
    """Build the look-up tables.

    `cluster_shares`, the supercluster and global shares, matter only in the cluster model.
    """
    # Imported here, since a replicate job only reads a finished world, and starts faster without it.
    from geoseir.simulation.settings import group_tables

    groups, grid = group_tables(population), map_grid(population)
    homes, nearby = (population.x, population.y, population.age_group, population.weight), no_nearby()
    if len(population.cluster):
        places = cluster_places(population.cluster, population.zone, population.weight, *cluster_shares)
    elif len(kernel):
        places, nearby = boxed_places(*homes, radii_m, kernel)
    else:
        places = map_places(*homes, radii_m)
    people = PersonArrays(population.age_group, population.zone, population.weight)
    return World(people, places, nearby, groups, grid, population.zone_counts())
