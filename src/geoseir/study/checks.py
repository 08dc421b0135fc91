"""Checks that span several sections of a study. Each problem is a line that names its key and a remedy."""

import datetime
from collections.abc import Iterator
from typing import get_args

import numpy as np

from geoseir.ages import AGE_GROUPS, GROUPS, whole_groups
from geoseir.limits import MAX_DAYS
from geoseir.outcomes import OutcomeName
from geoseir.study.covariates import DENSITY, HOUSEHOLD_SIZE, UNEXPLAINED
from geoseir.study.disease import ORIGINAL, HighestRisk, Outcome, by_age_group, daily
from geoseir.study.explain import suggestion
from geoseir.study.fitting import Fit
from geoseir.study.groups import SECTION_OF
from geoseir.study.lever_base import Restriction
from geoseir.study.levers import missing_groups, unknown_covariate, unknown_variant
from geoseir.study.model import BASELINE, SCENARIO_KEYS, SHARED_BY_PARTS, Study
from geoseir.study.observations import SIGNALS
from geoseir.study.response_checks import response_problems


def problems(study: Study) -> Iterator[str]:
    """All the reasons why a study or a scenario cannot run."""
    if not 1 <= study.days <= MAX_DAYS:
        yield f"end: the study would last {study.days:,} days. Give an end within {MAX_DAYS:,} days after the start."
        return
    yield from _model(study)
    yield from _settings(study)
    yield from _covariates(study)
    yield from _clustering(study)
    yield from _outbreak(study)
    yield from _course(study)
    yield from _variants(study)
    yield from _immunity(study)
    for name, lever in study.interventions.items():
        yield from lever.problems(study, f"interventions.{name}")
    yield from response_problems(study)
    yield from _dates(study)
    yield from _data(study)
    yield from _scenarios(study)
    if study.fit:
        yield from _fit(study, study.fit)


def _model(study: Study) -> Iterator[str]:
    people, transmission = study.population, study.transmission
    if sum(map(bool, (people.is_real, people.town, people.clusters))) != 1:
        yield "population: needs exactly one of `raster`, `residents`, `town` and `clusters`, or `zones` with `counts`."
    if transmission.beta is None and transmission.r0 is None and (study.synthetic or not study.fit):
        yield "transmission: has no rate. Give `beta` or `r0`, or add a `fit` with observations."
    for name, outcome in dict[str, Outcome](study.outcomes.items()).items():
        if (outcome.stay or outcome.beds) and name in ("cases", "deaths"):
            yield f"outcomes.{name}: only admissions and intensive care have `stay` and `beds`. Remove them."
    if not people.clusters:
        return
    if people.clusters.clusters % people.clusters.superclusters:
        yield "population.clusters.clusters: must be a multiple of `superclusters`."
    if people.ages:
        yield "population.ages: the people of clusters are spread evenly over the age groups. Remove it."
    if study.contacts or transmission.mobility or (study.fit and study.fit.age_effects):
        yield "population.clusters: ages and maps play no part here. Remove `contacts`, `mobility` and `age_effects`."
    if isinstance(transmission.global_share, dict) or transmission.global_share + transmission.supercluster_share > 1:
        yield "transmission.global_share: with clusters, give one number that leaves room for `supercluster_share`."


def _settings(study: Study) -> Iterator[str]:
    grouped = study.population.grouped_settings
    if study.population.clusters and (grouped or study.transmission.kernel or study.transmission.local_ages):
        yield "population.clusters: have no map. Remove households, schools, workplaces, `kernel` and `local_ages`."
    for name, overrides in study.parts.items():
        part_population = overrides.get("population") or {}
        if any(key in part_population and part_population[key] is None for key in SECTION_OF.values()):
            yield f"parts.{name}.population: parts are added up, so they share their settings. Do not remove one."


