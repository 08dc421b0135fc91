"""The look-up tables of `nearby`: a tree of boxes over the map, and for each leaf the boxes that its people reach.

Near boxes are small and far ones large, so the kernel varies little within each. People are sorted by age group
and then along the tree, so that those of one age in one box are one run.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import BOX, CLUSTER_MIX, COVER, HOME, SLOT, Nearby, Places
from geoseir.engine.places import AFFORDABLE_CELLS, CELL_PEOPLE, reach_for, running_weights
from geoseir.engine.targets import SLOTS_PER_ATTEMPT
from geoseir.ordering import counts_of, stable_order
from geoseir.threads import in_threads
from geoseir.zorder import columns_and_rows, finest_step_m, z_codes

# A box is not split once its diagonal is this share of the length over which the kernel changes there.
FINE_ENOUGH = 0.5
LEAST_ATTEMPTS = 4
# A leaf reaches some hundreds of boxes, so the tables of so many leaves fit in the CPU's cache while they are built.
LEAVES_AT_ONCE = 512


class Tree(NamedTuple):
    """A binary tree of boxes, as arrays by node.

    `first` and `end` count people in Z-order, and corners are in metres.
    """

    first: np.ndarray
    end: np.ndarray
    low: np.ndarray
    high: np.ndarray
    diagonal: np.ndarray
    left: np.ndarray  # the first of two children, or -1


def _tree(codes: np.ndarray, step_m: float, finest_m: float) -> Tree:
    """Each node is split at the first bit in which its people's sorted codes differ."""
    first, end, levels, nodes = np.array([0]), np.array([len(codes)]), [], 1
    least = np.clip(len(codes) // AFFORDABLE_CELLS, *CELL_PEOPLE)
    while len(first):
        lowest, highest = codes[first].astype(np.int64), codes[end - 1].astype(np.int64)
        varying = (1 << np.frexp(lowest ^ highest)[1].astype(np.int64)) - 1
        # The margin is for the rounding of positions in float32.
        low = (columns_and_rows(lowest & ~varying) - 0.05) * step_m
        high = (columns_and_rows(lowest | varying) + 1.05) * step_m
        diagonal = np.hypot(*(high - low).T)
        split = (varying > 0) & (end - first > least) & (diagonal > finest_m)
        levels.append((first, end, low, high, diagonal, np.where(split, nodes + 2 * (split.cumsum() - 1), -1)))
        middle = codes.searchsorted((highest & ~(varying >> 1))[split].astype(codes.dtype))
        first, end = np.column_stack([first[split], middle]).ravel(), np.column_stack([middle, end[split]]).ravel()
        nodes += len(first)
    return Tree(*map(np.concatenate, zip(*levels, strict=True)))


def _reached(tree: Tree, leaves: np.ndarray, reach_m: float, scale_m: float) -> tuple[np.ndarray, ...]:
    """For all leaves, the nodes within reach: the leaf's number, the node, and the least distance between them."""
    leaf, node, diagonal, pairs = np.arange(len(leaves)), np.zeros(len(leaves), int), tree.diagonal, []
    while len(leaf):
        leaf_node = leaves[leaf]
        gaps = np.maximum(tree.low[node] - tree.high[leaf_node], tree.low[leaf_node] - tree.high[node])
        distance = np.hypot(*np.maximum(gaps, 0).T)
        is_fine = (tree.left[node] < 0) | (diagonal[node] <= FINE_ENOUGH * np.minimum(reach_m, scale_m + distance))
        is_reached, split = is_fine & (distance <= reach_m), ~is_fine & (distance <= reach_m)
        pairs.append((leaf[is_reached], node[is_reached], distance[is_reached]))
        leaf, node = leaf[split].repeat(2), (tree.left[node[split], None] + [0, 1]).ravel()
    return tuple(map(np.concatenate, zip(*pairs, strict=True)))


class CellTables(NamedTuple):
    """The parts of `Nearby` for some consecutive cells."""

    box_counts: np.ndarray
    boxes: np.ndarray
    mass: np.ndarray
    attempts: np.ndarray


def _cell_tables(
    tree: Tree, leaves: np.ndarray, edges: np.ndarray, running: np.ndarray, reach_m: float, falloff: np.ndarray
) -> Iterator[CellTables]:
    """First for the whole region, and then for the leaves. `running` [age group, edge] is the weight before an edge."""
    (scale_m, power), first_edge, end_edge = falloff, edges.searchsorted(tree.first), edges.searchsorted(tree.end)
    node_weights, node_people = running[:, end_edge] - running[:, first_edge], tree.end - tree.first

    def tables(cell: np.ndarray, node: np.ndarray, distance: np.ndarray) -> CellTables:
        bound = np.maximum((1 + distance / scale_m) ** -power, 1e-30)
        # The boxes with the most weight come first, so that a linear search ends early.
        by_cell = np.lexsort((-bound * node_people[node], cell))
        cell, node, boxes = cell[by_cell], node[by_cell], np.empty(len(cell), BOX)
        boxes["first"], boxes["end"], boxes["bound"] = first_edge[node], end_edge[node], bound[by_cell]
        mass = np.column_stack([np.bincount(cell, boxes["bound"] * weights[node]) for weights in node_weights])
        attempts = LEAST_ATTEMPTS + np.bincount(cell, node_people[node]).astype(np.int64) // SLOTS_PER_ATTEMPT
        return CellTables(np.bincount(cell), boxes, mass, attempts)

    yield tables(*np.zeros((3, 1), int))
    batches = (leaves[first : first + LEAVES_AT_ONCE] for first in range(0, len(leaves), LEAVES_AT_ONCE))
    yield from in_threads(lambda batch: tables(*_reached(tree, batch, reach_m * 1.0001, scale_m)), batches)


def no_nearby() -> Nearby:
    none = np.empty(0, np.int64)
    return Nearby(np.empty(0), none, np.empty(0, BOX), np.empty((GROUPS, 0), np.uint32), np.empty((0, GROUPS)), none)


def boxed_places(
    x: np.ndarray,
    y: np.ndarray,
    age_group: np.ndarray,
    weight: np.ndarray,
    radii_m: Iterable[float],
    falloff: np.ndarray,
) -> tuple[Places, Nearby]:
    """Build a level of tables for each radius. The first cell of each level is the whole region.

    A level depends on its own radius alone, so a scenario that adds a radius keeps the baseline's random draws.
    """
    scale_m, reaches = falloff[0], sorted({reach_for(radius) for radius in radii_m})
    codes = z_codes(x, y)
    order = stable_order(codes).astype(np.uint32)
    codes, groups = codes[order], age_group[order]
    by_age = np.argsort(groups, kind="stable").astype(np.uint32)
    age_starts = np.append(0, counts_of(groups, GROUPS).cumsum())
    slots, homes = np.empty(len(x), SLOT), np.empty((len(reaches), len(x)), HOME)
    slots["person"] = order[by_age]
    for field, values in (("x", x), ("y", y)):
        slots[field], homes[field] = values[slots["person"]], values
    weight_before = running_weights(weight, slots)

    tables, first_slots, region_rows, cells, edges_before = [], [], [], 0, 0
    for level, reach_m in enumerate(reaches):
        tree = _tree(codes, finest_step_m(x, y), FINE_ENOUGH * min(reach_m, scale_m))
        leaves = np.flatnonzero(tree.left < 0)
        leaves = leaves[np.argsort(tree.first[leaves])]
        edges = np.append(tree.first[leaves], len(x)).astype(np.uint32)
        spans = pairwise(age_starts)
        first_slot = np.stack([start + by_age[start:stop].searchsorted(edges) for start, stop in spans])
        running = weight_before[first_slot] if len(weight) else first_slot.astype(float)
        for of_cells in _cell_tables(tree, leaves, edges, running, reach_m, falloff):
            for field in ("first", "end"):
                of_cells.boxes[field] += edges_before
            tables.append(of_cells)
        first_slots.append(first_slot.astype(np.uint32))
        rows = (cells + 1 + np.arange(len(leaves), dtype=np.uint32)) * GROUPS
        homes[level]["row"][order] = np.repeat(rows, np.diff(edges)) + groups
        region_rows.append(cells * GROUPS)
        cells, edges_before = cells + len(leaves) + 1, edges_before + len(edges)

    counts, boxes, mass, attempts = map(np.concatenate, zip(*tables, strict=True))
    places = Places(
        reach_m=np.array(reaches),
        homes=homes.ravel(),
        slots=slots,
        covers=np.empty(0, COVER),
        region_row=np.array(region_rows, np.uint32),
        weight_before=weight_before,
        clusters=np.empty(0, CLUSTER_MIX),
    )
    return places, Nearby(falloff, np.append(0, counts.cumsum()), boxes, np.hstack(first_slots), mass, attempts)
