"""From plain daily and per-age numbers to the tables that the kernels read."""

import math
from functools import lru_cache

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import (
    ALIAS,
    DAY,
    DEATH,
    FADING,
    GAMMA,
    GROUP,
    HISTORY,
    LOGNORMAL,
    REGIME,
    SHAPE,
    WEIBULL,
    ContactLayers,
    Groups,
)
from geoseir.settings import ELSEWHERE

ALIAS_BITS = 28
UNPROTECTED = (1, 1, 0, 0)
LOOKUP_STEPS_PER_DAY = 32


def duration_shape(family: int, shape: float) -> np.ndarray:
    mean = 1.0
    if family == GAMMA:
        mean = shape
    elif family == WEIBULL:
        mean = math.gamma(1 + 1 / shape)
    elif family == LOGNORMAL:
        mean = math.exp(shape**2 / 2)
    return np.array((family, shape, 1 / mean), SHAPE)


def regimes(mean_days: np.ndarray) -> np.ndarray:
    changes = np.append(np.flatnonzero(np.diff(mean_days)) + 1, np.inf)
    table = np.empty(len(mean_days), REGIME)
    table["mean_days"] = mean_days
    table["until"] = changes[changes.searchsorted(np.arange(len(mean_days)), "right")]
    return table


def alias_table(weights: np.ndarray) -> np.ndarray:
    """Walker's alias table.

    A draw of column k gives k if a second draw is below its threshold, and else its `other`.
    """
    height = (weights * len(weights) / weights.sum()).tolist() if weights.any() else [1.0] * len(weights)
    table = np.array([(1 << ALIAS_BITS, k) for k in range(len(weights))], ALIAS)
    short = [k for k, value in enumerate(height) if value < 1]
    tall = [k for k, value in enumerate(height) if value >= 1]
    while short and tall:
        low, high = short.pop(), tall.pop()
        table[low] = (round(height[low] * (1 << ALIAS_BITS)), high)
        height[high] -= 1 - height[low]
        (short if height[high] < 1 else tall).append(high)
    return table


@lru_cache(maxsize=8)
def _alias_tables(rates: bytes) -> np.ndarray:
    """Cached, since most replicates have the same rates."""
    return np.concatenate([alias_table(row) for row in np.frombuffer(rates).reshape(-1, GROUPS)])


def mixing_tables(
    settings: np.ndarray,
    beta: np.ndarray,
    radius_m: np.ndarray,
    global_share: np.ndarray,
    reach_m: np.ndarray,
    activity: np.ndarray,
    affinity: np.ndarray,
    rates: np.ndarray,
    exposure: np.ndarray,
) -> ContactLayers:
    """The arguments are by layer, except `radius_m` and `global_share` (by day), and `rates` (of the first layer).

    `exposure` [layer, day, zone] is a factor on the contacts that a zone's residents receive, and may be empty.
    Contacts are drawn at the rate of the most exposed zone, and thinned in the others.
    """
    zone_chance = np.empty((ELSEWHERE + 1, *(exposure.shape[1:] if exposure.size else (0, 0))), np.float32)
    if exposure.size:
        highest = np.maximum(exposure.max(2), 1e-12)
        beta, zone_chance[:] = beta * highest, 1
        zone_chance[settings] = exposure / highest[..., None]
    days = np.zeros((len(beta), beta.shape[1] + 1), DAY)
    days["beta"][:, :-1], days["beta_before"][:, 1:] = beta, np.cumsum(beta, axis=1)
    days["radius_m"][:, :-1], days["global_share"][:, :-1] = radius_m, global_share
    days["level"][:, :-1] = levels(reach_m, radius_m)
    lookups = []
    for before in days["beta_before"]:
        # Each step is set slightly early, so that rounding never makes the look-up pass the right day.
        steps = np.linspace(0, before[-1] * (1 - 1e-9), LOOKUP_STEPS_PER_DAY * len(radius_m) + 1)
        lookups.append(np.minimum(before.searchsorted(steps, "right") - 1, len(radius_m) - 1))
    by_setting = np.zeros((ELSEWHERE + 1, GROUPS, GROUPS))
    by_setting[settings] = affinity
    aliases = _alias_tables(rates.astype(float).tobytes()).copy()
    return ContactLayers(settings, days, np.array(lookups, np.uint32), activity, aliases, by_setting, zone_chance)


def no_groups() -> Groups:
    return Groups(np.zeros(ELSEWHERE + 1, bool), np.empty((2, 0), np.int32), np.empty(0, GROUP), np.empty(0, np.uint32))


def levels(reach_m: np.ndarray, radius_m: np.ndarray) -> np.ndarray:
    """For each radius, the level of the look-up tables that serves it."""
    indices = reach_m.searchsorted(radius_m)
    if np.any(indices == len(reach_m)):
        raise ValueError(f"the places reach {reach_m[-1]} m, less than the radius of {np.max(radius_m)} m")
    return indices


def reinfects(after_infection: np.ndarray, escape: np.ndarray) -> bool:
    """Whether anybody can be infected twice."""
    after = after_infection[0]
    return bool(after["fresh"] or (after["rate"] and after["late"]) or escape[:, :-1].any())


def no_history(people: int) -> np.ndarray:
    one = np.zeros(1, HISTORY)
    one["ended"], one["free_from"] = np.inf, -np.inf
    return np.tile(one.view(np.uint8), people).view(HISTORY)


def reset_history(history: np.ndarray, before: np.ndarray) -> None:
    """Set it to the histories at the start. They are copied as bytes, since NumPy would go field by field."""
    as_bytes = np.dtype((np.void, HISTORY.itemsize))
    history.view(as_bytes)[:] = (before if len(before) else no_history(1)).view(as_bytes)


def starts_unprotected(protected_from: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Whether a person has had no dose and no infection before the first day; by person, or one value for all."""
    undosed = protected_from[:, 0] >= 0 if protected_from.shape[1] else np.ones(1, bool)
    return undosed & (before["ended"] == np.inf) if len(before) else undosed


def per_dose_table(susceptibility: np.ndarray, severity: np.ndarray) -> np.ndarray:
    """A table of FADING without waning, from the relative risks after each number of doses."""
    table = np.full((len(severity), 2 + DEATH), np.array(UNPROTECTED, FADING))
    table["fresh"][:, 0], table["fresh"][:, 2:] = susceptibility, severity[:, None]
    return table
