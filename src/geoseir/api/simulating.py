"""One scenario's replicates, in memory."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from geoseir.analysis.ensemble import ensemble_table
from geoseir.analysis.events import event_table, warn_if_not_as_stored
from geoseir.calibration.store import read_fit
from geoseir.errors import InputError
from geoseir.files import as_stored
from geoseir.inputs.contacts import read_contacts
from geoseir.inputs.download import fetch_references
from geoseir.inputs.named import fetch_named
from geoseir.notices import log
from geoseir.population.from_study import study_population
from geoseir.population.people import Population
from geoseir.project import mirror_folder
from geoseir.results import ROOT, Results
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import ready
from geoseir.simulation.prepared import read_prepared
from geoseir.simulation.replicate import Replicate
from geoseir.simulation.summary import daily_counts, stacked
from geoseir.stages.jobs import MODEL_KEYS
from geoseir.steering.switches import Decide
from geoseir.study.checks import fitted_keys_changed
from geoseir.study.groups import SECTION_OF
from geoseir.study.load import StudySource, as_study, changed, scenario_of, stored_study
from geoseir.study.model import BASELINE, Study
from geoseir.study.needs import references_of, values_of

FolderLike = str | os.PathLike[str]


def build_population(study: StudySource) -> Population:
    """The study's people. What they need is downloaded, or taken from the mirror."""
    study = as_study(study)
    fetch_references(references_of(study, ["population"]))
    fetch_named(study.population, mirror_folder())
    return study_population(study)[0]


def _fitted(scenario: Study, results: Results | None) -> Parameters | None:
    if not scenario.fit:
        return None
    if results is None:
        raise InputError(
            "the study has a `fit`. Pass its result folder, or what `geoseir.fit` returns, as `results=`; "
            "or load it with `fit=None`."
        )
    fitted = read_fit(results.fit)
    if (fitted.diagnostics["start"], len(fitted.estimate.beta)) != (str(scenario.start), scenario.days):
        raise InputError(f"{results.folder}: was fitted for other dates than the study's. Keep its `start` and `end`.")
    for line in fitted_keys_changed(stored_study(results.study), scenario) if results.study.exists() else ():
        raise InputError(f"{results.folder}: {line}")
    return fitted.draws


def _stored_run(study: Study, name: str) -> Results | None:
    """The result folder that the study was loaded from, or that has its name, if that holds this very scenario."""
    if not (file := study.origin.file):
        return None
    results = Results(file.parent if file.name == "study.yaml" else ROOT / file.stem)
    try:
        stored = scenario_of(stored_study(results.study), name)
    except InputError:
        return None
    keys = ("population", "contacts", *MODEL_KEYS)
    return results if values_of(stored, keys) == values_of(scenario_of(study, name), keys) else None


def _with_people(study: StudySource, population: Population | None) -> tuple[Study, Population]:
    """People who are given count as they are, also if they lack the study's groups."""
    study = as_study(study)
    if population is None:
        return study, build_population(study)
    if lacking := [SECTION_OF[name] for name in study.population.grouped_settings if name not in population.groups]:
        log.warning(f"population: these people have no {', '.join(lacking)}, so the study runs without them.")
        study = changed(study, {"population": dict.fromkeys(lacking)})
    return study, population


def _replicates(
    study: Study,
    population: Population,
    name: str,
    folder: FolderLike | None,
    indices: Iterable[int],
    policy: Decide | None,
    with_settings: bool = False,
) -> Iterator[Replicate]:
    scenario, results = scenario_of(study, name), None if folder is None else Results(Path(folder))
    fitted = _fitted(scenario, results)
    fetch_references(references_of(scenario, ["contacts", *MODEL_KEYS]))
    matrices = read_contacts(scenario.contacts) if scenario.contacts else {}
    stored = None if policy else results or _stored_run(study, name)
    if results or stored:
        # The workflow runs on the matrices as it stored them, and a guided run amplifies the least difference.
        matrices = {setting: as_stored(matrix) for setting, matrix in matrices.items()}
    if study.spatial_fit and name in study.spatial_fit.searches:
        if not (results and results.prepared(name).exists()):
            raise InputError("spatial_fit: its values come from a run of the study. Pass that folder as `results=`.")
        prepared = read_prepared(results.prepared(name))
    else:
        prepared = ready(scenario, population, matrices, fitted)
    baseline = (
        ready(scenario_of(study, BASELINE), population, matrices, fitted)
        if prepared.follows_baseline and name != BASELINE
        else None
    )
    for index in indices:
        handover = baseline.replicate(index, policy=policy).handover if baseline else None
        replicate = prepared.replicate(index, baseline=handover, with_settings=with_settings, policy=policy)
        if stored and warn_if_not_as_stored(stored, name, index, replicate):
            stored = None
        yield replicate


def simulate(
    study: StudySource,
    population: Population | None = None,
    *,
    scenario: str = BASELINE,
    results: FolderLike | None = None,
    policy: Decide | None = None,
) -> pd.DataFrame:
    """Run a scenario's replicates, and return the columns of ensemble.csv.

    A fit is read from `results`. A `policy` replaces the study's: it gets a `Seen` each day, and returns the levers.
    """
    study, people = _with_people(study, population)
    chosen = scenario_of(study, scenario)
    counts = stacked(map(daily_counts, _replicates(study, people, scenario, results, range(chosen.replicates), policy)))
    return ensemble_table(chosen, scenario, people.age_counts(), counts.__getitem__)


def simulate_events(
    study: StudySource,
    population: Population | None = None,
    *,
    scenario: str = BASELINE,
    results: FolderLike | None = None,
    replicate: int = 0,
    policy: Decide | None = None,
) -> pd.DataFrame:
    """Run one replicate, and return the columns of events.parquet: who infected whom, and when."""
    study, people = _with_people(study, population)
    run = next(_replicates(study, people, scenario, results, [replicate], policy, with_settings=True))
    return event_table(run, scenario_of(study, scenario).variant_names, people.zone_names)
