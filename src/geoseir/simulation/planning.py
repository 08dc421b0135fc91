"""Building a scenario's plan and parameters from its study, its people and its contact matrices."""

import datetime
import zlib
from collections.abc import Mapping

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine import arrays
from geoseir.engine.tables import duration_shape, starts_unprotected
from geoseir.errors import InputError
from geoseir.outcomes import OUTCOMES
from geoseir.population.people import Population
from geoseir.simulation import immunity
from geoseir.simulation.costs import BURDEN
from geoseir.simulation.course import transmission_weights
from geoseir.simulation.drivers import radius_and_global_share
from geoseir.simulation.levers import effects_of
from geoseir.simulation.plan import (
    NONE,
    STREAM,
    ContactPlan,
    CoursePlan,
    ImmunityPlan,
    OutcomePlan,
    Parameters,
    Plan,
    PolicyPlan,
    SeedingPlan,
    for_variants,
    or_one,
)
from geoseir.simulation.replicate import Ready
from geoseir.simulation.reproduction import beta_in_groups, with_household_risk
from geoseir.simulation.settings import layers_of
from geoseir.simulation.steered import steering_of, strata_of
from geoseir.simulation.targeting import aimed, daily_risk, is_targeted, untargeted
from geoseir.simulation.vaccination import dose_days
from geoseir.simulation.variants import escape_table, variant_table
from geoseir.simulation.world import World, build_world
from geoseir.simulation.zone_effects import with_prior_effects, zone_plan
from geoseir.study.disease import Disease, Distribution, Outcome, Symptoms, by_age_group, daily
from geoseir.study.model import Study

Matrices = Mapping[str, np.ndarray]
FAMILIES = {
    "exponential": arrays.EXPONENTIAL,
    "gamma": arrays.GAMMA,
    "weibull": arrays.WEIBULL,
    "lognormal": arrays.LOGNORMAL,
    "fixed": arrays.FIXED,
}
MOMENTS = {
    "exposure": arrays.AFTER_EXPOSURE,
    "onset": arrays.AFTER_ONSET,
    "removal": arrays.AFTER_REMOVAL,
    "symptoms": arrays.AFTER_SYMPTOMS,
}


def shape_of(spec: Distribution | None) -> np.ndarray:
    return duration_shape(FAMILIES[spec.distribution], spec.shape or 1) if spec else duration_shape(arrays.FIXED, 1)


def _outcomes(study: Study) -> list[Outcome]:
    counted = dict[str, Outcome](study.outcomes.items())
    return [counted.get(name, Outcome(risk=0)) for name in OUTCOMES]


def contact_rates(study: Study, matrices: Matrices, age_counts: np.ndarray) -> np.ndarray:
    """Contacts [setting, source's age group, target's], after the study's `reciprocal` and `activity` are applied."""
    if not matrices:
        return np.tile(age_counts / age_counts.sum(), (1, GROUPS, 1))
    rates = np.stack(list(matrices.values()))
    if study.transmission.reciprocal:
        pairs = rates * age_counts[:, None]
        rates = (
            (pairs + pairs.transpose(0, 2, 1))
            / 2
            / np.maximum(age_counts, 1)[:, None]
            * np.outer(age_counts > 0, age_counts > 0)
        )
    if not (age_counts @ rates.sum((0, 2))) > 0:
        raise InputError("contacts: the matrix gives the people of this region no contacts. Check its bands.")
    if study.transmission.activity == "equal":
        rates = rates / np.maximum(rates.sum((0, 2), keepdims=True), 1e-300)
    return rates


