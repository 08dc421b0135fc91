"""The input of a fit."""

from typing import NamedTuple

from geoseir.calibration.data import Data
from geoseir.population.people import Population
from geoseir.simulation.plan import Plan
from geoseir.study.model import Study


class Subpopulation(NamedTuple):
    """A study with its own people and data. A fit has one of these, or one for each part of a study."""

    study: Study
    population: Population
    plan: Plan
    data: Data
