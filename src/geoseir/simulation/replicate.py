"""Running one replicate of a plan: its seeds, its engine tables, its triggered interventions and its results."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from geoseir.engine.arrays import BY_DAY, SETTING_SHIFT
from geoseir.engine.outcomes import HAPPENED, REPORTED, ByZone
from geoseir.engine.run import DailyEvents, EngineModel, Epidemic, Run, daily_events, symptom_times
from geoseir.outcomes import OUTCOMES
from geoseir.settings import AT_SCHOOL, AT_WORK
from geoseir.simulation.arrivals import arrivals
from geoseir.simulation.costs import COSTS, closed_schools, restriction_costs
from geoseir.simulation.engine_model import build_model, engine_policy, with_known_starts
from geoseir.simulation.guiding import (
    MOST_ATTEMPTS,
    MOST_RUNS_LOST,
    GuidedBaseline,
    guided_baseline,
    infections_lost,
)
from geoseir.simulation.plan import NONE, Parameters, Plan
from geoseir.simulation.world import World
from geoseir.steering.controller import Controller
from geoseir.steering.switches import Decide

# Each use of the model has its own seeds, so that nothing is evaluated on the seeds on which it was tuned.
ENSEMBLE, CORRECTION, SEARCH, CONFIRMATION, FORECAST, SYNTHETIC, JUDGING, PILOT, PARTICLES = range(9)
# A guided run that is drawn again adds this to its use, each time.
_NEXT_ATTEMPT = 100
_ENGINE = 0


class Handover(NamedTuple):
    """What a baseline's replicate passes to the scenario's replicate of the same number."""

    use: int
    """That of the seeds on which the baseline's run was accepted."""
    guided: GuidedBaseline | None
    reaction: np.ndarray
    """[day], the share of contacts that people's reaction left."""


class Realisation(NamedTuple):
    """A finished run of the engine, before its events are counted."""

    run: Run
    controller: Controller | None
    trigger_days: dict[int, int]
    use: int


def handover_of(realisation: Realisation, plan: Plan, parameters: Parameters) -> Handover:
    (run, controller, _, use), guided = realisation, None
    if run.model.guide.area_incidence.size and not run.model.guide.baseline_days.size:
        imports = dict(zip(plan.seeding.streams["name"].tolist(), plan.imports_per_day(parameters), strict=True))
        guided = guided_baseline(run, plan.course.variant_keys, imports)
    return Handover(use, guided, controller.reaction if controller else NONE)


class Replicate(NamedTuple):
    epidemic: Epidemic
    daily: DailyEvents
    restriction_days: float
    model: EngineModel
    key: int
    realisation: Realisation
    plan: Plan
    parameters: Parameters
    costs: np.ndarray  # as COSTS

    @property
    def handover(self) -> Handover:
        return handover_of(self.realisation, self.plan, self.parameters)

    @property
    def changes(self) -> np.ndarray:
        return self.daily.changes

    @property
    def settings(self) -> np.ndarray:
        return self.epidemic.infections["marks"] >> SETTING_SHIFT

    def place(self, field: str) -> np.ndarray:
        """The x, y or zone at which each infection happened: the workplace or school, or else the infectee's home."""
        model, persons, settings = self.model, self.epidemic.infections["person"], self.settings
        values = (model.people.zone if field == "zone" else model.places.homes[field])[persons]
        by_day = model.groups.grouped[settings] & ((settings == AT_WORK) | (settings == AT_SCHOOL))
        values[by_day] = model.groups.groups[field][model.groups.group_of[BY_DAY, persons[by_day]]]
        return values

    def symptom_times(self) -> np.ndarray:
        return symptom_times(self.model, self.epidemic.infections, self.key)


def replicate_seeds(seed: int, use: int, index: int, *purpose: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(use, index, *purpose))


def engine_key(seed: int, use: int, index: int) -> int:
    return int(replicate_seeds(seed, use, index, _ENGINE).generate_state(1, np.uint64)[0])


def _triggers(plan: Plan) -> set[int]:
    """The numbers of cumulative infections at which rules or limits begin."""
    return {*plan.policy.rule_triggers.tolist(), *plan.policy.limit_triggers.tolist()} - {0}


