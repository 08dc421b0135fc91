"""The handler of each type of lever: what it does to the plan, and what it costs. docs/extending-lever.md adds one."""

import datetime
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from geoseir.engine.arrays import ABSENCE, CAP, CLOSURE, CONTROL, CORDON, EXCLUSION, ISOLATION, REDUCTION
from geoseir.errors import InputError
from geoseir.notices import log
from geoseir.population.people import Population
from geoseir.settings import SETTINGS
from geoseir.simulation.costs import burden_of
from geoseir.simulation.drivers import interpolated, mobility_change, percent_series
from geoseir.simulation.effects import LeverEffects, Scope, handles, overlap
from geoseir.simulation.zone_covariates import mobility_by_zone, zone_classes, zone_shares
from geoseir.simulation.zones import setting_mask
from geoseir.steering.levers import ResponseRecord
from geoseir.steering.responses import HouseholdResponse, IsolationResponse, RingResponse, TracingResponse
from geoseir.steering.testing import TestingResponse
from geoseir.study import levers, responses
from geoseir.study.disease import daily
from geoseir.study.lever_base import Restriction
from geoseir.study.model import Study

DAYS_A_YEAR = 365.25


def effects_of(
    study: Study, population: Population, known_until: datetime.date | None, unprotected: np.ndarray
) -> tuple[LeverEffects, list[dict[str, Any]]]:
    """The effects of the study's levers, and the burdens of its baseline's calendar, beyond which costs count."""
    effects = LeverEffects(study, population, known_until, unprotected)
    # The calendar is applied only for its burdens, whose zone sets must be rows of the same table.
    effects.apply(
        {name: lever for name, lever in study.calendar.items() if isinstance(lever, Restriction) and not lever.when}
    )
    calendar = effects.burdens
    effects.rules, effects.limits, effects.burdens, effects.responses = [], [], [], []
    effects.apply(study.interventions)
    return effects, calendar


@handles(levers.ContactReduction, levers.Shielding)
def reduce_contacts(effects: LeverEffects, name: str, lever: levers.ContactReduction) -> None:
    scope, settings, factor = effects.scope(name, lever), lever.settings or SETTINGS, 1 - lever.reduction
    if factor < 1:
        burden = burden_of(settings, absent=1 - factor)
        effects.add_rule(scope, burden, REDUCTION, settings=setting_mask(settings), factor=factor)


@handles(levers.MobilityLimit)
def limit_mobility(effects: LeverEffects, name: str, lever: levers.MobilityLimit) -> None:
    global_share = 1 if lever.global_share is None else lever.global_share
    effects.add_limit(effects.scope(name, lever), burden_of(), lever.radius_m or np.inf, global_share)


@handles(levers.Cordon)
def cordon_off(effects: LeverEffects, name: str, lever: levers.Cordon) -> None:
    scope = effects.scope(name, lever)
    if lever.reduction:
        effects.add_rule(scope, burden_of(), CORDON, factor=1 - lever.reduction)


@handles(levers.Closure)
def close_places(effects: LeverEffects, name: str, lever: levers.Closure) -> None:
    scope, kind, kept_out = effects.scope(name, lever), CLOSURE, lever.share
    if lever.recipients == "unvaccinated":
        people = effects.population
        attends = np.any([people.groups[setting] >= 0 for setting in lever.settings], axis=0)
        covered = (
            attends & effects.zone_sets[scope.zones][people.zone] & (scope.ages >> people.age_group.astype(int) & 1 > 0)
        )
        kind, kept_out = EXCLUSION, kept_out * (covered & effects.unprotected).sum() / max(covered.sum(), 1)
    burden = burden_of(lever.settings, restricted=kept_out, absent=kept_out)
    effects.add_rule(scope, burden, kind, settings=setting_mask(lever.settings), uptake=lever.share)


@handles(levers.GroupCap)
def cap_groups(effects: LeverEffects, name: str, lever: levers.GroupCap) -> None:
    burden, settings = burden_of(lever.settings), setting_mask(lever.settings)
    effects.add_rule(effects.scope(name, lever), burden, CAP, settings=settings, factor=lever.size)


