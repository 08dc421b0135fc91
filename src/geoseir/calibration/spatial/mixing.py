"""Mixing matrices between areas, measured on the synthetic population. Rows are the source's area, and sum to 1."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.population.people import Population
from geoseir.settings import AT_HOME, AT_SCHOOL, AT_WORK
from geoseir.simulation.course import transmission_weights
from geoseir.simulation.plan import Plan

# The kernel's scale is fitted within this factor. Its matrix is interpolated through these Chebyshev nodes.
WIDEST_REACH = 8.0
REACH_NODES = np.log(WIDEST_REACH) * np.cos(np.pi * np.arange(7) / 6)
MOST_CELLS, PEOPLE_SAMPLED = 4000, 1_000_000


class AreaMixing(NamedTuple):
    matrices: np.ndarray  # [(at home and school, at work, then elsewhere at each of REACH_NODES), area, area]
    shares: np.ndarray  # of the contacts that follow beta: at home and school, at work, and elsewhere


def sampled_people(population: Population) -> slice:
    """An even sample, which is enough for anything that is measured by area."""
    return slice(None, None, len(population) // PEOPLE_SAMPLED + 1)


def layer_shares(plan: Plan) -> np.ndarray:
    """Each layer's share of the transmission that follows beta, for sources who are as active as the infected are."""
    contacts = (plan.rates() * transmission_weights(plan)).sum(2)
    shares = contacts @ (plan.age_counts * contacts.sum(0)) * plan.contacts.layers["follows_beta"]
    return shares / shares.sum()


def _by_daytime_place(population: Population, area_of_zone: np.ndarray, setting: str) -> np.ndarray:
    """People mix with those whose workplace, or school, is in the same area as theirs."""
    areas, attends = area_of_zone.max() + 1, population.groups[setting] >= 0
    home, place = (area_of_zone.astype(np.int32)[zones[attends]] for zones in (population.zone, population.day_zone))
    flows = np.bincount(home * areas + place, minlength=areas**2).reshape(areas, -1)
    met = flows @ (flows / np.maximum(flows.sum(0), 1)).T + 1e-9 * np.eye(areas)
    return met / met.sum(1, keepdims=True)


def _by_distance(population: Population, plan: Plan, area_of_zone: np.ndarray, residents: np.ndarray) -> np.ndarray:
    """One matrix for each of REACH_NODES, from the people gathered in square cells."""
    areas, sample, kernel = len(residents), sampled_people(population), plan.contacts.kernel
    area = area_of_zone[population.zone[sample]]
    points = pd.DataFrame({"x": population.x[sample], "y": population.y[sample], "area": area})
    side_m, cells = max(np.ptp(points["x"]), np.ptp(points["y"]), 1) / 400, points
    while len(cells) > max(MOST_CELLS, 4 * areas) or cells is points:
        side_m *= 1.3
        cells = points.groupby(["area", points["x"] // side_m, points["y"] // side_m])
        cells = cells.agg(east=("x", "mean"), north=("y", "mean"), people=("x", "size"))
    east, north, people = (cells[name].to_numpy(np.float32) for name in cells)
    distance_m = np.hypot(east[:, None] - east, north[:, None] - north)
    np.fill_diagonal(distance_m, side_m / 3)
    in_area = np.eye(areas, dtype=np.float32)[cells.index.get_level_values(0)] * people[:, None]
    global_share = float(plan.contacts.global_share.mean())

    def matrix(weights: np.ndarray) -> np.ndarray:
        reached = weights @ in_area
        met = in_area.T @ (reached / reached.sum(1, keepdims=True)) + 1e-9 * np.eye(areas)
        return (1 - global_share) * met / met.sum(1, keepdims=True) + global_share * residents / residents.sum()

    if len(kernel) and kernel[1]:
        scales_m, power = (kernel[0] * np.exp(REACH_NODES)).astype(np.float32), np.float32(kernel[1])
        return np.array([matrix((1 + distance_m / scale_m) ** -power) for scale_m in scales_m])
    within_disc = np.clip((plan.contacts.radius_m.mean() - distance_m) / side_m + 0.5, 0, 1)
    return np.tile(matrix(within_disc + 1e-6 * np.eye(len(people))), (len(REACH_NODES), 1, 1))


def area_mixing(population: Population, plan: Plan, area_of_zone: np.ndarray, residents: np.ndarray) -> AreaMixing:
    layers, same_area = plan.contacts.layers, np.eye(len(residents))
    shares = np.bincount(layers["setting"][layers["grouped"]], layer_shares(plan)[layers["grouped"]], 3)
    at_school, at_work = (
        _by_daytime_place(population, area_of_zone, name) if shares[setting] else same_area
        for name, setting in (("school", AT_SCHOOL), ("work", AT_WORK))
    )
    near_share = shares[AT_HOME] + shares[AT_SCHOOL]
    near = (shares[AT_HOME] * same_area + shares[AT_SCHOOL] * at_school) / max(near_share, 1e-12)
    return AreaMixing(
        np.array([near, at_work, *_by_distance(population, plan, area_of_zone, residents)]),
        np.array([near_share, shares[AT_WORK], 1 - shares.sum()], float),
    )
