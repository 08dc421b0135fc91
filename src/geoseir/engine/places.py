"""The look-up tables from which the targets of contacts within a radius are drawn.

People are sorted by age group, horizontal strip of the map and x. A strip is as high as the radius, so a disc lies
within three ranges of that order, which together are its cover. People who live side by side form a cell and share
their covers. Cells follow the people, so empty land costs nothing, and about half of a cover is within the radius at
any density.
"""

import math
from collections.abc import Iterable

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import CLUSTER, CLUSTER_MIX, COVER, EVERYONE, HOME, SLOT, SUPERCLUSTER, Places

# A minimum on a cell's people and on its width bounds the tables' size. Small regions can afford smaller cells.
CELL_PEOPLE = (16, 64)
AFFORDABLE_CELLS = 100_000
CELLS_PER_REACH = 8
REACH_STEPS = (1, 1.5, 2, 3, 4, 5, 7, 10)


def reach_for(radius_m: float) -> float:
    """The reach of the level that serves a radius. It depends on the radius alone, which keeps scenarios paired."""
    decade = 10.0 ** math.floor(math.log10(radius_m))
    return next(step * decade for step in REACH_STEPS if step * decade >= radius_m)


def _covers(firsts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Build covers from the first and end slots of three ranges, which lie along the last axis."""
    after = np.cumsum(ends - firsts, axis=-1)
    covers = np.zeros(firsts.shape[:-1], COVER)
    covers["second"], covers["third"], covers["total"] = np.moveaxis(after, -1, 0)
    covers["shift"] = ends - after
    return covers


def _one_run(first: np.ndarray, end: np.ndarray) -> np.ndarray:
    return _covers(np.stack([first, end, end], -1), np.stack([end, end, end], -1))


def _cell_starts(position: np.ndarray, strip_length: float, reach_m: float) -> np.ndarray:
    strip_starts = np.flatnonzero(np.diff(position // strip_length, prepend=-1))
    candidates = np.arange(0, len(position), np.clip(len(position) // AFFORDABLE_CELLS, *CELL_PEOPLE))
    column = position[candidates] // (reach_m / CELLS_PER_REACH)
    return np.union1d(strip_starts, candidates[np.diff(column, prepend=-1) > 0])


def _fill_level(
    x: np.ndarray, y: np.ndarray, age_group: np.ndarray, reach_m: float, homes: np.ndarray, slots: np.ndarray
) -> np.ndarray:
    """Fill one level's homes and slots, and return its covers [cell, age group]."""
    reach_m = reach_m * 1.0001  # room for the rounding of distances in float32
    strip_length = math.ceil(float(x.max()) - float(x.min()) + 3 * reach_m)
    # The strips are laid end to end along one line.
    position = (y.astype(float) - y.min()) // reach_m * strip_length + (x.astype(float) - x.min())
    order = np.argsort(position, kind="stable").astype(np.uint32)
    position = position[order]
    starts = _cell_starts(position, strip_length, reach_m)
    ends = np.append(starts[1:], len(x))
    groups = age_group[order]
    homes["x"], homes["y"] = x, y
    cell_rows = np.arange(1, len(starts) + 1, dtype=np.uint32) * GROUPS
    homes["row"][order] = np.repeat(cell_rows, ends - starts) + groups

    strips = np.array([-1, 0, 1]) * strip_length
    west, east = position[starts, None] + strips - reach_m, position[ends - 1, None] + strips + reach_m
    covers = np.empty((len(starts) + 1, GROUPS), COVER)
    first = 0
    for group in range(GROUPS):
        members = np.flatnonzero(groups == group)
        along, persons = position[members], order[members]
        run = slots[first : first + len(members)]
        run["x"], run["y"], run["person"] = x[persons], y[persons], persons
        covers[0, group] = _one_run(np.array(first), np.array(first + len(members)))
        covers[1:, group] = _covers(first + along.searchsorted(west), first + along.searchsorted(east, "right"))
        first += len(members)
    return covers


def running_weights(weight: np.ndarray, slots: np.ndarray) -> np.ndarray:
    if not len(weight):
        return np.empty(0)
    running = np.zeros(len(slots) + 1)
    np.cumsum(weight[slots["person"]], dtype=float, out=running[1:])
    return running


def map_places(
    x: np.ndarray, y: np.ndarray, age_group: np.ndarray, weight: np.ndarray, radii_m: Iterable[float]
) -> Places:
    """The places of the geospatial model, for any of the given radii."""
    reaches = sorted({reach_for(radius) for radius in radii_m})
    homes, slots = np.empty((len(reaches), len(x)), HOME), np.empty((len(reaches), len(x)), SLOT)
    covers, region_rows = [], [0]
    for level, reach_m in enumerate(reaches):
        covers.append(_fill_level(x, y, age_group, reach_m, homes[level], slots[level]).ravel())
        covers[-1]["shift"] += level * len(x)
        homes[level]["row"] += region_rows[-1]
        region_rows.append(region_rows[-1] + len(covers[-1]))
    return Places(
        reach_m=np.array(reaches),
        homes=homes.ravel(),
        slots=slots.ravel(),
        covers=np.concatenate(covers),
        region_row=np.array(region_rows[:-1], np.uint32),
        weight_before=running_weights(weight, slots.ravel()),
        clusters=np.empty(0, CLUSTER_MIX),
    )


def cluster_places(
    cluster: np.ndarray, supercluster: np.ndarray, weight: np.ndarray, supercluster_share: float, global_share: float
) -> Places:
    """The places of the cluster model, for people sorted by supercluster and cluster.

    Summing the force of infection over a place shows that a case sends contacts there at a rate in
    proportion to the place's mean weight, and that they land on people in proportion to their weight.
    """
    people = len(cluster)
    starts = np.flatnonzero(np.diff(cluster, prepend=-1))
    ends = np.append(starts[1:], people)
    homes, slots = np.zeros(people, HOME), np.zeros(people, SLOT)
    homes["row"] = np.repeat(np.arange(len(starts), dtype=np.uint32) * GROUPS, ends - starts)
    slots["person"] = np.arange(people, dtype=np.uint32)
    weight_before = running_weights(weight, slots)
    region = supercluster[starts]
    runs = {
        CLUSTER: (starts, ends, 1 - supercluster_share - global_share),
        SUPERCLUSTER: (
            supercluster.searchsorted(region),
            supercluster.searchsorted(region, "right"),
            supercluster_share,
        ),
        EVERYONE: (np.zeros_like(starts), np.full_like(ends, people), global_share),
    }
    covers, rates = np.zeros((len(starts), GROUPS), COVER), np.zeros((3, len(starts)))
    for level, (first, end, share) in runs.items():
        covers[:, level] = _one_run(first, end)
        rates[level] = share * ((weight_before[end] - weight_before[first]) / (end - first) if len(weight) else 1)
    mix = np.zeros(len(starts), CLUSTER_MIX)
    mix["rate"] = rates.sum(0)
    mix["below_supercluster"], mix["below_everyone"] = rates.cumsum(0)[:2] / mix["rate"]
    return Places(np.array([np.inf]), homes, slots, covers.ravel(), np.zeros(1, np.uint32), weight_before, mix)
