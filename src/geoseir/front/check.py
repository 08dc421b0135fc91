"""Read all of a study's inputs, and say what is wrong, what was understood, and what a run would take."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np
from pydantic import ValidationError

from geoseir.ages import band_weights
from geoseir.analysis.data_limits import data_warnings
from geoseir.calibration.data import data_of, read_survey
from geoseir.calibration.impossible import series_above_residents
from geoseir.calibration.reading import SeriesReader, denominator_series
from geoseir.errors import InputError
from geoseir.fit_cost import refuse_oversized_fit
from geoseir.inputs.contacts import read_contacts
from geoseir.inputs.denominators import Residents
from geoseir.inputs.download import check_available, fetch_references
from geoseir.inputs.named import fetch_named
from geoseir.inputs.names import listing
from geoseir.inputs.sources import missing_files
from geoseir.inputs.zone_labels import read_zone_labels
from geoseir.notices import Notices, collecting, log
from geoseir.population.build import separate_readings
from geoseir.population.from_study import study_population
from geoseir.population.people import Population
from geoseir.population.zone_ages import count_by_zone_and_age
from geoseir.project import SOURCE_PREFIX, locate, mirror_folder
from geoseir.runner.estimate import describe_run
from geoseir.simulation.planning import Matrices, make_plan
from geoseir.simulation.targeting import aimed
from geoseir.stages.costs import StudySize
from geoseir.stages.jobs import MODEL_KEYS
from geoseir.study.base import Section
from geoseir.study.checks import baseline_problems, problems
from geoseir.study.explain import explained
from geoseir.study.groups import SECTION_OF
from geoseir.study.load import check_variants, doubts, part_of, scenario_of, written
from geoseir.study.merging import Values, plain
from geoseir.study.model import Study
from geoseir.study.needs import references_of
from geoseir.study.region import file_references

Result = TypeVar("Result")
AGE_BANDS = ("0-19", "20-39", "40-64", "65+")
# The sections whose defaults shape the results most.
DEFAULTS_SHOWN = ("replicates", "seed", "contacts", "transmission", "disease", "seeding", "vaccination")
MOST_REPAIRS = 20


@dataclass
class Verdict:
    faults: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    notices: Notices = field(default_factory=lambda: Notices([], []))
    unreadable: set[str] = field(default_factory=set)
    """The references to files that can be neither read nor downloaded."""

    def attempt(self, work: Callable[[], Result], prefix: str = "") -> Result | None:
        try:
            return work()
        except InputError as error:
            if not any(fault.endswith(str(error)) for fault in self.faults):
                self.faults.append(f"{prefix}{error}")
            return None

    def can_read(self, *references: str) -> bool:
        return not self.unreadable & set(references)

    def text(self) -> str:
        lines = [*self.understood, *(f"  {note}" for note in self.notices.notes)]
        lines += [f"warning: {warning}" for warning in self.notices.warnings]
        lines += [f"error: {fault}" for fault in self.faults]
        counts = [
            f"{len(messages)} {kind}{'s' * (len(messages) != 1)}"
            for kind, messages in (("fault", self.faults), ("warning", self.notices.warnings))
        ]
        return "\n".join([*lines, f"{' and '.join(counts)}.{'' if self.faults else ' It is ready to run.'}"])


def _remove_key(values: Values, location: tuple[str | int, ...]) -> bool:
    """Remove the key that an error's location leads to, or its section if the key is missing."""
    for at, step in enumerate(location):
        if isinstance(step, str) and step in values:
            if not (isinstance(values[step], dict) and _remove_key(values[step], location[at + 1 :])):
                del values[step]
            return True
    return False


def _without_faulty_keys(values: Values, place: str, verdict: Verdict) -> Study | None:
    """The study without its faulty keys, so that the rest can still be checked."""
    values = plain(values)
    for repair in range(MOST_REPAIRS):
        try:
            return Study.model_validate(values)
        except ValidationError as failure:
            # Errors that follow from a removal are not the user's, so only the first round is reported.
            verdict.faults += [f"{place}: {line}" for line in explained(Study, failure) if not repair]
            if not [error for error in failure.errors() if _remove_key(values, error["loc"])]:
                break
    return None


