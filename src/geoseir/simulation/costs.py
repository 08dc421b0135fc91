"""What a run's policies cost, in person-days, tests and doses."""

from itertools import pairwise

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import ABSENCE, CLOSURE, CONTROL, REDUCTION, Policy
from geoseir.settings import AT_SCHOOL, AT_WORK

COSTS = (
    "restricted_person_days",
    "isolation_days",
    "quarantine_days",
    "uninfected_quarantine_days",
    "school_days_lost",
    "tests",
    "doses",
)
PUPILS, WORKERS, OTHERS = range(3)
DAY_SETTINGS = 1 << AT_WORK | 1 << AT_SCHOOL


def _ages(row: np.void) -> np.ndarray:
    return (int(row["ages"]) >> np.arange(GROUPS)) & 1


def _restricted(rule: np.void) -> np.ndarray:
    """[stratum, age group], the share. A rule on schools or workplaces alone restricts only those who go there."""
    settings, share = int(rule["settings"]), rule["uptake"] if rule["kind"] in (CONTROL, CLOSURE, ABSENCE) else 1.0
    strata = (
        np.ones(3)
        if not settings or settings & ~DAY_SETTINGS
        else [settings >> AT_SCHOOL & 1, settings >> AT_WORK & 1, 0]
    )
    return share * np.outer(strata, _ages(rule))


def _out_of_school(rule: np.void) -> np.ndarray:
    """[age group], the share. A cut in all settings alike is taken to leave schools open."""
    settings = int(rule["settings"])
    if not settings >> AT_SCHOOL & 1 or (rule["kind"] == REDUCTION and settings & ~DAY_SETTINGS):
        return np.zeros(GROUPS)
    return _ages(rule) * (
        rule["uptake"] if rule["kind"] == CLOSURE else (rule["kind"] == REDUCTION) * (1 - rule["factor"])
    )


def restriction_costs(
    policy: Policy, switched: list[tuple[int, np.ndarray]], strata: np.ndarray, days: int
) -> dict[str, float]:
    """`switched` has the zone sets from each day on which they changed. Someone under two rules counts once."""
    rows, costs = (
        [*policy.rules, *policy.limits],
        dict.fromkeys(("restriction_days", "restricted_person_days", "school_days_lost"), 0.0),
    )
    shares = [*map(_restricted, policy.rules), *(np.tile(_ages(limit), (3, 1)) for limit in policy.limits)]
    absent = [*map(_out_of_school, policy.rules), *(np.zeros(GROUPS) for _ in policy.limits)]
    starts, ends = (np.array([row[edge] for row in rows]) for edge in ("start", "end"))
    changes, zone_sets = zip(*(switched or [(0, policy.zone_sets)]), strict=True)
    for begin, end in pairwise(np.unique(np.clip([*starts, *ends, *changes, days], 0, days))):
        zones = zone_sets[max(int(np.searchsorted(changes, begin, "right")) - 1, 0)]
        active = [at for at in np.flatnonzero((starts <= begin) & (begin < ends)) if zones[rows[at]["zones"]].any()]
        costs["restriction_days"] += (end - begin) * bool(active)
        if active and strata.size:
            covered = [zones[rows[at]["zones"]][:, None] for at in active]
            restricted = np.max([shares[at][:, None] * own for at, own in zip(active, covered, strict=True)], axis=0)
            out = np.max([absent[at] * own for at, own in zip(active, covered, strict=True)], axis=0)
            costs["restricted_person_days"] += (end - begin) * (restricted * strata).sum()
            costs["school_days_lost"] += (end - begin) * (out * strata[PUPILS]).sum()
    return costs
