"""Compile the kernels ahead of the jobs that need them, by running the smallest of studies."""

import numpy as np

from geoseir.calibration.surrogate import Surrogate
from geoseir.population.people import Population
from geoseir.simulation.planning import given_parameters, make_plan, world_for
from geoseir.simulation.replicate import run_replicate
from geoseir.simulation.summary import summarise
from geoseir.study.load import load_study


def run() -> None:
    study = load_study(
        {"start": "2020-01-01", "end": "2020-01-07", "population": {"town": {}}, "transmission": {"beta": 1}}
    )
    x, y = np.zeros((2, 100), np.float32)
    population = Population(x, y, np.zeros(100, np.uint8), np.zeros(100, np.uint16))
    plan = make_plan(study, population, {})
    world, parameters = world_for(study, population, plan), given_parameters(study, plan)
    summarise(world, run_replicate(world, plan, parameters, 0))
    Surrogate(plan, world).infections(parameters)
