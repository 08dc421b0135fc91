"""The method under trial, called as the workflow's stages call it but in memory: fit, replicates and checks."""

from collections.abc import Iterator, Mapping

import numpy as np

from geoseir.analysis.by_zone import simulated_by_zone
from geoseir.analysis.ensemble import Batches
from geoseir.analysis.misfits import misfit_lines
from geoseir.analysis.validation import survey_table, validation_table, weekly_table
from geoseir.calibration.data import Data
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.store import Fitted
from geoseir.simulation.planning import make_plan, ready
from geoseir.simulation.replicate import Replicate
from geoseir.simulation.summary import stacked, summarise
from geoseir.study.model import Study
from geoseir.trials.epidemics import Town


class BatchInMemory(Batches):
    """Summaries of replicates, offered as stored batches offer them."""

    def __init__(self, summaries: Mapping[str, np.ndarray]) -> None:
        super().__init__([], len(summaries["infections"]))
        self.summaries = summaries

    def each(self, name: str) -> Iterator[np.ndarray]:
        yield self.summaries[name]


def fit_study(study: Study, town: Town, data: Data) -> Fitted:
    plan = make_plan(study, town.population, town.matrices)
    return calibrate([Subpopulation(study, town.population, plan, data)])[0]


def baseline_runs(study: Study, town: Town, fitted: Fitted) -> tuple[list[Replicate], Batches]:
    baseline = ready(study, town.population, town.matrices, fitted.draws)
    runs = [baseline.replicate(index) for index in range(study.replicates)]
    return runs, BatchInMemory(stacked(summarise(baseline.world, baseline.plan, run) for run in runs))


def scenario_runs(scenario: Study, town: Town, fitted: Fitted, baseline: list[Replicate]) -> Iterator[Replicate]:
    """Each is paired with the baseline's replicate of the same number, and takes over what that one hands over."""
    prepared = ready(scenario, town.population, town.matrices, fitted.draws)
    return (prepared.replicate(index, baseline=run.handover) for index, run in enumerate(baseline))


def is_flagged(study: Study, town: Town, data: Data, fitted: Fitted, counts: Batches) -> bool:
    """Whether the report would lead with a warning that the fit misses its data."""
    by_zone = list(simulated_by_zone(study, data, counts, town.population.zone_names))
    weekly = weekly_table(study, data, counts, fitted.sizes, by_zone)
    surveys = survey_table(study, data, counts, town.population.age_counts())
    return bool(misfit_lines(validation_table(study, weekly, surveys)))
