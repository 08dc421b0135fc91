"""What the stages that run the model begin with."""

from geoseir.population.people import Population
from geoseir.population.store import read_population
from geoseir.results import Results
from geoseir.simulation.plan import Plan
from geoseir.simulation.planning import Matrices, make_plan, world_for
from geoseir.simulation.world import World
from geoseir.stages.opening import open_contacts, open_study
from geoseir.study.model import Study


def open_inputs(results: Results) -> tuple[Study, Population, Matrices]:
    return open_study(results), read_population(results.people), open_contacts(results)


def open_baseline(results: Results) -> tuple[Study, World, Plan]:
    study, population, matrices = open_inputs(results)
    plan = make_plan(study, population, matrices)
    return study, world_for(study, population, plan), plan
