"""Warnings about keys that are valid and yet do nothing. Each is a line that names its key and a remedy."""

import datetime
from collections.abc import Iterator

from geoseir.study.base import Section
from geoseir.study.checks import value_at
from geoseir.study.disease import Outcome, daily
from geoseir.study.fitting import Fit
from geoseir.study.immunity import Protection, Vaccination
from geoseir.study.merging import Values, written_at
from geoseir.study.model import Study

# By key, the other key without which it has no effect.
NEEDS = {
    "transmission.supercluster_share": "population.clusters",
    "transmission.household_risk": "population.households",
    "transmission.activity": "contacts",
    "transmission.reciprocal": "contacts",
    "vaccination.observed_doses_factor": "vaccination.observed_doses",
    "fit.age_effect_sd": "fit.age_effects",
    "forecast.cutoffs": "forecast.first_cutoff",
    "fit.behaviour_sd": "behaviour",
    "fit.beta.date_window_days": "fit.beta.change_dates",
    "fit.beta.step_sd": "fit.beta.every_days",
    "outcomes.admissions.beds": "outcomes.admissions.stay",
    "outcomes.intensive_care.beds": "outcomes.intensive_care.stay",
}
SCHEDULES = (
    "transmission.beta", "transmission.r0", "transmission.radius_m", "transmission.global_share",
    "disease.latent.mean_days", "disease.infectious.mean_days", "seeding.imports_per_day", "vaccination.doses_per_day",
)  # fmt: skip


def _is_set(study: Study, key: str) -> bool:
    """Whether the key has another value than its default."""
    path, _, name = key.rpartition(".")
    section = value_at(study, path)
    return isinstance(section, Section) and getattr(section, name) != type(section).model_fields[name].get_default(
        call_default_factory=True
    )


def _unread(study: Study) -> Iterator[str]:
    for key, needed in NEEDS.items():
        if _is_set(study, key) and not value_at(study, needed):
            yield f"{key}: does nothing without `{needed}`. Add that, or remove this."
    if study.population.clusters and _is_set(study, "transmission.radius_m"):
        yield "transmission.radius_m: does nothing, since clusters have no map. Remove it."
    if study.transmission.kernel and _is_set(study, "transmission.radius_m"):
        yield "transmission.radius_m: does nothing, since `kernel` replaces it. Set one of them to null."
    symptoms, period = study.disease.symptoms, daily(study.disease.infectious.mean_days, study.start, study.days).max()
    if symptoms and symptoms.delay.mean_days > period:
        yield "disease.symptoms.delay: is longer than the infectious period, so most begin at the removal. Shorten it."
    work = study.population.workplaces
    if work and work.commuting == "radiation" and _is_set(study, "population.workplaces.kernel"):
        yield "population.workplaces.kernel: does nothing in the radiation model. Remove it."
    scenarios = [*(values.get("interventions") or {} for values in study.scenarios.values()), study.interventions]
    kinds = {value_at(lever, "type") for levers in scenarios for lever in levers.values()}
    if work and work.from_outside and "commuters" not in kinds:
        yield "population.workplaces.from_outside: does nothing without a lever of type `commuters`. Add one."
    if study.policy and "policy" not in [value_at(lever, "when") for levers in scenarios for lever in levers.values()]:
        yield "policy: does nothing, since no lever has `when: policy`. Add that to those that it switches."
    if study.immunity.after_infection != Protection() and not study.reinfects:
        yield "immunity.after_infection: does nothing, since nobody is infected twice. Let its `infection` fade."
    observed = {series.measure for series in study.observations.values()}
    for name in study.targets.r_squared if not study.synthetic else ():
        if name not in observed:
            yield f"targets.r_squared.{name}: does nothing, since no series counts {name}. Remove it."


def _levers(study: Study) -> Iterator[str]:
    for name, lever in study.interventions.items():
        if cause := lever.idle_cause(study):
            yield f"interventions.{name}: does nothing, since {cause}"


def _vaccination(study: Study, spec: Vaccination) -> Iterator[str]:
    if spec.doses == 1 and _is_set(study, "vaccination.interval_days"):
        yield "vaccination.interval_days: does nothing with one dose. Remove it, or raise `vaccination.doses`."
    for key in ("susceptibility_per_dose", "severity_per_dose"):
        if spec.protection and _is_set(study, f"vaccination.{key}"):
            yield f"vaccination.{key}: does nothing, since `protection` replaces it. Set it to null."
    for name, campaign in spec.campaigns.items():
        if campaign.start > study.end:
            yield f"vaccination.campaigns.{name}: does nothing, as it starts after the end. Correct its `start`."
    if spec.observed_doses and spec.doses_per_day is not None:
        yield "vaccination.observed_doses: does nothing, since `doses_per_day` replaces it. Set one of them to null."


def _fit(study: Study, fit: Fit) -> Iterator[str]:
    # A particle filter starts from the stated transmission, and the risk of an outbreak follows from it.
    decided_by_fit = [] if study.outbreak or fit.method == "particles" else ["transmission.beta", "transmission.r0"]
    decided_by_fit += ["seeding.date"] if fit.seeding_between else []
    for key in decided_by_fit if not study.synthetic else ():
        if value_at(study, key) is not None:
            yield f"{key}: does nothing, since the fit decides this. Remove it, or set `fit` to null to run on it."
    fitted = {series.measure for series in study.observations.values() if not series.held_out}
    for name in fit.reporting if not study.synthetic else ():
        if name not in fitted:
            yield f"fit.reporting.{name}: no fitted series counts {name}, so only its prior decides it. Remove it."


def late_dates(study: Study, written_keys: Values | None = None) -> Iterator[str]:
    """Warn of dates outside the study, but only among `written_keys`, by default those written with the study's dates.

    An inherited date that a shorter study does not reach is no mistake.
    """
    written_keys = study.origin.own if written_keys is None else written_keys
    dated: dict[str, list[datetime.date]] = {}
    by_outcome = [f"outcomes.{name}.{key}" for name in study.outcomes for key in Outcome.model_fields]
    for key in (*SCHEDULES, *by_outcome):
        if isinstance(schedule := value_at(study, key), dict):
            dated[key] = [date for date in schedule if isinstance(date, datetime.date) and date > study.end]
    for name, variant in study.variants.items():
        dated[f"variants.{name}.seeding.date"] = [date for date in [variant.seeding.date] if date and date > study.end]
    if study.vaccination:
        dated["vaccination.eligibility"] = [e.start for e in study.vaccination.eligibility if e.start > study.end]
    if fit := study.fit:
        for key in ("beta", *(f"reporting.{name}" for name in fit.reporting), *(f"risk.{name}" for name in fit.risk)):
            dates = value_at(study, f"fit.{key}.change_dates")
            assert isinstance(dates, list)
            dated[f"fit.{key}.change_dates"] = [
                d for d in dates if not study.start < d <= min(fit.until or study.end, study.end)
            ]
    if late := [
        f"`{key}` ({', '.join(map(str, dates))})"
        for key, dates in dated.items()
        if dates and written_at(written_keys, key)
    ]:
        yield f"These dates lie outside the days simulated or fitted, and do nothing: {'; '.join(late)}."


def idle_keys(study: Study) -> list[str]:
    lines = [*_unread(study), *_levers(study)]
    lines += _vaccination(study, study.vaccination) if study.vaccination else ()
    return [*lines, *(_fit(study, study.fit) if study.fit else ())]
