"""What a run's interventions cost, in person-days, tests and doses, beyond the baseline's calendar."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.settings import SETTINGS
from geoseir.steering.closed_schools import ClosedSchools

COSTS = (
    "restricted_person_days",
    "isolation_days",
    "quarantine_days",
    "uninfected_quarantine_days",
    "school_days_lost",
    "tests",
    "doses",
)
# The strata into which residents are divided for counting costs.
PUPILS, WORKERS, OTHERS = range(3)
# A `Burden`, with the fields of the restriction's `Scope` for one of its spans.
BURDEN = np.dtype(
    [
        *(("start", "f8"), ("end", "f8"), ("ages", "u4"), ("zones", "u4"), ("trigger", "i8"), ("identity", "i8")),
        *(("restricted", "f8", 3), ("absent", "f8", 3)),
    ]
)


class Burden(NamedTuple):
    """What a restriction asks of the residents whom it covers, as shares of each stratum."""

    restricted: np.ndarray  # who live under it
    absent: np.ndarray  # who are kept from their school or workplace


def burden_of(settings: Collection[str] = SETTINGS, restricted: float = 1, absent: float = 0) -> Burden:
    """The burden of a restriction on some settings.

    One on schools or workplaces alone restricts only those who go there, and keeps the share `absent` of them away.
    Any other restricts everybody, and is taken to leave schools and workplaces open.
    """
    if set(settings) - {"school", "work"}:
        return Burden(np.full(3, float(restricted)), np.zeros(3))
    attends = np.array(["school" in settings, "work" in settings, False], float)
    return Burden(restricted * attends, absent * attends)


def covered_ages(record: np.void) -> np.ndarray:
    """By age group, 1 where a rule or a burden covers it, and otherwise 0."""
    return (int(record["ages"]) >> np.arange(GROUPS)) & 1


def intervals(records: np.ndarray, days: int, *more_edges: float) -> Iterator[tuple[float, float]]:
    """The intervals into which the starts and ends of the records cut the study."""
    return pairwise(np.unique(np.clip([0, days, *records["start"], *records["end"], *more_edges], 0, days)).tolist())


def in_force_at(records: np.ndarray, time: float) -> np.ndarray:
    return records[(records["start"] <= time) & (time < records["end"])]


def _shares(burden: np.void, field: str, zone_sets: np.ndarray) -> np.ndarray:
    """[stratum, zone, age group]"""
    return burden[field][:, None, None] * np.outer(zone_sets[burden["zones"]], covered_ages(burden))


def _absent(burdens: np.ndarray, zone_sets: np.ndarray) -> np.ndarray:
    """[stratum, zone, age group]. Somebody whom two burdens keep away counts once."""
    nobody = np.zeros((3, zone_sets.shape[1], GROUPS))
    return np.max([nobody, *(_shares(burden, "absent", zone_sets) for burden in burdens if burden["absent"].any())], 0)


def closed_schools(dated_burdens: np.ndarray, zone_sets: np.ndarray, days: int) -> list[ClosedSchools]:
    closures = dated_burdens[dated_burdens["absent"][:, PUPILS] > 0]
    return [
        ClosedSchools(start, end, _absent(in_force, zone_sets)[PUPILS])
        for start, end in intervals(closures, days)
        if len(in_force := in_force_at(closures, start))
    ]


def restriction_costs(
    burdens: np.ndarray, calendar: np.ndarray, switched: list[tuple[int, np.ndarray]], strata: np.ndarray, days: int
) -> dict[str, float]:
    """The costs of a run's restrictions beyond those of the `calendar`. Somebody under two restrictions counts once.

    `switched` has the zone sets in force from day 0, and from each day on which they changed. `strata` counts the
    residents [stratum, zone, age group]. School days lost are negative where a scenario opens what the calendar closes.
    """
    costs = dict.fromkeys(("restriction_days", "restricted_person_days", "school_days_lost"), 0.0)
    change_days, all_zone_sets = zip(*switched, strict=True)
    for start, end in intervals(np.concatenate([burdens, calendar]), days, *change_days):
        zone_sets = all_zone_sets[int(np.searchsorted(change_days, start, "right")) - 1]
        in_force, anyway = in_force_at(burdens, start), in_force_at(calendar, start)
        in_force = in_force[zone_sets[in_force["zones"]].any(1)]
        if not strata.size:
            # Plans of the first release have no strata.
            costs["restriction_days"] += (end - start) * bool(len(in_force))
        if not strata.size or not (len(in_force) or len(anyway)):
            continue
        absent_anyway, restricted = _absent(anyway, zone_sets), []
        for burden in in_force[~np.isin(in_force["identity"], anyway["identity"])]:
            shares = _shares(burden, "restricted", zone_sets)
            # A restriction on schools or workplaces alone does not touch those who are away from them anyway.
            beyond = shares if burden["restricted"][OTHERS] else np.maximum(shares - absent_anyway, 0)
            if (beyond * strata).any() or not (shares * strata).any():
                restricted.append(beyond)
        if restricted:
            costs["restriction_days"] += end - start
            costs["restricted_person_days"] += (end - start) * (np.max(restricted, axis=0) * strata).sum()
        more_absent = _absent(in_force, zone_sets) - absent_anyway
        costs["school_days_lost"] += (end - start) * (more_absent[PUPILS] * strata[PUPILS]).sum()
    return costs
