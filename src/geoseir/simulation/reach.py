"""Who is within reach of whom, from the people gathered in square cells."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoseir.population.people import Population
from geoseir.simulation.plan import ContactPlan
from geoseir.simulation.zone_covariates import sampled_people

MOST_CELLS = 4000


class Cells(NamedTuple):
    """Each cell lies within one area."""

    area: np.ndarray
    people: np.ndarray  # of the sample
    centres: np.ndarray  # [cell, (east, north)]
    distance_m: np.ndarray  # [cell, cell]
    side_m: float

    def reached(self, contacts: ContactPlan, reach: float = 1) -> np.ndarray:
        """[source's cell, target's]: the weight of one person there. `reach` is a factor on the kernel's scale."""
        if len(contacts.kernel) and contacts.kernel[1]:
            return (1 + self.distance_m / np.float32(contacts.kernel[0] * reach)) ** -np.float32(contacts.kernel[1])
        within_disc = np.clip((contacts.radius_m.mean() - self.distance_m) / self.side_m + 0.5, 0, 1)
        return within_disc + 1e-6 * np.eye(len(self.people))


def cells_of(population: Population, area_of_zone: np.ndarray) -> Cells:
    sample, most = sampled_people(population), max(MOST_CELLS, 4 * (area_of_zone.max() + 1))
    area = area_of_zone[population.zone[sample]]
    points = pd.DataFrame({"x": population.x[sample], "y": population.y[sample], "area": area})
    side_m, cells = max(np.ptp(points["x"]), np.ptp(points["y"]), 1) / 400, points
    while len(cells) > most or cells is points:
        side_m *= 1.3
        cells = points.groupby(["area", points["x"] // side_m, points["y"] // side_m])
        cells = cells.agg(east=("x", "mean"), north=("y", "mean"), people=("x", "size"))
    east, north, people = (cells[name].to_numpy(np.float32) for name in cells)
    distance_m = np.hypot(east[:, None] - east, north[:, None] - north)
    np.fill_diagonal(distance_m, side_m / 3)
    return Cells(cells.index.get_level_values(0).to_numpy(), people, np.column_stack([east, north]), distance_m, side_m)


def contacts_received(population: Population, contacts: ContactPlan) -> np.ndarray:
    """By zone, the contacts by distance that a resident receives when everybody makes one."""
    zones, global_share = len(population.zone_names), contacts.global_share.mean()
    cells = cells_of(population, np.zeros(zones, int))
    weights = cells.reached(contacts)
    by_cell = (cells.people / (weights @ cells.people)) @ weights
    sample = sampled_people(population)
    nearest = KDTree(cells.centres).query(np.column_stack([population.x[sample], population.y[sample]]))[1]
    sampled = np.bincount(population.zone[sample], minlength=zones)
    local = (np.bincount(population.zone[sample], by_cell[nearest], zones) + 1) / (sampled + 1)
    return (1 - global_share) * local + global_share