def _records(rows: list[dict[str, float]], dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """Rows by field name as a structured array, in which a missing field is 0, and the rows' triggers."""
    table = np.zeros(len(rows), dtype)
    for name in dtype.names if rows and dtype.names else ():
        table[name] = [row.get(name, 0) for row in rows]
    return table, np.array([row["trigger"] for row in rows], np.int64)


def _shedding(disease: Disease) -> np.ndarray:
    symptoms = disease.symptoms or Symptoms()
    factors = symptoms.infectiousness_before, symptoms.infectiousness_without
    return np.array([(symptoms.delay.mean_days, *factors, disease.dispersion_k or 0)], arrays.SHEDDING)


def _kernel(study: Study, population: Population) -> np.ndarray:
    if kernel := study.transmission.kernel:
        return np.array([kernel.scale_m, kernel.power], float)
    return np.array([np.inf, 0] if study.transmission.local_ages or population.groups else [])


def make_plan(
    study: Study, population: Population, matrices: Matrices, known_until: datetime.date | None = None
) -> Plan:
    """The plan of a study or a scenario. Observed doses, mobility and variants are read only up to `known_until`."""
    age_counts = population.age_counts()
    by_setting = contact_rates(study, matrices, age_counts)
    rates, layers = by_setting.sum(0), layers_of(population, by_setting, bool(matrices))
    radius_m, global_share = radius_and_global_share(study, known_until)
    stages, outcomes, vaccine = (study.disease.latent, study.disease.infectious), _outcomes(study), study.vaccination
    doses = dose_days(study, population, rates.sum(1), known_until)
    if any(lever.gives_doses for lever in study.interventions.values()):
        doses = np.pad(doses, [(0, 0), (0, 1)], constant_values=arrays.NEVER)
    delay = vaccine.protection_delay_days if vaccine else 0
    after_infection, escape = immunity.protection_table(study.immunity.after_infection), escape_table(study)
    before = immunity.earlier_infections(study, population)
    keeps_histories = len(before) > 0 or study.reinfects
    effects, calendar = effects_of(study, population, known_until, starts_unprotected(doses, before))
    symptoms, by_age = study.disease.symptoms, by_age_group(study.disease.susceptibility)
    severities = [{}, *(dict[str, float](variant.severity.items()) for variant in study.variants.values())]
    rules, rule_triggers = _records(effects.rules, arrays.RULE)
    limits, limit_triggers = _records(effects.limits, arrays.LIMIT)
    mixed = rates[None] if population.groups else by_setting
    kinds = [
        (
            MOMENTS[spec.after],
            name != "cases",
            spec.delay.mean_days,
            spec.stay.mean_days if spec.stay else 0,
            zlib.crc32(name.encode()),
        )
        for name, spec in zip(OUTCOMES, outcomes, strict=True)
    ]
    contacts = ContactPlan(
        **layers._asdict(),
        layer_factor=effects.setting_factor[layers.layers["setting"]][:, effects.beta_day],
        kernel=_kernel(study, population),
        setting_below=np.moveaxis(mixed.cumsum(0) / np.maximum(rates, 1e-300), 0, -1).copy(),
        beta_day=effects.beta_day,
        beta_factor=effects.beta_factor,
        radius_m=radius_m[effects.beta_day].astype(np.float32),
        global_share=global_share[effects.beta_day],
    )
    plan = Plan(
        seed=np.array(study.seed),
        age_counts=age_counts,
        zone_period_days=np.array(1 if study.has_data_by_zone else 7),
        course=CoursePlan(
            stage_shapes=np.stack([shape_of(stage) for stage in (*stages, symptoms.delay if symptoms else None)]),
            stage_days=np.stack([daily(stage.mean_days, study.start, study.days) for stage in stages]),
            variants=variant_table(study),
            shedding=_shedding(study.disease),
            symptomatic=by_age_group(symptoms.share) if symptoms else np.empty(0),
            variant_keys=_variant_keys(study),
            seroconversion_days=np.array(study.disease.seroconversion_days),
        ),
        contacts=contacts,
        zones=zone_plan(study, population, contacts, effects),
        immunity=ImmunityPlan(
            protected_from=doses,
            after_doses=immunity.dose_table(vaccine, doses.shape[1]),
            after_infection=after_infection,
            all_or_nothing=np.array(
                [study.immunity.all_or_nothing and keeps_histories, bool(vaccine and vaccine.all_or_nothing)]
            ),
            includes_infection=np.array([True, bool(vaccine and vaccine.protection)]),
            escape=escape,
            by_age=by_age if by_age.min() < 1 else np.empty(0),
            before=before,
            doses=np.array(np.count_nonzero((doses >= delay) & (doses < min(study.days + delay, arrays.NEVER)))),
        ),
        outcomes=OutcomePlan(
            kinds=np.array(kinds, arrays.OUTCOME),
            shapes=np.stack([np.stack([shape_of(spec.delay), shape_of(spec.stay)]) for spec in outcomes]),
            risk=np.stack([by_age_group(spec.risk) for spec in outcomes]),
            relative_risk=np.stack([daily(spec.relative_risk, study.start, study.days) for spec in outcomes]),
            by_variant=np.array([[severity.get(name, 1.0) for name in OUTCOMES] for severity in severities]),
        ),
        seeding=SeedingPlan(
            streams=np.array(effects.streams.rows, STREAM),
            imports=np.stack(effects.streams.imports),
        ),
        policy=PolicyPlan(
            rules=rules,
            rule_triggers=rule_triggers,
            limits=limits,
            limit_triggers=limit_triggers,
            zone_sets=np.stack(effects.zone_sets),
            steering=steering_of(study, population, effects),
            strata=strata_of(population) if effects.burdens or calendar else NONE,
            burdens=_records(effects.burdens, BURDEN)[0],
            calendar=_records(calendar, BURDEN)[0],
        ),
    )
    risk = study.transmission.household_risk
    return plan if risk is None else with_household_risk(plan, risk)


def r0_per_beta(study: Study, plan: Plan) -> np.ndarray:
    """R0 at a beta of 1, by day, if the contacts that follow beta were well mixed and nobody were immune.

    Contact weights raise it by their variance, since people with many contacts are also met more often.
    """
    both_present = np.outer(plan.age_counts > 0, plan.age_counts > 0)
    rates = plan.rates()[plan.contacts.layers["follows_beta"]].sum(0)
    growth = np.abs(np.linalg.eigvals(rates * transmission_weights(plan) * both_present)).max()
    return growth * (1 + 1 / (study.population.contact_weight_shape or np.inf)) * plan.course.stage_days[1]


def given_parameters(study: Study, plan: Plan) -> Parameters:
    """The parameters as the study states them, without a fit."""
    transmission = study.transmission
    if transmission.r0 is None:
        beta = daily(transmission.beta or 0, study.start, study.days)
    elif plan.contacts.layers["grouped"].any():
        r0 = daily(transmission.r0, study.start, study.days)
        beta = beta_in_groups(plan, r0, study.population.contact_weight_shape)
    else:
        beta = daily(transmission.r0, study.start, study.days) / np.maximum(r0_per_beta(study, plan), 1e-9)
    given = Parameters(
        beta=beta,
        seeding_day=np.array(study.day_of(study.seeding.date or study.start), float),
        age_effect=np.ones(GROUPS),
        risk_factor=np.ones((len(OUTCOMES), GROUPS)),
        risk_trend=np.ones((len(OUTCOMES), study.days)),
        reported_share=np.stack([daily(spec.reported_share, study.start, study.days) for spec in _outcomes(study)]),
    )
    return with_prior_effects(given, plan)


def _variant_keys(study: Study) -> np.ndarray:
    """Hashes of the variants' names, short enough to stay exact in the float32 of a stored draw."""
    return np.array([zlib.crc32(name.encode()) % 2**24 for name in study.variant_names], float)


def _for_variants(fitted: Parameters, keys: np.ndarray) -> Parameters:
    """The fit's draws for a scenario's variants, which may lack some of the fit's, or add others."""
    neutrals = dict.fromkeys(("advantage", "seeding_factor", "variant_factors"), 1)
    neutrals |= {"variant_incidence": 0}
    return fitted._replace(
        **{
            name: for_variants(getattr(fitted, name), fitted.fitted_variants[0], keys, neutral)
            for name, neutral in neutrals.items()
        }
    )


def scenario_draws(scenario: Study, plan: Plan, fitted: Parameters | None) -> Parameters:
    """The fit's draws for what the fit decides, and the scenario's own values for the rest."""
    unfitted = Parameters.stack([given_parameters(scenario, plan)])
    if fitted is None or not scenario.fit:
        return unfitted
    is_fitted = np.isin(OUTCOMES, list(scenario.fit.reporting))[:, None]
    scaled_share = np.minimum(unfitted.reported_share * or_one(fitted.reporting_factor), 1)
    if fitted.fitted_variants.size:
        fitted = _for_variants(fitted, plan.course.variant_keys)
    return fitted._replace(
        seeding_day=fitted.seeding_day
        if scenario.fit.seeding_between or not scenario.seeding.date
        else unfitted.seeding_day,
        reported_share=np.where(is_fitted, fitted.reported_share, scaled_share),
    )


def world_for(study: Study, population: Population, plan: Plan) -> World:
    global_share = daily(study.transmission.global_share, study.start, 1)[0]
    return build_world(
        population, plan.radii_m(), plan.contacts.kernel, (study.transmission.supercluster_share, global_share)
    )


def with_reach(plan: Plan, reach: np.ndarray) -> Plan:
    """Scale the kernel by the median of the fitted reaches. All replicates share it, since it shapes the look-up
    tables.
    """
    if not (reach.size and len(plan.contacts.kernel)):
        return plan
    return plan._replace(contacts=plan.contacts._replace(kernel=plan.contacts.kernel * [np.median(reach), 1]))


def with_unlisted_pupils_odds(study: Study, odds: float) -> Study:
    return study.model_copy(update={"immunity": study.immunity.model_copy(update={"unlisted_pupils_odds": odds})})


def ready(scenario: Study, population: Population, matrices: Matrices, fitted: Parameters | None = None) -> Ready:
    """All that a scenario's replicates need. `fitted` are the draws of its baseline's fit."""
    if is_targeted(scenario):
        scenario = aimed(scenario, population, daily_risk(ready(untargeted(scenario), population, matrices, fitted)))
    if fitted and fitted.unlisted_pupils_odds.size and scenario.fit and not scenario.immunity.unlisted_pupils_odds:
        scenario = with_unlisted_pupils_odds(scenario, float(fitted.unlisted_pupils_odds[0]))
    plan = make_plan(scenario, population, matrices)
    draws = scenario_draws(scenario, plan, fitted)
    plan = with_reach(plan, draws.reach)
    return Ready(world_for(scenario, population, plan), plan, draws)