def _fetch(scenarios: list[Study], verdict: Verdict) -> None:
    files = {name: locate(name) for scenario in scenarios for name in file_references(scenario)}
    missing = missing_files(files)
    verdict.faults += [problem for problem in missing.values() if problem not in verdict.faults]
    sources = [name for name in files if name.startswith(SOURCE_PREFIX) and name not in missing]
    earlier_faults = len(verdict.faults)
    verdict.attempt(lambda: check_available([name.removeprefix(SOURCE_PREFIX) for name in sources], mirror_folder()))
    for name in sources if len(verdict.faults) == earlier_faults else ():
        verdict.attempt(partial(fetch_references, [name]))
    verdict.unreadable = set(missing) | {name for name in sources if not files[name].exists()}


def _people(study: Study, verdict: Verdict, prefix: str) -> Population | None:
    def build() -> Population:
        fetch_named(study.population, mirror_folder())
        return study_population(study)[0]

    if verdict.can_read(*file_references(study.population)) and (people := verdict.attempt(build, prefix)):
        return people
    for section, reading in separate_readings(study.population):
        if verdict.can_read(*file_references(section)):
            verdict.attempt(reading, prefix)
    return None


def _check_data(study: Study, people: Population | None, verdict: Verdict, prefix: str) -> StudySize:
    """Read each series and survey on its own, so that one fault hides no other, and then check them together."""
    residents = Residents()
    if people:
        by_zone_and_age = count_by_zone_and_age(people.zone, people.age_group, len(people.zone_names))
        residents = Residents(people.zone_names, by_zone_and_age)
    reader, counts, surveys = SeriesReader(study, residents), [], []
    for name, spec in study.observations.items():
        denominators = study.observations.get(denominator_series(study, spec) or name, spec)
        files = [*file_references(spec), *file_references(denominators), *file_references(study.areas)]
        if verdict.can_read(*files) and (people or not (spec.zone_column or spec.unit != "count")):
            counts.append(verdict.attempt(partial(reader.counts, name, spec), prefix))
    for name, survey in study.surveys.items():
        if verdict.can_read(survey.file, *file_references(study.areas)) and (people or not survey.zone_column):
            surveys.append(verdict.attempt(partial(read_survey, reader, name, survey), prefix))
    readable_counts, readable_surveys = ([table for table in each if table is not None] for each in (counts, surveys))
    for table in readable_counts:
        for message, is_of_whole_region in series_above_residents(study, table, residents):
            # One zone may exceed its residents where events are counted at the hospital or laboratory.
            (verdict.faults.append if is_of_whole_region else log.warning)(f"{prefix}{message}")
    data = verdict.attempt(partial(data_of, study, readable_counts, readable_surveys), prefix)
    for text in data_warnings(study, data) if data and study.fit and readable_counts else ():
        log.warning(f"{prefix}{text}")
    return StudySize.of(len(people or ()), data.outcomes[~data.outcomes["held_out"]] if data else None)


def _try_plan(scenario: Study, people: Population, matrices: Matrices) -> None:
    """The risks are known only once the model runs, so any zones stand in for those of highest risk."""
    make_plan(aimed(scenario, people, np.zeros((1, len(people.zone_names)))), people, matrices)


