"""Drawing a replicate's initial and imported cases."""

from collections.abc import Callable, Mapping

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import ARRIVAL, BY_DAY, IMPORTED, INITIAL_CASE
from geoseir.engine.tables import starts_unprotected
from geoseir.settings import AT_WORK
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.world import World

_INITIAL_CASES, _IMPORTS, _THINNING, _EXTRA_IMPORTS = range(1, 5)


def _colleagues(world: World) -> tuple[np.ndarray, np.ndarray]:
    """The residents who work with commuters from outside, and the commuters' share of each one's workplace."""
    groups, by_day = world.groups.groups, world.groups.group_of[BY_DAY]
    persons = np.flatnonzero((by_day >= 0) & (groups["outsiders"] > 0)[by_day])
    outsiders, residents = (groups[name][by_day[persons]] for name in ("outsiders", "size"))
    return persons, outsiders / (outsiders + residents)


def covered_people(world: World, plan: Plan, stream: np.void, first_cases: bool) -> np.ndarray | None:
    """The people whom a stream can reach, or None for everybody.

    The original variant's initial cases are drawn among the people who start without immunity.
    """
    if stream["setting"] == AT_WORK:
        return _colleagues(world)[0]
    in_ages, zones = (stream["ages"] >> np.arange(GROUPS)) & 1 > 0, plan.policy.zone_sets[stream["zones"]]
    skips_immune, immunity = first_cases and not stream["variant"], plan.immunity
    if in_ages.all() and zones.all() and stream["radius_m"] == np.inf:
        unprotected = starts_unprotected(immunity.protected_from, immunity.before) if skips_immune else True
        return None if np.all(unprotected) else np.flatnonzero(unprotected)
    # A particle filter comes here for each of its thousands of short runs. One zone is found fastest by comparison.
    persons = np.flatnonzero(world.people.zone == int(zones.argmax()) if zones.sum() == 1 else zones[world.people.zone])
    if skips_immune:
        before = immunity.before[persons] if len(immunity.before) else immunity.before
        persons = persons[np.broadcast_to(starts_unprotected(immunity.protected_from[persons], before), persons.shape)]
    homes = world.places.homes[persons]
    near = np.hypot(homes["x"] - stream["x"], homes["y"] - stream["y"]) <= stream["radius_m"]
    return persons[in_ages[world.people.age_group[persons]] & near]


def _records(
    times: np.ndarray | float, persons: np.ndarray, infector: int, stream: np.void, uniform: np.ndarray | float = 0
) -> np.ndarray:
    records = np.empty(len(persons), ARRIVAL)
    fields = times, persons, infector, stream["variant"], stream["setting"], uniform
    for name, values in zip(ARRIVAL.names or (), fields, strict=True):
        records[name] = values
    return records


def _imports(world: World, plan: Plan, stream: np.void, per_day: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A stream's imports, as a Poisson process.

    The k-th has the same random numbers at any rates, to pair scenarios.
    """
    before = np.append(0, np.cumsum(per_day))
    draws = random.random((int(before[-1] + 10 * np.sqrt(before[-1]) + 20), 3))
    at = np.cumsum(-np.log1p(-draws[:, 0]))
    draws, at = draws[at < before[-1]], at[at < before[-1]]
    day = before.searchsorted(at, "right") - 1
    covered: np.ndarray | None
    if stream["setting"] == AT_WORK:
        covered, shares = _colleagues(world)
        running = shares.cumsum(dtype=float)
        persons = running.searchsorted(draws[:, 1] * running[-1])
    else:
        covered = covered_people(world, plan, stream, False)
        persons = (draws[:, 1] * len(world.people.zone if covered is None else covered)).astype(int)
    times = day + (at - before[day]) / per_day[day]
    return _records(times, persons if covered is None else covered[persons], IMPORTED, stream, draws[:, 2])


def _thinned(imports: np.ndarray, share_kept: np.ndarray, random: np.random.Generator) -> np.ndarray:
    days = np.minimum(imports["time"].astype(int), len(share_kept) - 1)
    return imports[random.random(len(imports)) < share_kept[days]]


def arrivals(
    world: World,
    plan: Plan,
    parameters: Parameters,
    seeds: Callable[..., np.random.SeedSequence],
    baseline_imports: Mapping[int, np.ndarray],
) -> np.ndarray:
    """All initial and imported cases, as ARRIVAL records. `seeds` gives the replicate's seeds for a purpose.

    A stream with daily rates in `baseline_imports` has the very imports of that baseline run, thinned where its own
    rate is lower and added to where it is higher. So a small change in the rate changes few chains of infection.
    """
    first, imports = [], []
    for number, (stream, per_day) in enumerate(
        zip(plan.seeding.streams, plan.imports_per_day(parameters), strict=True)
    ):
        if stream["first_cases"]:
            random = np.random.default_rng(seeds(_INITIAL_CASES, *([int(stream["name"])] if number else [])))
            covered = covered_people(world, plan, stream, True)
            pool, cases = len(world.people.zone if covered is None else covered), int(stream["first_cases"])
            if parameters.seeding_factor.size:
                cases = min(max(round(cases * parameters.seeding_factor[stream["variant"]]), 1), pool)
            persons = random.choice(pool if covered is None else covered, cases, replace=False)
            first.append(_records(stream["day"] if number else parameters.seeding_day, persons, INITIAL_CASE, stream))
        name = int(stream["name"])
        in_baseline = baseline_imports.get(name, per_day)
        if in_baseline.any():
            drawn = _imports(world, plan, stream, in_baseline, np.random.default_rng(seeds(_IMPORTS, name)))
            share_kept = np.divide(per_day, in_baseline, out=np.ones(plan.days), where=in_baseline > 0)
            imports.append(_thinned(drawn, share_kept, np.random.default_rng(seeds(_THINNING, name))))
        if (extra := np.maximum(per_day - in_baseline, 0)).any():
            imports.append(_imports(world, plan, stream, extra, np.random.default_rng(seeds(_EXTRA_IMPORTS, name))))
    return np.concatenate([np.empty(0, ARRIVAL), *first, *imports], dtype=ARRIVAL)