def zone_rows(plan: Plan) -> list[str]:
    """The names of the counts by zone. Most outcomes are counted only if there are data by zone, to save memory."""
    variants = [f"variant.{at}" for at in range(len(plan.course.variants) * (len(plan.course.variants) > 1))]
    outcomes = [f"{name}.{step}" for name in OUTCOMES for step in ("happened", "reported")][1:]
    return [
        "seroconversions",
        *variants,
        *(outcomes if plan.zone_period_days == 1 else ["cases.reported", "deaths.reported"]),
    ]


def empty_zone_counts(world: World, plan: Plan) -> ByZone:
    rows, period, row_of = zone_rows(plan), int(plan.zone_period_days), np.full((len(OUTCOMES), 3), -1)
    for at, name in enumerate(OUTCOMES):
        for step, row in ((HAPPENED, f"{name}.happened"), (REPORTED, f"{name}.reported")):
            row_of[at, step] = rows.index(row) if row in rows else -1
    counts = np.zeros((len(rows), -(-plan.days // period), len(world.zone_residents)), np.int32)
    return ByZone(counts, row_of.ravel(), period, int(plan.course.seroconversion_days))


def start_run(
    world: World,
    plan: Plan,
    parameters: Parameters,
    index: int,
    use: int = ENSEMBLE,
    steered: bool = False,
    with_settings: bool = False,
    baseline: GuidedBaseline | None = None,
) -> Run:
    seed, baseline_imports = int(plan.seed), baseline.imports if baseline else {}
    if parameters.run_number.size:
        use, index = PARTICLES, int(parameters.run_number)
    starters = arrivals(world, plan, parameters, partial(replicate_seeds, seed, use, index), baseline_imports)
    model = build_model(world, plan, parameters, baseline)
    return Run(model, starters, engine_key(seed, use, index), steered, with_settings)


def _steer(controller: Controller, world: World, plan: Plan) -> dict[int, int]:
    """Run day by day under the controller. Returns the day on which each number of infections was acted on."""
    run, trigger_days = controller.run, {0: 0}
    waiting = sorted((_triggers(plan) | {lever.trigger for lever in controller.levers}) - {0})
    while run.day < plan.days:
        while waiting and len(run.so_far.infections) >= waiting[0]:
            controller.begin_triggered(waiting[0])
            trigger_days[waiting.pop(0)] = run.day
            run.change_policy(engine_policy(world, plan, trigger_days)._replace(zone_sets=controller.zone_sets))
        controller.settle_today()
        run.advance(run.day + 1)
    return trigger_days


def _report_tests(controller: Controller, plan: Plan, daily: DailyEvents) -> None:
    """Replace the reported cases by the positive tests."""
    people, tests = controller.run.model.people, controller.reported_tests
    cases, by_zone = (
        daily.outcomes[OUTCOMES.index("cases"), REPORTED],
        daily.by_zone[zone_rows(plan).index("cases.reported")],
    )
    cases[:], by_zone[:], days = 0, 0, tests["time"].astype(int)
    np.add.at(cases, (days, people.age_group[tests["person"]]), 1)
    np.add.at(by_zone, (days // int(plan.zone_period_days), people.zone[tests["person"]]), 1)


def _realise(
    world: World,
    plan: Plan,
    parameters: Parameters,
    index: int,
    use: int,
    with_settings: bool,
    policy: Decide | None,
    baseline: GuidedBaseline | None,
) -> Realisation:
    steering, burdens, trigger_days = plan.policy.steering, plan.policy.burdens, {0: 0}
    steered = bool(steering or parameters.baseline_reaction.size)
    # Contact tracing needs to know the setting of each infection.
    with_settings = with_settings or bool(steering and steering.responses)
    run = start_run(world, plan, parameters, index, use, steered, with_settings, baseline)
    if steered:
        dated_burdens = burdens[plan.policy.is_dated(burdens["zones"], burdens["trigger"])]
        closures = closed_schools(dated_burdens, plan.policy.zone_sets, plan.days)
        reactions = parameters.reaction, parameters.baseline_reaction
        controller = Controller(run, steering, world.zone_residents, closures, *reactions, policy)
        return Realisation(run, controller, _steer(controller, world, plan), use)
    for trigger in sorted(_triggers(plan)):
        trigger_days[trigger] = run.advance(stop_after=trigger).day
        run.change_policy(engine_policy(world, plan, trigger_days))
    return Realisation(run.advance(), None, trigger_days, use)


def _following_the_fit(realise: Callable[[int], Realisation], use: int) -> Realisation:
    """Rejection sampling: the first guided run that does not lose the fitted epidemic, or else the nearest."""
    nearest, least_lost, infections_spent = None, np.inf, 0
    for attempt in range(MOST_ATTEMPTS):
        candidate = realise(use + attempt * _NEXT_ATTEMPT)
        if (lost := infections_lost(candidate.run)) < least_lost or not nearest:
            nearest, least_lost = candidate, lost
        infections_spent += len(candidate.run.so_far.infections)
        if not lost or infections_spent > MOST_RUNS_LOST * candidate.run.model.guide.area_incidence.sum():
            break
    assert nearest
    return nearest


def realisation_of(
    world: World,
    plan: Plan,
    parameters: Parameters,
    index: int,
    use: int = ENSEMBLE,
    with_settings: bool = False,
    policy: Decide | None = None,
    baseline: GuidedBaseline | None = None,
) -> Realisation:
    """Run one replicate to the study's end. `policy` is a user's function, in place of the study's policy file."""

    def realise(use: int) -> Realisation:
        return _realise(world, plan, parameters, index, use, with_settings, policy, baseline)

    return _following_the_fit(realise, use) if parameters.area_incidence.size and not baseline else realise(use)


def run_replicate(
    world: World,
    plan: Plan,
    parameters: Parameters,
    index: int,
    use: int = ENSEMBLE,
    with_settings: bool = False,
    policy: Decide | None = None,
    baseline: GuidedBaseline | None = None,
) -> Replicate:
    """The same, with its events and costs counted."""
    realisation = realisation_of(world, plan, parameters, index, use, with_settings, policy, baseline)
    (run, controller, trigger_days, _), burdens = realisation, plan.policy.burdens
    daily = daily_events(run, empty_zone_counts(world, plan))
    switched = controller.switched if controller and controller.switched else [(0, plan.policy.zone_sets)]
    burdens = with_known_starts(burdens, burdens["trigger"], trigger_days)
    costs = Counter(restriction_costs(burdens, plan.policy.calendar, switched, plan.policy.strata, plan.days))
    costs.update({"doses": int(plan.immunity.doses)})
    if controller:
        costs.update(controller.costs)
        if controller.reports_tests:
            _report_tests(controller, plan, daily)
    return Replicate(
        run.so_far,
        daily,
        costs["restriction_days"],
        run.model,
        run.key,
        realisation,
        plan,
        parameters,
        np.array([costs[name] for name in COSTS], float),
    )


class Ready(NamedTuple):
    """A prepared scenario: its people, its plan and the draws of its parameters."""

    world: World
    plan: Plan
    draws: Parameters

    @property
    def is_guided(self) -> bool:
        return self.draws.area_incidence.size > 0

    @property
    def _repeats_reaction(self) -> bool:
        steering = self.plan.policy.steering
        return self.draws.reaction.size > 0 and not (steering and steering.behaviour)

    @property
    def follows_baseline(self) -> bool:
        """Whether, as a scenario, it takes something over from the baseline's same replicate."""
        return self.is_guided or self._repeats_reaction

    def handover(self, index: int) -> Handover:
        """That of the ensemble's replicate, whose events need not be counted for it."""
        parameters = self.draws.draw(index)
        return handover_of(realisation_of(self.world, self.plan, parameters, index), self.plan, parameters)

    def replicate(
        self,
        index: int,
        use: int = ENSEMBLE,
        baseline: Handover | None = None,
        with_settings: bool = False,
        policy: Decide | None = None,
    ) -> Replicate:
        """A scenario passes the handover of the `baseline`'s replicate of the same number."""
        # A confirmation takes its draws from the other end, so that they too are fresh.
        parameters = self.draws.draw(-1 - index if use == CONFIRMATION else index)
        if baseline and self._repeats_reaction:
            parameters = parameters._replace(baseline_reaction=baseline.reaction)
        use, guided = (baseline.use, baseline.guided) if baseline and self.is_guided else (use, None)
        return run_replicate(self.world, self.plan, parameters, index, use, with_settings, policy, guided)