def _spatial_fit(study: Study) -> Iterator[str]:
    if not study.spatial_fit:
        return
    for name in set(study.spatial_fit.searches) - set(study.scenario_names):
        yield f"spatial_fit.searches.{name}: there is no such scenario. {suggestion(name, study.scenario_names)}"
    if study.parts or study.transmission.kernel or study.population.clusters or (study.fit and study.fit.guides):
        yield "spatial_fit: needs one map with a radius, and free runs. Remove any parts, clusters, kernel or guide."
    if all(series.held_out or series.age_column or series.zone_column for series in study.observations.values()):
        yield "spatial_fit: has nothing to fit. Add a series for the whole region and all ages."


def _outbreak(study: Study) -> Iterator[str]:
    if study.outbreak and study.transmission.r0 is None and study.transmission.beta is None:
        yield "outbreak: the risk of an outbreak follows from the disease's R0. Give `transmission.r0`."


def _clustering(study: Study) -> Iterator[str]:
    for name, setting in (("household", "home"), ("school", "school")):
        if getattr(study.immunity.clustering, name):
            yield from missing_groups(study, f"immunity.clustering.{name}", [setting])
    if study.immunity.unlisted_pupils_odds and not value_at(study, "population.schools.listed"):
        yield "immunity.unlisted_pupils_odds: no schools are listed. Give `population.schools.listed`."


def _covariates(study: Study) -> Iterator[str]:
    for name in set(study.population.covariates) & {DENSITY, HOUSEHOLD_SIZE, UNEXPLAINED}:
        yield f"population.covariates.{name}: the model has its own covariate of this name. Choose another."
    if crowding := study.transmission.crowding:
        yield from missing_groups(study, "transmission.crowding", ["home"])
        yield from unknown_covariate(study, "transmission.crowding", crowding.covariate)
    if study.population.clusters and study.transmission.even_exposure:
        yield "transmission.even_exposure: clusters have no map. Remove it."


def _course(study: Study) -> Iterator[str]:
    symptoms = study.disease.symptoms
    if not by_age_group(study.disease.susceptibility).any():
        yield "disease.susceptibility: is 0 at every age, so nobody can be infected. Raise it."
    for name, outcome in study.outcomes.items():
        if outcome.after == "symptoms" and not symptoms:
            yield f"outcomes.{name}.after: the disease has no symptoms. Add `disease.symptoms`."
        elif outcome.after == "symptoms" and symptoms:
            for group in np.flatnonzero(by_age_group(outcome.risk) > by_age_group(symptoms.share))[:1]:
                yield (
                    f"outcomes.{name}.risk: is above `disease.symptoms.share` at ages {AGE_GROUPS[group]}, though only "
                    "people with symptoms have it. Lower it, or count it from `onset`."
                )
    if symptoms and not (symptoms.infectiousness_without or by_age_group(symptoms.share).any()):
        yield "disease.symptoms: nobody has symptoms, and nobody infects without. Raise `share`."


def _variants(study: Study) -> Iterator[str]:
    names = study.variant_names
    kinds = ["vaccine", "infection", *names]
    for name, variant in study.variants.items():
        if name in (ORIGINAL, "vaccine", "infection"):
            yield f"variants.{name}: this name means something else under `escape`. Choose another."
        for key in set(variant.escape) - set(kinds):
            yield f"variants.{name}.escape.{key}: is no kind of immunity. {suggestion(key, kinds)}"
        for stage in ("latent", "infectious"):
            if (
                getattr(variant, f"{stage}_days")
                and not daily(getattr(study.disease, stage).mean_days, study.start, study.days).all()
            ):
                yield f"variants.{name}.{stage}_days: scales the original's, which is 0. Give that a short one."
    for name, entry in study.immunity.initial.items():
        yield from unknown_variant(study, f"immunity.initial.{name}", entry.variant)
    for name, overrides in study.parts.items():
        if any(key not in study.variants or value is None for key, value in (overrides.get("variants") or {}).items()):
            yield f"parts.{name}.variants: parts are added up, so they share their variants. Declare them above."


def _immunity(study: Study) -> Iterator[str]:
    vaccinated = [name for name, entry in study.immunity.initial.items() if entry.source == "vaccine"]
    has_rings = any(lever.gives_doses for lever in study.interventions.values())
    if not (vaccine := study.vaccination):
        for name in vaccinated:
            yield f"immunity.initial.{name}: the study has no vaccine. Say what a dose does under `vaccination`."
    elif not (vaccine.has_programme or vaccine.campaigns or vaccine.protection or vaccinated or has_rings):
        yield "vaccination: has no doses; give `doses_per_day`, `observed_doses` or `campaigns`."


