"""One run of a plan: who starts it, when its triggered policies begin, and its events."""

from typing import NamedTuple

import numpy as np

from geoseir.engine.arrays import EXPOSURE, IMPORTED, INITIAL_CASE, Course, Outcomes, Policy, Vaccines
from geoseir.engine.run import Epidemic, Model, daily_events, run
from geoseir.engine.tables import levels, mixing_tables, regimes
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.world import World

# Each use of the model has seeds of its own, so that nothing is judged on the seeds that tuned it.
ENSEMBLE, CORRECTION, SEARCH, CONFIRMATION, FORECAST, SYNTHETIC, JUDGING = range(7)
_ENGINE, _INITIAL_CASES, _IMPORTS = range(3)


class Replicate(NamedTuple):
    epidemic: Epidemic
    changes: np.ndarray  # [change of state, day, age group]
    outcomes: np.ndarray  # [outcome, step, day, age group]
    restriction_days: float


def replicate_seeds(seed: int, use: int, index: int, *purpose: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(use, index, *purpose))


def engine_key(seed: int, use: int, index: int) -> int:
    return int(replicate_seeds(seed, use, index, _ENGINE).generate_state(1, np.uint64)[0])


def _exposures(times: np.ndarray | float, persons: np.ndarray, infector: int) -> np.ndarray:
    exposures = np.empty(len(persons), EXPOSURE)
    exposures["time"], exposures["person"], exposures["infector"] = times, persons, infector
    return exposures


def _imports(world: World, plan: Plan, stream: int, seeds: np.random.SeedSequence) -> np.ndarray:
    """Import k has the same draws whatever the rates, so that scenarios share them until they differ."""
    _, ages, zones = plan.import_scopes[stream]
    before = np.append(0, np.cumsum(plan.imports[stream]))
    draws = np.random.default_rng(seeds).random((int(before[-1] + 10 * np.sqrt(before[-1]) + 20), 3))
    at = np.cumsum(-np.log1p(-draws[:, 0]))
    draws, at = draws[at < before[-1]], at[at < before[-1]]
    day = before.searchsorted(at, "right") - 1
    times = day + (at - before[day]) / plan.imports[stream, day]
    in_ages = (ages >> np.arange(len(plan.age_counts))) & 1 > 0
    if in_ages.all() and plan.zone_sets[zones].all():
        persons = (draws[:, 1] * len(world.people.zone)).astype(int)
    else:
        covered = np.flatnonzero(in_ages[world.people.age_group] & plan.zone_sets[zones][world.people.zone])
        persons = covered[(draws[:, 1] * len(covered)).astype(int)]
    doses = (plan.protected_from[persons] <= times[:, None]).sum(1)
    return _exposures(times, persons, IMPORTED)[draws[:, 2] < plan.susceptibility[doses]]


def arrivals(world: World, plan: Plan, parameters: Parameters, use: int, index: int) -> np.ndarray:
    seed = int(plan.seed)
    random = np.random.default_rng(replicate_seeds(seed, use, index, _INITIAL_CASES))
    initial = random.choice(len(world.people.zone), int(plan.initial_cases), replace=False)
    imports = [
        _imports(world, plan, stream, replicate_seeds(seed, use, index, _IMPORTS, int(name)))
        for stream, name in enumerate(plan.import_scopes[:, 0])
    ]
    return np.concatenate([_exposures(parameters.seeding_day, initial, INITIAL_CASE), *imports])


def _in_force(table: np.ndarray, triggers: np.ndarray, trigger_days: dict[int, int]) -> np.ndarray:
    known = np.isin(triggers, list(trigger_days))
    table, offsets = table[known], [trigger_days[trigger] for trigger in triggers[known]]
    table["start"] += offsets
    table["end"] += offsets
    return table


def _policy(world: World, plan: Plan, trigger_days: dict[int, int]) -> Policy:
    limits = _in_force(plan.limits, plan.limit_triggers, trigger_days)
    capped = np.isfinite(limits["radius_m"])
    limits["level"][capped] = levels(world.places.reach_m, limits["radius_m"][capped])
    return Policy(_in_force(plan.rules, plan.rule_triggers, trigger_days), limits, plan.zone_sets, plan.setting_below)


def _restriction_days(policy: Policy, days: int) -> float:
    """The time during which any restriction is in force."""
    total = reached = 0.0
    for start, end in sorted((row["start"], min(row["end"], days)) for row in (*policy.rules, *policy.limits)):
        total += max(end - max(start, reached), 0.0)
        reached = max(reached, end) if end > start else reached
    return total


def build_model(world: World, plan: Plan, parameters: Parameters) -> Model:
    rates = plan.rates(parameters.age_effect)
    return Model(
        world.people,
        world.places,
        Course(plan.stage_shapes, regimes(plan.stage_days[0]), regimes(plan.stage_days[1])),
        mixing_tables(plan.beta(parameters), plan.radius_m, plan.global_share, world.places.reach_m, rates),
        _policy(world, plan, {0: 0}),
        Vaccines(plan.protected_from, plan.susceptibility, plan.severity),
    )


def run_replicate(world: World, plan: Plan, parameters: Parameters, index: int, use: int = ENSEMBLE) -> Replicate:
    model, key = build_model(world, plan, parameters), engine_key(int(plan.seed), use, index)
    starters = arrivals(world, plan, parameters, use, index)
    # History is the same until a policy begins, so a short run without it finds the day that it does.
    trigger_days = {0: 0}
    for trigger in sorted({*plan.rule_triggers.tolist(), *plan.limit_triggers.tolist()} - {0}):
        trigger_days[trigger] = run(model, starters, key, stop_after=trigger).days_run
        model = model._replace(policy=_policy(world, plan, trigger_days))
    epidemic = run(model, starters, key)
    risks = plan.risks(parameters), plan.relative_risks(parameters)
    outcomes = Outcomes(plan.outcome_kinds, plan.outcome_shapes, *risks, parameters.reported_share)
    changes, counts = daily_events(model, outcomes, epidemic.infections, key)
    return Replicate(epidemic, changes, counts, _restriction_days(model.policy, plan.days))
