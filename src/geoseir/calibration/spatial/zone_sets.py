"""How zones are joined into the areas of a fit, and which of those are left out of it."""

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.by_zone import joined_sets
from geoseir.inputs.names import suggestion
from geoseir.inputs.zone_names import zone_finder
from geoseir.study.fitting import EveryNth
from geoseir.study.model import Study


def common_areas(zone_names: tuple[str, ...], counts: pd.DataFrame) -> np.ndarray:
    """The area of each zone, in the finest partition that all of the finest series agree on.

    A series with under half as many places as the finest is taken to count groups of those areas.
    """
    places = counts[counts["zone"] != ""].groupby("series")["zone"].unique()
    if places.empty:
        return np.zeros(len(zone_names), int)
    find, most_places = zone_finder(zone_names), max(map(len, places))
    finest = (label for labels in places if 2 * len(labels) > most_places for label in labels)
    return joined_sets(map(find, finest), len(zone_names))


def area_names(zone_names: tuple[str, ...], area_of: np.ndarray) -> list[str]:
    return [",".join(names) for _, names in pd.Series(zone_names).groupby(area_of)]


def left_out(study: Study, zone_names: tuple[str, ...], area_of: np.ndarray) -> np.ndarray:
    """For each area, whether `fit.zones_left_out` keeps its series from the fit."""
    spec = study.fit and area_of.any() and study.fit.zones_left_out
    is_left_out = np.zeros(area_of.max() + 1, bool)
    if isinstance(spec, EveryNth):
        is_left_out[spec.every - 1 :: spec.every] = True
    for name in spec if isinstance(spec, list) else ():
        if not (zones := zone_finder(zone_names)(name)):
            raise InputError(f"fit.zones_left_out: the population has no zone {name!r}. {suggestion(name, zone_names)}")
        is_left_out[area_of[list(zones)]] = True
    return is_left_out
