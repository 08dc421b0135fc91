"""Mixing matrices between areas, measured on the synthetic population. Rows are the source's area, and sum to 1."""

from typing import NamedTuple

import numpy as np

from geoseir.population.people import Population
from geoseir.settings import AT_HOME, AT_SCHOOL, AT_WORK
from geoseir.simulation.course import transmission_weights
from geoseir.simulation.plan import Plan
from geoseir.simulation.reach import cells_of

# The kernel's scale is fitted within this factor. Its matrix is interpolated through these Chebyshev nodes.
WIDEST_REACH = 8.0
REACH_NODES = np.log(WIDEST_REACH) * np.cos(np.pi * np.arange(7) / 6)


class AreaMixing(NamedTuple):
    matrices: np.ndarray  # [(at home and school, at work, then elsewhere at each of REACH_NODES), area, area]
    shares: np.ndarray  # of the contacts that follow beta: at home and school, at work, and elsewhere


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
    cells, same_area = cells_of(population, area_of_zone), np.eye(len(residents), dtype=np.float32)
    in_area, global_share = same_area[cells.area] * cells.people[:, None], float(plan.contacts.global_share.mean())

    def matrix(reach: float) -> np.ndarray:
        reached = cells.reached(plan.contacts, reach) @ in_area
        met = in_area.T @ (reached / reached.sum(1, keepdims=True)) + 1e-9 * np.eye(len(residents))
        return (1 - global_share) * met / met.sum(1, keepdims=True) + global_share * residents / residents.sum()

    if len(plan.contacts.kernel) and plan.contacts.kernel[1]:
        return np.array([matrix(reach) for reach in np.exp(REACH_NODES)])
    return np.tile(matrix(1), (len(REACH_NODES), 1, 1))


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
