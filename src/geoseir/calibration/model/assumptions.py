"""From the subpopulations' plans to the arrays that the surrogate takes as given."""

from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Assumptions
from geoseir.calibration.spatial.areas import SpatialStructure
from geoseir.calibration.spatial.mixing import layer_shares
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.engine.arrays import BY_VACCINE, NEVER
from geoseir.outcomes import OUTCOMES
from geoseir.settings import AT_WORK
from geoseir.simulation.calendar import contact_share_left
from geoseir.simulation.course import infectiousness_by_age
from geoseir.simulation.plan import Plan
from geoseir.simulation.planning import given_parameters

PEOPLE_SAMPLED = 500_000
# The longest time assumed since a reinfected person's last infection. The correction mends what this misses.
SINCE_LAST_INFECTION_DAYS = 270
# The tail of the infectiousness profile that is cut off, as a share of the whole.
INFECTIOUSNESS_TAIL = 0.002


def for_days(values: np.ndarray, days: int) -> np.ndarray:
    """Cut the last axis to this many days, or repeat its last value."""
    return values[..., np.minimum(np.arange(days), values.shape[-1] - 1)]


def _risk_left(waning: np.ndarray, days: np.ndarray | float) -> np.ndarray:
    """The share of a risk that immunity leaves after so many days."""
    decay = np.exp(-waning["rate"] * np.maximum(days - waning["plateau_days"], 0))
    return np.where(decay == 1, waning["fresh"], waning["late"] + (waning["fresh"] - waning["late"]) * decay)