@handles(levers.WorkFromHome)
def keep_workers_home(effects: LeverEffects, name: str, lever: levers.WorkFromHome) -> None:
    scope = effects.scope(name, lever)
    classes = [(scope, 1.0)]
    if lever.covariate:
        shares = zone_shares(effects.population, lever.covariate, f"interventions.{name}.covariate")
        classes = [
            (scope._replace(zones=effects.zone_set(zones & effects.zone_sets[scope.zones])), share)
            for zones, share in zone_classes(shares, effects.population.zone_counts())
        ]
    for of_class, able in classes:
        share = lever.share * able
        burden = burden_of(["work"], restricted=share, absent=share)
        effects.add_rule(of_class, burden, ABSENCE, settings=setting_mask(["work"]), uptake=share)


def _isolate(effects: LeverEffects, scope: Scope, level: float) -> None:
    if level < 1:
        effects.add_rule(scope, burden_of(), ISOLATION, factor=level)


@handles(levers.Isolation)
def isolate_zones(effects: LeverEffects, name: str, lever: levers.Isolation) -> None:
    _isolate(effects, effects.scope(name, lever), lever.level)


@handles(levers.Control)
def control_activity(effects: LeverEffects, name: str, lever: levers.Control) -> None:
    scope, mean = effects.scope(name, lever), lever.adherence_level or lever.level
    adherence = {"adherence_mean": mean, "adherence_size": (lever.adherence_size or 0) if mean > 0 else 0}

    def control(scope: Scope) -> None:
        if lever.level < 1:
            burden = burden_of(restricted=lever.uptake)
            effects.add_rule(scope, burden, CONTROL, factor=lever.level, uptake=lever.uptake, **adherence)

    if not (lift := lever.lift):
        control(scope)
        return
    zones, (start, end) = effects.zone_sets[scope.zones], lever.window(effects.study)
    order, all_zones = np.flatnonzero(zones), np.arange(len(zones))
    lift_times = np.minimum(start + lift.first_after_days + lift.every_days * np.arange(len(order)), end)
    # One rule for each interval between two lifts keeps the number of rules in force small.
    for turn, interval in enumerate(zip([start, *lift_times[:-1]], lift_times, strict=True)):
        between_lifts = scope._replace(spans=overlap(scope.spans, *interval))
        control(between_lifts._replace(zones=effects.zone_set(np.isin(all_zones, order[turn:]))))
        if turn:
            last_lifted = effects.zone_set(all_zones == order[turn - 1])
            _isolate(effects, between_lifts._replace(zones=last_lifted), lift.isolation_level)


@handles(levers.ObservedMobility)
def follow_mobility(effects: LeverEffects, name: str, lever: levers.ObservedMobility) -> None:
    # The plan shifts these factors as a whole, so their periods must not be shifted here as well.
    settings, in_force = np.isin(SETTINGS, lever.settings), effects.in_force(lever, shifted=False)
    if lever.covariate:
        key = f"interventions.{name}.covariate"
        levels = mobility_by_zone(effects.study, effects.population, lever.covariate, key, effects.known_until)
        effects.zone_factors.append((settings, 1 + in_force[:, None] * (levels - 1)))
        return
    assert lever.series
    percent = mobility_change(effects.study, lever.series, f"interventions.{name}.series", effects.known_until)
    change = np.maximum(percent.rolling(7, 1, center=True).mean().to_numpy() / 100, -1)
    effects.setting_factor[settings] *= 1 + in_force * change


@handles(levers.Importation)
def import_infections(effects: LeverEffects, name: str, lever: levers.Importation) -> None:
    effects.streams.add_importation(name, lever, lever.per_day * effects.in_force(lever))


@handles(levers.Commuters)
def admit_commuters(effects: LeverEffects, name: str, lever: levers.Commuters) -> None:
    infectious_share = daily(lever.infectious_share, effects.study.start, effects.study.days)
    effects.streams.add_commuters(name, lever, infectious_share * effects.in_force(lever))


