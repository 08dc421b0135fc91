"""The Python interface. Import these from `geoseir` itself."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from geoseir.analysis.ensemble import ensemble_table
from geoseir.analysis.events import event_table
from geoseir.calibration.store import read_fit
from geoseir.errors import InputError
from geoseir.inputs.contacts import read_contacts
from geoseir.inputs.download import fetch
from geoseir.inputs.named import fetch_named
from geoseir.population.from_study import study_population
from geoseir.population.people import Population
from geoseir.population.store import read_population
from geoseir.project import SOURCE_PREFIX, mirror_folder
from geoseir.results import Results
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.planning import make_plan, scenario_draws, world_for
from geoseir.simulation.replicate import run_replicate
from geoseir.simulation.summary import daily_counts, stacked
from geoseir.simulation.world import World
from geoseir.study.load import load_study, scenario_of
from geoseir.study.model import BASELINE, Study
from geoseir.study.needs import MODEL_KEYS, references_of

__all__ = [
    "InputError",
    "Population",
    "Study",
    "build_population",
    "load_study",
    "read_population",
    "simulate",
    "simulate_events",
]
StudyLike = Study | str | Path | Mapping[str, Any]


def _study(study: StudyLike) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def _download(study: Study, *keys: str) -> None:
    listed = [name.removeprefix(SOURCE_PREFIX) for name in references_of(study, keys) if name.startswith(SOURCE_PREFIX)]
    fetch(listed, mirror_folder())


def build_population(study: StudyLike) -> Population:
    """The study's people. What they need is downloaded, or taken from the mirror."""
    study = _study(study)
    _download(study, "population")
    if study.population.raster and study.population.raster.source:
        fetch_named(study.population, mirror_folder())
    return study_population(study)[0]


def _ready(
    scenario: Study, population: Population | None, results: Path | str | None
) -> tuple[World, Plan, Parameters]:
    if scenario.fit and results is None:
        raise InputError("the study has a `fit`. Pass its result folder as `results=`, or load it with `fit=None`.")
    fitted = read_fit(Results(results).fit) if scenario.fit and results else None
    if fitted and (fitted.diagnostics["start"], len(fitted.estimate.beta)) != (str(scenario.start), scenario.days):
        raise InputError(f"{results}: was fitted for other dates than the study's. Keep its `start` and `end`.")
    population = build_population(scenario) if population is None else population
    _download(scenario, "contacts", *MODEL_KEYS)
    plan = make_plan(scenario, population, read_contacts(scenario.contacts) if scenario.contacts else {})
    return world_for(scenario, population, plan), plan, scenario_draws(scenario, plan, fitted.draws if fitted else None)


def simulate(
    study: StudyLike,
    population: Population | None = None,
    *,
    scenario: str = BASELINE,
    results: Path | str | None = None,
) -> pd.DataFrame:
    """Run a scenario's replicates, and return the columns of ensemble.csv. A fit is read from `results`."""
    chosen = scenario_of(_study(study), scenario)
    world, plan, draws = _ready(chosen, population, results)
    counts = stacked(daily_counts(run_replicate(world, plan, draws.draw(k), k)) for k in range(chosen.replicates))
    return ensemble_table(chosen, scenario, plan.age_counts, counts.__getitem__)


def simulate_events(
    study: StudyLike,
    population: Population | None = None,
    *,
    scenario: str = BASELINE,
    results: Path | str | None = None,
    replicate: int = 0,
) -> pd.DataFrame:
    """Run one replicate, and return the columns of events.parquet: who infected whom, and when."""
    world, plan, draws = _ready(scenario_of(_study(study), scenario), population, results)
    return event_table(run_replicate(world, plan, draws.draw(replicate), replicate).epidemic.infections)
