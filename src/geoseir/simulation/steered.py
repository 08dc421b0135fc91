"""From a study to what its plan needs for responding to the epidemic, and for counting what that costs."""

import numpy as np

from geoseir.ages import GROUPS
from geoseir.errors import InputError
from geoseir.population.people import Population
from geoseir.project import locate
from geoseir.simulation.costs import OTHERS, PUPILS, WORKERS
from geoseir.simulation.effects import LeverEffects
from geoseir.steering.behaviour import BehaviourRecord
from geoseir.steering.records import Steering
from geoseir.steering.responses import SCHOOL_AGE_GROUPS
from geoseir.steering.switches import PolicySource, function_in
from geoseir.study.model import Study
from geoseir.study.triggers import OwnPolicy

WORKING_AGE_GROUPS = range(4, 13)


def _policy_source(spec: OwnPolicy) -> PolicySource:
    """The plan keeps the file's text, so that a replay gives the same events after the file has changed."""
    try:
        source = locate(spec.file).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"policy.file: cannot read {spec.file} ({error}). Give a Python file in UTF-8.") from None
    policy = PolicySource(spec.file, source, spec.function)
    # Loading it now reports its errors before any replicate runs.
    function_in(policy)
    return policy


def steering_of(study: Study, population: Population, effects: LeverEffects) -> Steering | None:
    """None if nothing in the study responds to the epidemic."""
    if not (effects.responses or effects.switches or study.behaviour):
        return None
    return Steering(
        start=study.start,
        zone_names=tuple(population.zone_names),
        responses=effects.responses,
        switches=effects.switches,
        behaviour=BehaviourRecord(**study.behaviour.model_dump()) if study.behaviour else None,
        policy=_policy_source(study.policy) if study.policy else None,
        reports_tests=any(outcome.from_tests for outcome in study.outcomes.values()),
    )


def strata_of(population: Population) -> np.ndarray:
    """Residents by [stratum, zone, age group]. Without schools or workplaces, age decides the stratum."""
    stratum, zones = np.full(len(population), OTHERS, np.int32), len(population.zone_names)
    for kind, setting, ages in ((WORKERS, "work", WORKING_AGE_GROUPS), (PUPILS, "school", SCHOOL_AGE_GROUPS)):
        groups = population.groups.get(setting)
        stratum[np.isin(population.age_group, ages) if groups is None else groups >= 0] = kind
    cells = (stratum * zones + population.zone) * GROUPS + population.age_group
    return np.bincount(cells, minlength=3 * zones * GROUPS).reshape(3, zones, GROUPS)
