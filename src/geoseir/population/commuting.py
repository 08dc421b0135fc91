"""Where each worker works: by a table of flows between zones, and by distance within it or without it.

Homes and jobs are gathered into tracts, so that the pull between all pairs of them can be worked out.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoseir.inputs.flows import CommuterFlows
from geoseir.study.groups import WorkplacesSpec
from geoseir.zorder import z_codes

MOST_SQUARES, LEAST_SQUARE_M, SQUARE_STEP = 3000, 100, 1.25
SAMPLE = 200_000
BALANCING_ROUNDS = 40


class Points(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    zone: np.ndarray

    def take(self, chosen: np.ndarray | slice) -> "Points":
        return Points(*(values[chosen] for values in self))


class Tracts(NamedTuple):
    """In an order that keeps neighbours together."""

    members: np.ndarray  # points, by tract
    size: np.ndarray
    x: np.ndarray
    y: np.ndarray
    zone: np.ndarray  # 0 where zones play no part

    @property
    def first(self) -> np.ndarray:
        return self.size.cumsum() - self.size


def square_side_m(homes: Points) -> float:
    sample, side_m = homes.take(slice(None, None, len(homes.x) // SAMPLE + 1)), float(LEAST_SQUARE_M)
    while len(np.unique(z_codes(sample.x, sample.y, side_m))) > MOST_SQUARES:
        side_m *= SQUARE_STEP
    return side_m


def tracts_of(points: Points, side_m: float, by_zone: bool) -> Tracts:
    keys = z_codes(points.x, points.y, side_m) + (points.zone.astype(np.int64) << 32) * by_zone
    members = np.argsort(keys, kind="stable").astype(np.int32)
    first = np.flatnonzero(np.diff(keys[members], prepend=-1))
    size = np.diff(first, append=len(members))
    x, y = (np.add.reduceat(values[members], first, dtype=float) / size for values in (points.x, points.y))
    return Tracts(members, size, x, y, keys[members[first]] >> 32)


def _pull(spec: WorkplacesSpec, distance_m: np.ndarray, workers: np.ndarray, jobs: np.ndarray) -> np.ndarray:
    """[home tract, job tract], up to a factor in each row."""
    if spec.commuting == "gravity":
        return jobs * (1 + distance_m / spec.kernel.scale_m) ** -spec.kernel.power
    # Simini et al.'s radiation model: only the jobs that are nearer count, and not the distance.
    order, nearer = np.argsort(distance_m, axis=1), np.empty_like(distance_m)
    np.put_along_axis(nearer, order, jobs[order].cumsum(1) - jobs[order], axis=1)
    return jobs / ((workers[:, None] + nearer) * (workers[:, None] + nearer + jobs))


def _balanced(pull: np.ndarray, workers: np.ndarray, job_zone: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Scale the pull of each zone until it draws its `wanted` workers. Those who live nearer to it go more often."""
    into = sparse.csr_array(
        (np.ones(len(job_zone)), (np.arange(len(job_zone)), job_zone)), (len(job_zone), len(wanted))
    )
    by_zone = pull @ into
    scale = wanted / np.maximum(workers @ by_zone, 1e-300)
    for _ in range(BALANCING_ROUNDS):
        scale = wanted / np.maximum(workers / (by_zone @ scale) @ by_zone, 1e-300)
    return pull * scale[job_zone]


def job_tracts(
    spec: WorkplacesSpec,
    homes: Points,
    jobs: Tracts,
    side_m: float,
    flows: CommuterFlows | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each worker, the tract of their job."""
    tracts, chosen = tracts_of(homes, side_m, flows is not None), np.empty(len(homes.x), np.int32)
    on_offer, first = jobs.size * len(homes.x) / jobs.size.sum(), tracts.first
    for own in np.split(np.arange(len(tracts.size)), np.flatnonzero(np.diff(tracts.zone)) + 1):
        east, north, workers = tracts.x[own, None] - jobs.x, tracts.y[own, None] - jobs.y, tracts.size[own]
        # Two points in one square are about half its side apart.
        pull = _pull(spec, np.sqrt(east**2 + north**2 + (side_m / 2) ** 2), workers, on_offer)
        if flows and (wanted := flows.within[[tracts.zone[own[0]]]].toarray()[0]).any():
            pull = _balanced(pull, workers, jobs.zone, wanted)
        for tract, row in zip(own, pull, strict=True):
            people = tracts.members[first[tract] : first[tract] + tracts.size[tract]]
            chosen[people] = rng.permutation(
                np.repeat(np.arange(len(row)), rng.multinomial(len(people), row / row.sum()))
            )
    return chosen
