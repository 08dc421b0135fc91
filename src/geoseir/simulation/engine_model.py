"""From a plan and one draw of its parameters to the tables that the engine runs on."""

import numpy as np

from geoseir.engine.arrays import ImmunityTables, NaturalHistory, Outcomes, Policy
from geoseir.engine.run import EngineModel
from geoseir.engine.tables import levels, mixing_tables, regimes
from geoseir.simulation.guiding import GuidedBaseline, guide_tables
from geoseir.simulation.plan import Parameters, Plan, or_one
from geoseir.simulation.world import World


def with_known_starts(table: np.ndarray, triggers: np.ndarray, trigger_days: dict[int, int]) -> np.ndarray:
    """The records whose triggers have been reached, with their times counted from the day of the trigger."""
    known = np.isin(triggers, list(trigger_days))
    table, offsets = table[known], [trigger_days[trigger] for trigger in triggers[known]]
    table["start"] += offsets
    table["end"] += offsets
    return table


def engine_policy(world: World, plan: Plan, trigger_days: dict[int, int]) -> Policy:
    limits = with_known_starts(plan.policy.limits, plan.policy.limit_triggers, trigger_days)
    capped = np.isfinite(limits["radius_m"])
    limits["level"][capped] = levels(world.places.reach_m, limits["radius_m"][capped])
    return Policy(
        with_known_starts(plan.policy.rules, plan.policy.rule_triggers, trigger_days),
        limits,
        plan.policy.zone_sets,
        plan.contacts.setting_below,
    )


def _table(values: np.ndarray, axes: int) -> np.ndarray:
    return values if values.size else np.empty((0,) * axes)


def build_model(
    world: World, plan: Plan, parameters: Parameters, baseline: GuidedBaseline | None = None
) -> EngineModel:
    """The engine's tables for a plan and one draw of the parameters."""
    effect, by_day = (
        parameters.age_effects(),
        (plan.beta(parameters), plan.contacts.radius_m, plan.contacts.global_share),
    )
    rates, (latent, infectious) = plan.rates(effect)[0], map(regimes, plan.course.stage_days)
    kinds, variants = plan.outcomes.kinds.copy(), plan.course.variants.copy()
    kinds["delay_days"] *= or_one(parameters.delay_factor)
    variants["rate"] *= or_one(parameters.advantage)
    course, layers, area_of = plan.course, plan.contacts.layers, parameters.area_of.astype(np.int32)
    exposure = plan.exposure_by_zone(parameters)
    return EngineModel(
        world.people,
        world.places,
        world.nearby,
        world.groups,
        NaturalHistory(course.stage_shapes, latent, infectious, variants, course.shedding, course.symptomatic),
        mixing_tables(layers["setting"], *by_day, world.places.reach_m, *plan.engine_rates(effect), rates, exposure),
        engine_policy(world, plan, {0: 0}),
        ImmunityTables(*(getattr(plan.immunity, name) for name in ImmunityTables._fields)),
        Outcomes(
            kinds=kinds,
            shapes=plan.outcomes.shapes,
            risk=plan.risks(parameters),
            relative_risk=plan.relative_risks(parameters),
            reported_share=parameters.reported_share,
            by_variant=plan.outcomes.by_variant,
            area_of=area_of,
            area_risk=_table(parameters.area_risk, 3),
            area_reporting=_table(parameters.area_reporting, 3),
        ),
        guide_tables(plan, parameters, baseline),
    )