def _left_by_vaccines(subpopulation: Subpopulation, weeks: int) -> np.ndarray:
    """[week, variant, column, age]: the share left of the risk of infection, then of each outcome once infected."""
    immunity, sample = (
        subpopulation.plan.immunity,
        slice(None, None, len(subpopulation.population) // PEOPLE_SAMPLED + 1),
    )
    ages, doses = subpopulation.population.age_group[sample].astype(int), immunity.protected_from[sample].astype(int)
    people = np.bincount(ages, minlength=GROUPS) + 1e-9
    left = np.tile(people, (weeks, len(immunity.escape), immunity.after_doses.shape[1], 1))
    escape, midweeks = immunity.escape[:, -1, None, None], 7 * np.arange(weeks) + 3.5
    for dose in range(doses.shape[1]):
        has_it = doses[:, dose] < 7 * weeks
        dose_days, cohort = np.unique(doses[has_it, dose], return_inverse=True)
        next_dose = doses[has_it, dose + 1] if dose + 1 < doses.shape[1] else np.full(has_it.sum(), NEVER)
        # [cohort, week, age]: the change in the number of people for whom this is the latest dose.
        changes = np.zeros((len(dose_days), weeks + 1, GROUPS))
        np.add.at(changes, (cohort, midweeks.searchsorted(doses[has_it, dose]), ages[has_it]), 1)
        np.add.at(changes, (cohort, midweeks.searchsorted(next_dose), ages[has_it]), -1)
        by_cohort = _risk_left(immunity.after_doses[dose + 1], (midweeks - dose_days[:, None])[..., None])
        infection, severity = (1 - (1 - by_cohort[..., 0]) * (1 - escape))[..., None], by_cohort[..., 1:]
        outcomes = np.minimum(severity, infection) if immunity.includes_infection[BY_VACCINE] else severity * infection
        reductions = np.concatenate([infection, outcomes], -1) - 1
        left += np.einsum("vswc,swg->wvcg", reductions, changes.cumsum(1)[:, :-1], optimize=True)
    return np.concatenate([left[:, :, :1] / people, left[:, :, 1:] / np.maximum(left[:, :, :1], 1e-12)], axis=2)


def _reinfection_severity(plan: Plan) -> np.ndarray:
    left = _risk_left(plan.immunity.after_infection, min(plan.days / 2, SINCE_LAST_INFECTION_DAYS))
    infection = 1 - (1 - left[0]) * (1 - plan.immunity.escape[:, :1])
    return np.minimum(left[1:] / np.maximum(infection, 1e-12), 1)


def _contact_rates(plan: Plan, homogeneous: bool) -> np.ndarray:
    """[kind of contact, source's age, target's age]"""
    layers, age_shares = plan.contacts.layers, plan.age_counts / plan.age_counts.sum()
    rates = plan.rates() * layers["unspent"][:, None, None]
    if homogeneous:
        rates = (rates.sum(2) @ age_shares)[:, None, None] * np.tile(age_shares, (GROUPS, 1))
    follows_beta, at_work = layers["follows_beta"], layers["setting"] == AT_WORK
    kinds = np.array([~follows_beta, follows_beta & at_work, follows_beta & ~at_work], float)
    return np.tensordot(kinds, rates * infectiousness_by_age(plan)[:, None], 1)


def _contacts_received(plan: Plan) -> np.ndarray:
    return plan.age_counts @ plan.rates()[plan.contacts.layers["follows_beta"]].sum(0) / plan.age_counts.sum()


def _contact_factors(context: FitContext, subpopulation: int) -> np.ndarray:
    """[(the fixed contacts, those that follow beta), day, area of the subpopulation]"""
    _, population, plan, *_ = context.subpopulations[subpopulation]
    residents = population.zone_counts() + 1e-9
    area = context.areas.area_of_zone.astype(int) if context.areas.area_of_zone.size else np.zeros(len(residents), int)
    by_layer = (plan.contacts.layer_factor * plan.contacts.beta_factor)[..., None] * contact_share_left(plan, area)
    if plan.zones.exposure.size:
        weights = np.eye(area.max() + 1)[area] * residents[:, None]
        by_layer = by_layer * (plan.zones.exposure @ (weights / weights.sum(0)))
    by_kind = np.array([by_layer[0], np.tensordot(layer_shares(plan), by_layer, 1)])
    return for_days(by_kind.swapaxes(1, 2), context.days).swapaxes(1, 2)


def _arrivals(context: FitContext) -> tuple[np.ndarray, np.ndarray]:
    """The first cases [variant, area], and the imports [day, variant, area]."""
    areas, variants = context.areas, len(context.study.variant_names)
    first_cases, imports = np.zeros((variants, areas.count)), np.zeros((context.days, variants, areas.count))
    for at, (study, _, plan, *_) in enumerate(context.subpopulations):
        # Commuters' imports grow with beta, which is not known yet.
        parameters = given_parameters(study, plan)._replace(beta=np.full(plan.days, context.beta_at_threshold))
        daily = for_days(plan.imports_per_day(parameters), context.days)
        for stream, per_day in zip(plan.seeding.streams, daily, strict=True):
            shares = areas.arrival_shares(at, stream)
            first_cases[stream["variant"]] += stream["first_cases"] * shares
            imports[:, stream["variant"]] += np.outer(per_day, shares)
    return first_cases, imports


class _NaturalImmunity(NamedTuple):
    protection: np.ndarray
    weekly_retention: np.ndarray
    initially_protected: np.ndarray
    never_infected: np.ndarray


def _natural_immunity(areas: SpatialStructure, plan: Plan) -> _NaturalImmunity:
    """Waning is made exponential, with the same mean duration as the study's plateau and decay."""
    after = plan.immunity.after_infection[0]
    rate = after["rate"] / (1 + after["rate"] * after["plateau_days"])
    lasting, waning = (1 - after["late"], after["late"] - after["fresh"]) if rate else (1 - after["fresh"], 0)
    protected, never_infected = np.zeros((2, len(plan.immunity.escape), areas.count, GROUPS)), areas.residents.copy()
    for at, subpopulation in enumerate(areas.subpopulations):
        history = subpopulation.plan.immunity.before
        persons = np.flatnonzero(history["ended"] < np.inf)
        cell = areas.areas_in(at)[areas.area_within(at, persons)], subpopulation.population.age_group[persons]
        np.subtract.at(never_infected, cell, 1)
        for part, level in enumerate((lasting, waning * np.exp(rate * history["ended"][persons]))):
            np.add.at(protected[part], (history["variant"][persons], *cell), level)
    return _NaturalImmunity(np.array([lasting, waning], float), np.exp(-7 * rate), protected, never_infected)


def assumptions_of(context: FitContext) -> Assumptions:
    """Call this once the observations are built, since they add to the context's `regions`."""
    plan, plans, days, outcomes = (
        context.plan,
        [s.plan for s in context.subpopulations],
        context.days,
        context.outcome_rows,
    )
    vaccines = np.stack([_left_by_vaccines(each, context.weeks) for each in context.subpopulations], 3)
    risks = np.stack([each.outcomes.risk * each.outcomes.by_variant[..., None] for each in plans], 2)
    fixed_factor, beta_factor = np.concatenate([_contact_factors(context, at) for at in range(len(plans))], -1)
    first_cases, imports = _arrivals(context)

    profile = context.delays.infectious_after
    cumulative = profile.cumsum(1) / np.maximum(profile.sum(1, keepdims=True), 1e-300)
    lags = max(int((cumulative < 1 - INFECTIOUSNESS_TAIL).sum(1).max()), 1)

    reported = np.array([given_parameters(each.study, each.plan).reported_share for each in context.subpopulations])
    # The share of an outcome in `fit.reporting` is fitted without regard to the study's.
    reported[:, np.isin(OUTCOMES, list(context.fit.reporting))] = 1
    log_relative_risk, log_reported_share = (
        np.log(np.maximum(for_days(values[:, outcomes], days), 1e-9)).T
        for values in (np.array([each.outcomes.relative_risk for each in plans]), reported)
    )
    homogeneous = context.fit.surrogate == "stochastic_homogeneous"
    return Assumptions(
        residents=context.areas.residents,
        relative_age_shares=context.areas.relative_age_shares(),
        contact_rates=np.stack([_contact_rates(each, homogeneous) for each in plans], 1),
        contacts_received=np.array([*map(_contacts_received, plans)]),
        susceptibility=plan.immunity.by_age if len(plan.immunity.by_age) else np.ones(GROUPS),
        fixed_contact_factor=fixed_factor,
        beta_factor=beta_factor,
        beta_day=np.minimum(for_days(plan.contacts.beta_day, days), days - 1),
        infectiousness=(profile[:, 1 : lags + 1] / np.maximum(cumulative[:, [lags]], 1e-9)).T,
        cumulative_infectiousness=context.delays.infectious_days[:, : lags + 2],
        first_cases=first_cases,
        first_days=plan.seeding.streams["day"][: len(first_cases)],
        imports=imports,
        left_by_vaccines=vaccines[:, :, 0],
        risk=(vaccines[:, :, 1:] * risks)[:, :, outcomes],
        reinfection_severity=_reinfection_severity(plan)[:, outcomes],
        log_relative_risk=log_relative_risk,
        log_reported_share=log_reported_share,
        cross_protection=1 - plan.immunity.escape[:, :-1],
        mixing=context.areas.mixing(),
        regions=np.array(context.regions),
        **_natural_immunity(context.areas, plan)._asdict(),
    )