def _dates(study: Study) -> Iterator[str]:
    dated: dict[str, list[datetime.date]] = {"figures.map_dates": study.figures.map_dates}
    if study.seeding.date:
        dated["seeding.date"] = [study.seeding.date]
    if study.synthetic:
        dated["synthetic.survey_dates"] = study.synthetic.survey_dates
    if study.fit and study.fit.seeding_between:
        dated["fit.seeding_between"] = list(study.fit.seeding_between)
    if study.forecast and study.forecast.dates:
        dated["forecast"] = [study.forecast.dates[0], study.forecast.dates[-1]]
    for key, dates in dated.items():
        for date in dates:
            if not study.start <= date <= study.end:
                yield f"{key}: {date} is outside the study. Give a date from {study.start} to {study.end}."


def _data(study: Study) -> Iterator[str]:
    for name, series in study.observations.items():
        if series.measure in SIGNALS:
            if series.measure == "beds" and not value_at(study, "outcomes.admissions.stay"):
                yield f"observations.{name}: beds follow from the length of stay. Give `outcomes.admissions.stay`."
            continue
        outcome = "cases" if series.measure in ("tests", "sequences") else series.measure.removeprefix("true_")
        if outcome in get_args(OutcomeName) and outcome not in study.outcomes:
            yield f"observations.{name}: the study has no such outcome. Add `outcomes.{outcome}`."
        if series.measure in ("tests", "sequences") and series.age_column:
            yield f"observations.{name}.age_column: {series.measure} are used for all ages together. Remove it."
        if series.measure == "sequences" and series.zone_column:
            yield f"observations.{name}.zone_column: sequences are used for the whole. Set `duplicates` to sum instead."
        if series.zone_column and study.parts:
            yield f"observations.{name}.zone_column: each part reads its own `region`. Remove it, or the parts."
        if series.variant and series.measure != "sequences":
            yield f"observations.{name}.variant: goes with `measure: sequences`. Remove it."
        elif (
            series.variant
            and not series.is_proportion
            and not any(s.measure == "sequences" and not s.variant for s in study.observations.values())
        ):
            yield f"observations.{name}: has no total. Add a series of all `sequences`, without a `variant`."
        elif series.variant and series.variant not in study.variant_names:
            advice = suggestion(series.variant, study.variant_names)
            yield f"observations.{name}.variant: there is no such variant. {advice}"
    for name in (name for name, survey in study.surveys.items() if survey.zone_column and study.parts):
        yield f"surveys.{name}.zone_column: each part has its own surveys. Remove it, or the parts."
    if study.fit and study.fit.zones_left_out and not study.has_data_by_zone:
        yield "fit.zones_left_out: no series is by zone. Give one a `zone_column`, or remove this."
    for key in set(study.synthetic.truth if study.synthetic else ()) - set(SCENARIO_KEYS[:-1]):
        yield f"synthetic.truth.{key}: cannot differ from the fitted model. {suggestion(key, SCENARIO_KEYS[:-1])}"
    if study.synthetic and (study.observations or study.surveys):
        yield "synthetic: stands in for `observations` and `surveys`. Remove it or them."
    if study.forecast and not (study.observations or study.synthetic or study.parts):
        yield "forecast: has nothing to go by. Add `observations`, or set `forecast` to null."