@handles(levers.Seasonality)
def follow_seasons(effects: LeverEffects, name: str, lever: levers.Seasonality) -> None:
    phase = 2 * np.pi * (effects.days - effects.study.day_of(lever.peak)) / DAYS_A_YEAR
    effects.beta_factor *= 1 + effects.in_force(lever) * (lever.amplitude * np.cos(phase))


def _gain_from_variant(effects: LeverEffects, name: str, lever: levers.Variant) -> np.ndarray:
    """By day, the variant's advantage times its share."""
    study = effects.study
    if lever.observed_percent:
        # A variant's share is often known only for a whole country, so the series takes no default region.
        path, file = f"interventions.{name}.observed_percent", lever.observed_percent.file
        series = percent_series(study, lever.observed_percent, path, effects.known_until)
        if not series["value"].between(0, 100).all():
            raise InputError(f"{file}: holds values outside 0-100. Name the percentages in `{path}.value_column`.")
        if 0 < series["value"].max() <= 1:
            log.warning(f"{file}: every value is at most 1. `{path}` takes percent, so multiply shares by 100.")
        return lever.advantage * interpolated(series, study.days) / 100
    if not isinstance(lever.share, dict):
        return np.full(study.days, lever.advantage * (lever.share or 0))
    dates, shares = zip(*sorted(lever.share.items()), strict=True)
    return lever.advantage * np.interp(effects.days, [study.day_of(date) for date in dates], shares)


@handles(levers.Variant)
def raise_beta_with_variant(effects: LeverEffects, name: str, lever: levers.Variant) -> None:
    effects.beta_factor *= 1 + effects.in_force(lever) * _gain_from_variant(effects, name, lever)


@handles(levers.Shift, moves_dates=True)
def shift_changes(effects: LeverEffects, name: str, lever: levers.Shift) -> None:
    for span in effects.spans(lever, shifted=False):
        start, end = (int(np.clip(edge, 0, effects.study.days)) for edge in span)
        if start < end:
            moved = effects.days[max(start + min(lever.by_days, 0), 0) : end + max(lever.by_days, 0)]
            effects.beta_day[moved] = effects.beta_day[np.clip(moved - lever.by_days, max(start - 1, 0), end - 1)]


def _respond(
    effects: LeverEffects, name: str, lever: responses.Response, record: type[ResponseRecord], **more: Any
) -> None:
    """Add a response, whose record takes each field that is not in `more` from the lever's key of that name."""
    values: dict[str, Any] = (
        dict(lever) | effects.scope(name, lever)._asdict() | {"key": zlib.crc32(name.encode())} | more
    )
    effects.responses.append(record(**{field.name: values[field.name] for field in fields(record)}))


def _coverage(lever: responses.FindsContacts) -> dict[Any, float]:
    return lever.coverage if isinstance(lever.coverage, dict) else dict.fromkeys(SETTINGS, lever.coverage)


@handles(responses.Testing)
def offer_tests(effects: LeverEffects, name: str, lever: responses.Testing) -> None:
    sensitivity = sorted(lever.sensitivity.items()) if isinstance(lever.sensitivity, dict) else lever.sensitivity
    _respond(effects, name, lever, TestingResponse, sensitivity=sensitivity)


@handles(responses.CaseIsolation)
def isolate_cases(effects: LeverEffects, name: str, lever: responses.CaseIsolation) -> None:
    _respond(effects, name, lever, IsolationResponse)


@handles(responses.HouseholdQuarantine)
def quarantine_households(effects: LeverEffects, name: str, lever: responses.HouseholdQuarantine) -> None:
    _respond(effects, name, lever, HouseholdResponse)


@handles(responses.Tracing)
def trace_contacts(effects: LeverEffects, name: str, lever: responses.Tracing) -> None:
    _respond(effects, name, lever, TracingResponse, coverage=_coverage(lever))


@handles(responses.RingVaccination)
def vaccinate_rings(effects: LeverEffects, name: str, lever: responses.RingVaccination) -> None:
    delay = effects.study.vaccination.protection_delay_days if effects.study.vaccination else 0
    _respond(effects, name, lever, RingResponse, coverage=_coverage(lever), protection_delay_days=delay)
