"""Assigning workers to jobs with a gravity or radiation model, constrained by a table of flows if there is one.

Homes and jobs are binned into squares, so that the attraction between all pairs of bins can be computed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoseir.inputs.flows import CommuterFlows
from geoseir.ordering import stable_order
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


class PointBins(NamedTuple):
    """Points binned by square, and perhaps by zone. The bins are in Z-order, which keeps neighbours together."""

    members: np.ndarray  # the points' indices, bin after bin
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


def bin_points(points: Points, side_m: float, by_zone: bool) -> PointBins:
    squares = z_codes(points.x, points.y, side_m)
    per_zone = int(squares.max()) + 1
    keys = squares + points.zone.astype(np.int64) * (per_zone * by_zone)
    members = stable_order(keys).astype(np.int32)
    first = np.flatnonzero(np.diff(keys[members], prepend=-1))
    size = np.diff(first, append=len(members))
    x, y = (np.add.reduceat(values[members], first, dtype=float) / size for values in (points.x, points.y))
    return PointBins(members, size, x, y, keys[members[first]] // per_zone)


def _attraction(spec: WorkplacesSpec, distance_m: np.ndarray, workers: np.ndarray, jobs: np.ndarray) -> np.ndarray:
    """The attraction of the jobs, as [bin of homes, bin of jobs], up to a constant factor in each row."""
    if spec.commuting == "gravity":
        return jobs * (1 + distance_m / spec.kernel.scale_m) ** -spec.kernel.power
    # Simini et al.'s radiation model: attraction depends on the intervening jobs, not on the distance.
    order, nearer = np.argsort(distance_m, axis=1), np.empty_like(distance_m)
    np.put_along_axis(nearer, order, jobs[order].cumsum(1) - jobs[order], axis=1)
    return jobs / ((workers[:, None] + nearer) * (workers[:, None] + nearer + jobs))


def _balanced(attraction: np.ndarray, workers: np.ndarray, job_zone: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Scale each zone's attraction by iterative proportional fitting, until it draws its `wanted` workers."""
    into = sparse.csr_array(
        (np.ones(len(job_zone)), (np.arange(len(job_zone)), job_zone)), (len(job_zone), len(wanted))
    )
    by_zone = attraction @ into
    scale = wanted / np.maximum(workers @ by_zone, 1e-300)
    for _ in range(BALANCING_ROUNDS):
        scale = wanted / np.maximum(workers / (by_zone @ scale) @ by_zone, 1e-300)
    return attraction * scale[job_zone]


def choose_job_bins(
    spec: WorkplacesSpec,
    homes: Points,
    jobs: PointBins,
    side_m: float,
    flows: CommuterFlows | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """The bin of each worker's job."""
    home_bins, chosen = bin_points(homes, side_m, flows is not None), np.empty(len(homes.x), np.int32)
    on_offer, first = jobs.size * len(homes.x) / jobs.size.sum(), home_bins.first
    for of_zone in np.split(np.arange(len(home_bins.size)), np.flatnonzero(np.diff(home_bins.zone)) + 1):
        east, north, workers = (
            home_bins.x[of_zone, None] - jobs.x,
            home_bins.y[of_zone, None] - jobs.y,
            home_bins.size[of_zone],
        )
        # Two points in one square are about half its side apart.
        attraction = _attraction(spec, np.sqrt(east**2 + north**2 + (side_m / 2) ** 2), workers, on_offer)
        if flows and (wanted := flows.within[[home_bins.zone[of_zone[0]]]].toarray()[0]).any():
            attraction = _balanced(attraction, workers, jobs.zone, wanted)
        for home_bin, row in zip(of_zone, attraction, strict=True):
            people = home_bins.members[first[home_bin] : first[home_bin] + home_bins.size[home_bin]]
            chosen[people] = rng.permutation(
                np.repeat(np.arange(len(row)), rng.multinomial(len(people), row / row.sum()))
            )
    return chosen
