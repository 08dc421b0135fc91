"""The zones' covariates, in the forms in which mechanisms and effects take them."""

import datetime
from collections.abc import Iterator

import numpy as np

from geoseir.errors import InputError
from geoseir.inputs.zone_values import ZoneValues
from geoseir.population.people import Population
from geoseir.study.covariates import DENSITY, HOUSEHOLD_SIZE
from geoseir.study.model import Study

DENSITY_SQUARE_M, PEOPLE_SAMPLED = 2000, 1_000_000
# The engine tests every rule in force on every contact, so zones with like shares get one rule.
MOST_CLASSES = 8
# No zone's mobility is this many times its normal level, unless the values are percentages.
HIGHEST_MOBILITY = 10


def sampled_people(population: Population) -> slice:
    """An even sample, which is enough for anything that is measured by zone."""
    return slice(None, None, len(population) // PEOPLE_SAMPLED + 1)


def _stored(population: Population, name: str) -> ZoneValues:
    if name not in population.covariates:
        raise InputError(f"population.covariates.{name}: the population was built without it. Build it again.")
    return population.covariates[name]


def zone_shares(population: Population, name: str, key: str) -> np.ndarray:
    shares = _stored(population, name).values[0]
    if shares.min() < 0 or shares.max() > 1:
        raise InputError(
            f"{key}: {name!r} runs from {shares.min():g} to {shares.max():g}, but must be a share from 0 to 1. "
            f"If it is in percent, set `population.covariates.{name}.unit` to `percent`."
        )
    return shares


def zone_classes(shares: np.ndarray, residents: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """Sets of zones whose shares are alike, each with the mean share of its residents."""
    edges = np.unique(np.quantile(shares, np.arange(1, MOST_CLASSES) / MOST_CLASSES))
    classes = edges.searchsorted(shares)
    for number in np.unique(classes):
        zones = classes == number
        yield zones, float(np.average(shares[zones], weights=residents[zones] + 1e-9))


def mobility_by_zone(
    study: Study, population: Population, name: str, key: str, known_until: datetime.date | None
) -> np.ndarray:
    """[day, zone], where 1 is normal."""
    values, dates = _stored(population, name)
    if values.min() < 0 or np.median(values) > HIGHEST_MOBILITY:
        raise InputError(
            f"{key}: {name!r} runs from {values.min():g} to {values.max():g}, but 1 must be its normal level. "
            f"Set `population.covariates.{name}.unit` to `percent` or `percent_change`."
        )
    known = max(sum(date <= known_until for date in dates), 1) if known_until else None
    return ZoneValues(values[:known], dates[:known]).daily(study.start, study.days)


def _measured(population: Population) -> dict[str, np.ndarray]:
    """The logarithms of the people per square km around a zone's mean resident, and of their household's size."""
    sample, zones = sampled_people(population), len(population.zone_names)
    column, row = ((axis[sample] // DENSITY_SQUARE_M).astype(np.int64) for axis in (population.x, population.y))
    _, square, in_square = np.unique(column * 2**20 + row, return_inverse=True, return_counts=True)
    by_person = {DENSITY: in_square[square] * sample.step / (DENSITY_SQUARE_M / 1000) ** 2}
    if len(population.household):
        by_person[HOUSEHOLD_SIZE] = np.bincount(population.household)[population.household[sample]]
    zone = population.zone[sample]
    sampled = np.bincount(zone, minlength=zones)
    return {
        name: np.log((np.bincount(zone, values, zones) + values.mean()) / (sampled + 1))
        for name, values in by_person.items()
    }


def regressors(study: Study, population: Population) -> dict[str, np.ndarray]:
    """By name, the values [zone] on which effects act, less their mean over the residents.

    A covariate that changes over time enters with its mean over the study's days.
    """
    values = _measured(population)
    for name, spec in study.population.covariates.items():
        daily = _stored(population, name).daily(study.start, study.days)
        values[name] = (np.log(daily) if spec.log else daily).mean(0)
    return {name: each - np.average(each, weights=population.zone_counts()) for name, each in values.items()}
