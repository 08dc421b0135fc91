"""Turn a scenario into the arrays that its replicate jobs share."""

from geoseir.calibration.store import read_fit
from geoseir.results import Results
from geoseir.simulation.planning import make_plan, scenario_draws, world_for
from geoseir.simulation.prepared import write_prepared
from geoseir.stages.modelling import open_inputs
from geoseir.study.load import scenario_of


def run(results: Results, scenario: str) -> None:
    study, population, matrices = open_inputs(results)
    study = scenario_of(study, scenario)
    plan = make_plan(study, population, matrices)
    draws = scenario_draws(study, plan, read_fit(results.fit).draws if study.fit else None)
    write_prepared(results.prepared(scenario), world_for(study, population, plan), plan, draws)
