"""How often a fit's intervals hold the values that made its synthetic data."""

import pandas as pd

from geoseir.calibration.fitting import calibrate
from geoseir.calibration.problem import Problem
from geoseir.calibration.synthetic import synthetic_data, with_truth
from geoseir.population.people import Population
from geoseir.simulation.planning import Matrices, make_plan, world_for
from geoseir.study.load import changed
from geoseir.study.model import Study


def recovery(study: Study, population: Population, matrices: Matrices, data_set: int) -> pd.DataFrame:
    """Generate one data set and fit it, both on seeds of its own."""
    study = changed(study, {"seed": (study.seed + 1 + data_set) % 2**63, "fit": {"draws": 1}})
    plan = make_plan(study, population, matrices)
    world = world_for(study, population, plan)
    table = with_truth(study, plan, calibrate(Problem(study, world, plan, synthetic_data(study, world, plan))).table)
    return table.assign(data_set=data_set)


def coverage_table(recoveries: pd.DataFrame) -> pd.DataFrame:
    recoveries = recoveries.assign(covered=recoveries["true"].between(recoveries["low90"], recoveries["high90"]))
    groups = pd.concat([recoveries, recoveries.assign(parameter="all")]).groupby("parameter", sort=False)
    table = groups.agg(synthetic_data_sets=("data_set", "nunique"), coverage90=("covered", "mean"))
    return table.round(3).reset_index()