def _check_member(study: Study, verdict: Verdict, prefix: str) -> StudySize:
    """Check a study or one of its parts. Its size has no people if they cannot be placed."""
    others = (verdict.attempt(partial(scenario_of, study, name), prefix) for name in study.scenarios)
    scenarios = [study, *filter(None, others)]
    _fetch(scenarios, verdict)
    people, matrices = _people(study, verdict, prefix), None
    if people:
        shares = ", ".join(f"{band} {people.age_counts() @ band_weights(band) / len(people):.0%}" for band in AGE_BANDS)
        zones = f"{len(people.zone_names):,} zones ({listing(people.zone_names, 3)})"
        verdict.understood.append(f"  {prefix}{len(people):,} people in {zones}; ages {shares}.")
        if groups := [
            f"{(numbers >= 0).sum():,} in {numbers.max() + 1:,} {SECTION_OF[setting]}"
            for setting, numbers in people.groups.items()
        ]:
            verdict.understood.append(f"  {prefix}{'; '.join(groups)}.")
    if study.contacts and verdict.can_read(*file_references(study.contacts)):
        matrices = verdict.attempt(partial(read_contacts, study.contacts), prefix)
    if people and study.zone_labels and verdict.can_read(*references_of(study, ("zone_labels", "population.zones"))):
        verdict.attempt(partial(read_zone_labels, study.zone_labels, study.population.zones, people.zone_names), prefix)
    size = _check_data(study, people, verdict, prefix)
    if study.fit:
        verdict.attempt(partial(refuse_oversized_fit, size.areas, study.days), prefix)
    for scenario in scenarios:
        if people and verdict.can_read(*references_of(scenario, MODEL_KEYS)):
            verdict.attempt(partial(_try_plan, scenario, people, matrices or {}), prefix)
    return size


def _defaults(section: Section, path: str = "", names: tuple[str, ...] = ()) -> Iterator[str]:
    for name in names or type(section).model_fields:
        value = getattr(section, name)
        if isinstance(value, Section):
            is_stated = name in section.model_fields_set
            plain_keys = (
                ()
                if is_stated
                else (f"{path}{name}.{key}: {item}" for key, item in value if isinstance(item, int | float | str))
            )
            yield from _defaults(value, f"{path}{name}.") if is_stated and not file_references(value) else plain_keys
        elif name not in section.model_fields_set and isinstance(value, int | float | str):
            yield f"{path}{name}: {str(value).lower()}"


def _check(source: str, verdict: Verdict) -> None:
    as_written = written(source, {})
    if not (study := _without_faulty_keys(as_written.values, as_written.place, verdict)):
        return
    has_all_keys = not verdict.faults
    if lines := [*problems(study), *baseline_problems(study)]:
        verdict.faults += [f"{as_written.place}: {line}" for line in lines if has_all_keys]
        if study.days < 1 or not any((study.population.is_real, study.population.town, study.population.clusters)):
            return
    valid_scenarios = (
        []
        if lines
        else [
            name
            for name in study.scenarios
            if verdict.attempt(partial(scenario_of, study, name, None, as_written.place))
        ]
    )
    parts = (
        {}
        if lines
        else {name: verdict.attempt(partial(part_of, study, name, as_written.place)) for name in study.parts}
    )
    if not verdict.faults:
        verdict.attempt(partial(check_variants, study, as_written.place))
        study._origin = as_written.origin
        for line in doubts(study):
            log.warning(line)
    scenarios = {name: study.scenarios[name] for name in valid_scenarios}
    study = study.model_copy(update={"scenarios": scenarios, "search": None if verdict.faults else study.search})
    members = {f"{name}: ": part for name, part in parts.items() if part} or {"": study}
    verdict.understood.append(
        f"{study.title}: {study.start} to {study.end}, with the scenarios {listing(study.scenario_names)}."
    )
    sizes = [_check_member(member, verdict, prefix) for prefix, member in members.items()]
    verdict.understood.append(f"  Defaults taken: {'; '.join(_defaults(study, names=DEFAULTS_SHOWN))}.")
    if not verdict.faults:
        verdict.understood.append(f"  {describe_run(study, sizes)}")


def check_study(source: str) -> Verdict:
    verdict = Verdict()
    with collecting() as verdict.notices:
        verdict.attempt(lambda: _check(source, verdict))
    return verdict
