"""The method under trial, called as the workflow's stages call it but in memory: fit, replicates and checks."""

from collections.abc import Iterator

from geoseir.analysis.by_zone import simulated_by_zone
from geoseir.analysis.predictive_checks import flagged_series, predictive_checks
from geoseir.calibration.data import Data
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.store import Fitted
from geoseir.forecasting.next_weeks import with_next_weeks
from geoseir.simulation.measures import Counts
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import Replicate
from geoseir.simulation.summary import stacked, summarise
from geoseir.study.model import Study
from geoseir.trials.epidemics import Town


def subpopulation_of(study: Study, town: Town, data: Data) -> Subpopulation:
    return with_next_weeks(Subpopulation.of(study, town.population, town.matrices, data))


def fit_study(study: Study, town: Town, data: Data) -> Fitted:
    return calibrate([subpopulation_of(study, town, data)])[0]


def baseline_runs(study: Study, town: Town, fitted: Fitted) -> tuple[list[Replicate], Counts]:
    baseline = ready(study, town.population, town.matrices, fitted.draws)
    runs = [baseline.replicate(index) for index in range(study.replicates)]
    return runs, stacked(summarise(baseline.world, baseline.plan, run) for run in runs).__getitem__


def scenario_runs(scenario: Study, town: Town, fitted: Fitted, baseline: list[Replicate]) -> Iterator[Replicate]:
    """Each is paired with the baseline's replicate of the same number, and takes over what that one hands over."""
    prepared = ready(scenario, town.population, town.matrices, fitted.draws)
    return (prepared.replicate(index, baseline=run.handover) for index, run in enumerate(baseline))


def is_flagged(study: Study, town: Town, data: Data, fitted: Fitted, counts: Counts) -> bool:
    """Whether a fitted series or survey fails a posterior predictive check, so that the report would warn of it."""
    by_zone = list(simulated_by_zone(study, data, counts, town.population.zone_names))
    checks = predictive_checks(study, data, counts, fitted.sizes, by_zone, town.population.age_counts())
    return bool(flagged_series(checks))