def _scenarios(study: Study) -> Iterator[str]:
    for name, overrides in study.scenarios.items():
        if name == BASELINE:
            yield f"scenarios.{name}: the study itself has this name. Choose another."
        for key in overrides:
            if key not in SCENARIO_KEYS:
                yield f"scenarios.{name}.{key}: a scenario cannot change this. {suggestion(key, SCENARIO_KEYS)}"
        if overrides.get("fit") is not None:
            yield f"scenarios.{name}.fit: a scenario shares the baseline's fit. Only `fit: null` is allowed."
    for name, overrides in study.sensitivity.alternatives.items():
        for key in set(overrides) - set(SCENARIO_KEYS):
            yield f"sensitivity.alternatives.{name}.{key}: cannot be changed here. {suggestion(key, SCENARIO_KEYS)}"
    for name, overrides in study.parts.items():
        if "extends" in overrides:
            yield f"parts.{name}.extends: a part inherits from its study alone. Remove it."
        for key in sorted(set(overrides) & set(SHARED_BY_PARTS)):
            yield f"parts.{name}.{key}: parts are added up, so they must share this. Set it for the whole study."
    if study.search:
        needs = {
            "admissions": "admissions",
            "deaths": "deaths",
            "peak_hospital_occupancy": "admissions.stay",
            "peak_icu_occupancy": "intensive_care.stay",
            "beds_exceeded": "admissions.beds",
        }
        for name in sorted({study.search.minimize, *study.search.at_most} & set(needs)):
            if value_at(study, key := f"outcomes.{needs[name]}") is None:
                yield f"search: the study does not count {name}. Add `{key}`."
    if study.search and study.search.scenario not in study.scenarios:
        yield f"search.scenario: there is no such scenario. {suggestion(study.search.scenario, study.scenarios)}"


def _fit(study: Study, fit: Fit) -> Iterator[str]:
    if not study.synthetic and all(series.held_out for series in study.observations.values()):
        yield "fit: has nothing to fit to. Add `observations`, or set `fit` to null."
    for key, names in (("reporting", fit.reporting), ("risk", fit.risk)):
        for name in names:
            if name not in study.outcomes:
                yield f"fit.{key}.{name}: the study has no such outcome. Add `outcomes.{name}`."
    times_covered = sum((whole_groups([band]) for band in fit.age_effects), np.zeros(GROUPS))
    if times_covered.max() > 1 or times_covered.min() > 0:
        yield "fit.age_effects: the bands must not overlap, and must leave some ages as the reference."


def baseline_problems(study: Study) -> Iterator[str]:
    """Further problems of a study that is fitted itself. A scenario only shares its baseline's fit."""
    restricted = any(isinstance(lever, Restriction) for lever in study.interventions.values())
    if study.fit and restricted and not study.fit.correction_rounds:
        yield "fit.correction_rounds: the fit sees restrictions only through its correction. Give 1 or more."
    yield from _spatial_fit(study)
    if study.fit and any(isinstance(section, HighestRisk) for section in study.sections()):
        yield "highest_risk: the risks come from the fit, so a fitted baseline cannot use them. Move it to a scenario."
    if study.fit and value_at(study, "outcomes.cases.from_tests"):
        yield "outcomes.cases.from_tests: a fit knows only the reported share. Set it in a scenario instead."
    fitted = {series.measure for series in study.observations.values() if not (series.held_out or series.age_column)}
    if study.fit and study.behaviour and not study.synthetic and study.behaviour.measure not in fitted:
        yield f"behaviour.measure: no fitted series shows the {study.behaviour.measure} that people saw. Add one."


def fitted_keys_changed(baseline: Study, scenario: Study) -> Iterator[str]:
    """The problems of a scenario that keeps the baseline's fit, and yet sets a value that the fit decides."""
    fit = scenario.fit
    if not fit:
        return
    keys = ["transmission.beta", "transmission.r0", *(["seeding.date"] if fit.seeding_between else [])]
    keys += [f"outcomes.{name}.reported_share" for name in fit.reporting]
    if scenario.behaviour and not baseline.behaviour:
        yield "behaviour: the fitted betas already include people's reaction. Give it in the baseline, to be fitted."
    elif scenario.behaviour:
        keys.append("behaviour.strength")
    for key in keys:
        if value_at(baseline, key) != value_at(scenario, key):
            yield f"{key}: the fit decides this. Use an intervention, or add `fit: null` to run on given values."


def value_at(value: object, key: str) -> object:
    """The value at a dotted key, within sections or dicts; None if there is none."""
    for step in key.split("."):
        value = value.get(step) if isinstance(value, dict) else getattr(value, step, None)
    return value
