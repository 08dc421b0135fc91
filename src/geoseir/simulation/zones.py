"""Choosing zones by name or by density, and ages by band."""

from collections.abc import Sequence

import numpy as np

from geoseir.ages import whole_groups
from geoseir.errors import InputError
from geoseir.inputs.zone_names import zone_finder
from geoseir.population.people import Population
from geoseir.settings import SETTINGS
from geoseir.study.disease import Densest, HighestRisk
from geoseir.study.explain import suggestion

NEIGHBOURHOOD_M = 250


def crowding(population: Population) -> np.ndarray:
    """By zone, the number of people in an average resident's 250 m square. Unlike density, this ignores empty land."""
    import pandas as pd

    column, row = ((values // NEIGHBOURHOOD_M).astype(np.int64) for values in (population.x, population.y))
    square = pd.factorize(row * (np.ptp(column) + 1) + column)[0]
    neighbours = np.bincount(population.zone, np.bincount(square)[square], len(population.zone_names))
    return neighbours / np.maximum(population.zone_counts(), 1)


def chosen_zones(population: Population, zones: list[str] | Densest | HighestRisk | None, key: str) -> np.ndarray:
    assert not isinstance(zones, HighestRisk), "`targeting.aimed` names these zones before a plan is made"
    names = population.zone_names
    if zones is None:
        return np.ones(len(names), bool)
    if isinstance(zones, Densest):
        if zones.densest > len(names):
            raise InputError(f"{key}.densest: there are only {len(names)} zones. Give at most that many.")
        return np.isin(np.arange(len(names)), np.argsort(-crowding(population), kind="stable")[: zones.densest])
    find_zones = zone_finder(names)
    for name in zones:
        if not find_zones(name):
            raise InputError(f"{key}: the population has no zone {name!r}. {suggestion(name, names)}")
    return np.isin(np.arange(len(names)), [zone for name in zones for zone in find_zones(name)])


def bit_mask(flags: np.ndarray) -> int:
    return int(flags @ (1 << np.arange(len(flags))))


def setting_mask(settings: Sequence[str]) -> int:
    return bit_mask(np.isin(SETTINGS, settings))


def age_mask(bands: list[str] | None) -> int:
    return bit_mask(whole_groups(bands or ["all"]))
