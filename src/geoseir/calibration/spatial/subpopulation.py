"""The input of a fit."""

from typing import NamedTuple, Self

import numpy as np

from geoseir.calibration.data import Data
from geoseir.population.people import Population
from geoseir.simulation.plan import Plan
from geoseir.simulation.planning import Matrices, make_plan
from geoseir.study.model import Study


class NextWeeks(NamedTuple):
    """The forecast of one outcome for the weeks after the data. Days are those of the study."""

    outcome: str
    first_days: np.ndarray  # [week]
    log_paths: np.ndarray  # [path, week], of the count plus 1
    first_week_sd: float  # of that logarithm
    recent_days: np.ndarray  # the last days with counts
    recent_count: float


class Subpopulation(NamedTuple):
    """A study with its own people and data. A fit has one of these, or one for each part of a study."""

    study: Study
    population: Population
    plan: Plan
    data: Data
    matrices: Matrices
    next_weeks: NextWeeks | None = None
    """What a projection beyond the data follows at first."""

    @classmethod
    def of(cls, study: Study, population: Population, matrices: Matrices, data: Data) -> Self:
        return cls(study, population, make_plan(study, population, matrices), data, matrices)
