"""Learning the pocket of unvaccinated pupils whom no listed school's figure covers."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.simulation.plan import Plan
from geoseir.simulation.planning import make_plan, with_unlisted_pupils_odds

POCKET_LABEL = "unlisted pupils' odds of being unvaccinated, over the others'"
# The prior is uniform in the logarithm from 1 to this. A filter is run at each of so many values.
MOST_ODDS, CANDIDATES = 30.0, 6
# A filter that loses the outbreak says only that its value is unlikely, so it counts as no worse than this.
MOST_SHORTFALL = 20.0
CURVES = 400


def has_pocket(subpopulation: Subpopulation) -> bool:
    study, population = subpopulation.study, subpopulation.population
    is_open = population.listed_schools and not study.immunity.unlisted_pupils_odds
    has_doses = any(entry.source == "vaccine" for entry in study.immunity.initial.values())
    return bool(is_open and has_doses and population.is_unlisted_pupil.any())


def plan_with_pocket(subpopulation: Subpopulation, odds: float) -> Plan:
    study = with_unlisted_pupils_odds(subpopulation.study, odds)
    return make_plan(study, subpopulation.population, subpopulation.matrices)


def pocket_odds(log_evidence: Callable[[float], float], random: np.random.Generator) -> list[float]:
    """The posterior's median and its 90% interval.

    A filter's evidence is noisy. So a parabola is fitted to the candidates, and the posterior is averaged over the
    parabolas that their scatter allows.
    """
    candidates, grid = (np.linspace(0, np.log(MOST_ODDS), count) for count in (CANDIDATES, 101))
    logs = np.array([log_evidence(float(odds)) for odds in np.exp(candidates)])
    parabola, covariance = np.polyfit(candidates, np.maximum(logs - logs.max(), -MOST_SHORTFALL), 2, cov=True)
    curves = random.multivariate_normal(parabola, covariance, CURVES) @ np.vander(grid, 3).T
    cumulative = softmax(curves, axis=1).mean(0).cumsum()
    # A draw is stored in single precision, and its replicate must vaccinate the same people.
    return np.exp(np.interp([0.5, 0.05, 0.95], cumulative, grid)).astype(np.float32).tolist()
