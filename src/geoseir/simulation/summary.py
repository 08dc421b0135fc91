"""What is stored of a replicate: counts by day, by zone and by cell of the map, but no record of single people."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import INITIAL_CASE
from geoseir.engine.run import events_by_place
from geoseir.files import write_arrays
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.plan import Plan
from geoseir.simulation.replicate import Replicate, zone_rows
from geoseir.simulation.world import World

CHANGES = ("infections", "onsets", "removals")
STEPS = ("happened", "reported", "ended")
# The epidemic has arrived in a zone once this share of its residents has been infected.
ARRIVAL_SHARE = 0.01
GENERATIONS_SAMPLED = 8000


def daily_counts(replicate: Replicate) -> dict[str, np.ndarray]:
    """The counts from which every measure is derived. Most are [day, age group]."""
    counts = dict(zip(CHANGES, replicate.changes, strict=True))
    for name, steps in zip(OUTCOMES, replicate.daily.outcomes, strict=True):
        counts |= {f"{name}.{step}": values for step, values in zip(STEPS, steps, strict=True)}
    counts |= {"reinfections": replicate.daily.reinfections, "immune": replicate.daily.immune}
    counts["by_variant"] = replicate.daily.by_variant.sum(2, dtype=np.int32).T
    if len(replicate.daily.by_setting):
        counts["by_setting"] = replicate.daily.by_setting.sum(2, dtype=np.int32).T
    before = replicate.model.immunity.before["ended"] < np.inf
    counts["infected_before"] = np.bincount(replicate.model.people.age_group[: len(before)][before], minlength=GROUPS)
    counts |= {"restriction_days": np.array(replicate.restriction_days, float), "costs": replicate.costs}
    infections = replicate.epidemic.infections
    from_outside = infections["exposed"][infections["infector"] < 0].astype(int)
    return counts | {"arrivals": np.bincount(from_outside, minlength=replicate.changes.shape[1]).astype(np.int32)}


def _by_place(world: World, plan: Plan, replicate: Replicate) -> dict[str, np.ndarray]:
    days, zones, has_clusters = replicate.changes.shape[1], len(world.zone_residents), len(world.places.clusters) > 0
    shape = (len(CHANGES) if has_clusters else 1, days, zones)
    by_zone, by_cell = events_by_place(
        replicate.epidemic.infections, world.people.zone, world.grid.cell_of, shape, len(world.grid.row)
    )
    arrived = by_zone[0].cumsum(0, np.int32) >= np.maximum(np.ceil(ARRIVAL_SHARE * world.zone_residents), 1)
    summary = {
        "zone_weekly_infections": np.add.reduceat(by_zone[0], np.arange(0, days, 7), dtype=np.int32).T,
        "zone_arrival_day": np.where(arrived[-1], arrived.argmax(0), -1).astype(np.int16),
        "cell_infections": by_cell,
    }
    summary |= {f"zone_{name}": counts for name, counts in zip(zone_rows(plan), replicate.daily.by_zone, strict=True)}
    before = replicate.model.immunity.before["ended"] < np.inf
    summary["zone_infected_before"] = np.bincount(world.people.zone[: len(before)][before], minlength=zones)
    if len(replicate.daily.by_setting):
        summary["zone_infections_here"] = np.bincount(replicate.place("zone"), minlength=zones).astype(np.int32)
    if has_clusters:
        summary["zone_infectious"] = (by_zone[1] - by_zone[2]).cumsum(0, np.int32).T
    return summary


def _sampling_stride(replicate: Replicate) -> int:
    """Generation times are sampled from one infector in so many. It is a power of two."""
    return 1 << (len(replicate.epidemic.infections) // GENERATIONS_SAMPLED).bit_length()


def generation_times(replicate: Replicate) -> np.ndarray:
    """A sample of the times from an infector's exposure to their infectee's.

    Initial cases are left out as infectors, since they have no latent period.
    """
    infections, low_bits = replicate.epidemic.infections, _sampling_stride(replicate) - 1
    infectors, infected = (
        infections.take(np.flatnonzero(infections[field] & low_bits == 0)) for field in ("person", "infector")
    )
    infected = infected[infected["infector"] >= 0]

    def by_person_and_time(person: np.ndarray, time: np.ndarray) -> np.ndarray:
        return (person.astype(np.int64) << 32) + np.ascontiguousarray(time).view(np.int32)

    keys = by_person_and_time(infectors["person"], infectors["exposed"])
    order = np.argsort(keys)
    sources = infectors[
        order[keys[order].searchsorted(by_person_and_time(infected["infector"], infected["exposed"]), "right") - 1]
    ]
    return (infected["exposed"] - sources["exposed"])[sources["infector"] != INITIAL_CASE].astype(float)


def summarise(world: World, plan: Plan, replicate: Replicate) -> dict[str, np.ndarray]:
    times, weight = generation_times(replicate), _sampling_stride(replicate)
    totals = {
        "generations": weight * np.array([len(times), times.sum(), times @ times]),
        "contacts": np.array(replicate.epidemic.contacts),
        "lost_contacts": np.array(replicate.epidemic.lost_contacts),
    }
    return daily_counts(replicate) | _by_place(world, plan, replicate) | totals


def stacked(summaries: Iterable[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The same arrays with the replicate as their first axis."""
    summaries = list(summaries)
    return {name: np.stack([summary[name] for summary in summaries]) for name in summaries[0]}


def write_batch(path: Path, first: int, summaries: Iterable[dict[str, np.ndarray]]) -> None:
    arrays = stacked(summaries)
    narrow = {
        name: values.astype(np.int16) if values.dtype == np.int32 and np.abs(values).max(initial=0) < 2**15 else values
        for name, values in arrays.items()
    }
    write_arrays(path, narrow | {"replicate": first + np.arange(len(arrays["contacts"]))}, compress=True)
