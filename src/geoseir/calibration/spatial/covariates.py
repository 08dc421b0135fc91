"""What may explain how zones differ: their neighbours, and covariates measured on the synthetic population."""

import numpy as np
from scipy.spatial import KDTree

from geoseir.calibration.spatial.areas import CoupledZones
from geoseir.calibration.spatial.mixing import sampled_people

NEIGHBOURS = 6
DENSITY_SQUARE_M = 2000


def neighbour_weights(zones: CoupledZones) -> np.ndarray:
    """[area, area]: the spatial weights of a mean over the nearest other areas, less the mean over all."""
    people, sample = zones.population, sampled_people(zones.population)
    area = zones.area_within(0, sample)
    sampled = np.maximum(np.bincount(area, minlength=zones.count), 1)
    centres = np.array([np.bincount(area, axis[sample], zones.count) / sampled for axis in (people.x, people.y)]).T
    nearest = KDTree(centres).query(centres, NEIGHBOURS + 1)[1][:, 1:]
    return np.eye(zones.count)[nearest].mean(1) - 1 / zones.count


def standardised_covariates(zones: CoupledZones) -> dict[str, np.ndarray]:
    """By area, the standardised logarithms of the density around a resident, and of the size of their household."""
    people, sample = zones.population, sampled_people(zones.population)
    column, row = ((axis[sample] // DENSITY_SQUARE_M).astype(np.int64) for axis in (people.x, people.y))
    _, square, people_in_square = np.unique(column * 2**20 + row, return_inverse=True, return_counts=True)
    by_person = {"density": people_in_square[square]}
    if len(people.household):
        by_person["household size"] = np.bincount(people.household)[people.household[sample]]
    area, covariates = zones.area_within(0, sample), {}
    sampled = np.bincount(area, minlength=zones.count)
    for name, values in by_person.items():
        logs = np.log((np.bincount(area, values, zones.count) + values.mean()) / (sampled + 1))
        if logs.std() > 0.01:
            covariates[name] = (logs - np.average(logs, weights=zones.people)) / logs.std()
    return covariates
