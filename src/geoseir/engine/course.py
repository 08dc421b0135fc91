"""The random course of an infection: its stages, its symptoms, its infectiousness and its outcomes."""

import numpy as np

from geoseir.engine.arrays import (
    AFTER_SYMPTOMS,
    SHORTEST_PERIOD,
    SYMPTOMATIC,
    Array,
    ImmunityTables,
    Key,
    NaturalHistory,
    Outcomes,
    PersonArrays,
    Record,
)
from geoseir.engine.compiling import inlined
from geoseir.engine.draws import (
    INFECTIOUS,
    LATENT,
    OUTCOME,
    SHEDDING,
    SYMPTOM_DELAY,
    SYMPTOMS,
    gamma,
    subkey,
    uniform,
    unit_duration,
)
from geoseir.engine.immunity import severity_left


@inlined
def stage_end(regimes: Array, start: float, length: float) -> float:
    """The time at which a stage of `length` mean durations ends. A change of the mean applies to what is left of it."""
    while True:
        regime = regimes[np.uint64(min(int(start), len(regimes) - 1))]
        end = start + length * regime.mean_days
        if end <= regime.until:
            return end
        length -= (regime.until - start) / regime.mean_days
        start = regime.until


@inlined
def draw_onset(course: NaturalHistory, case_key: Key, exposed: float, variant: int) -> float:
    """The time at which a case becomes infectious."""
    length = unit_duration(subkey(case_key, LATENT), course.shapes[0]) * course.variants[variant].latent
    return stage_end(course.latent, np.float64(exposed), length)


@inlined
def draw_period(course: NaturalHistory, case_key: Key) -> float:
    """The infectious period, as a multiple of its mean."""
    return unit_duration(subkey(case_key, INFECTIOUS), course.shapes[1])


@inlined
def removal_time(course: NaturalHistory, case: Record, period: float) -> float:
    return stage_end(course.infectious, np.float64(case.infectious), period * course.variants[case.variant].infectious)


@inlined
def has_mark(case: Record, mark: int) -> bool:
    return (case.marks >> mark) & 1 != 0


@inlined
def symptom_time(course: NaturalHistory, case_key: Key, case: Record) -> float:
    """The onset of symptoms, for a case who has them. It comes at the removal at the latest."""
    days = course.shedding[0].days_before * course.variants[case.variant].infectious
    return min(case.infectious + days * unit_duration(subkey(case_key, SYMPTOM_DELAY), course.shapes[2]), case.removed)


@inlined
def shedding_factor(course: NaturalHistory, case_key: Key, case: Record, period: float) -> float:
    """The factor on a case's contact rate, from their variant, their symptoms and overdispersion.

    With overdispersion, a case's total infectiousness is gamma-distributed, whatever the length of their period.
    """
    factor, dispersion = course.variants[case.variant].rate, course.shedding[0].dispersion
    if dispersion > 0.0:
        factor *= gamma(subkey(case_key, SHEDDING), dispersion) / dispersion / max(period, SHORTEST_PERIOD)
    if len(course.symptomatic) and not has_mark(case, SYMPTOMATIC):
        factor *= course.shedding[0].without
    return factor


@inlined
def outcome_key(outcomes: Outcomes, case_key: Key, outcome: int) -> Key:
    return subkey(subkey(case_key, OUTCOME), outcomes.kinds[outcome].purpose)


@inlined
def draw_marks(
    course: NaturalHistory,
    outcomes: Outcomes,
    immunity: ImmunityTables,
    people: PersonArrays,
    history: Array,
    case_key: Key,
    case: Record,
    group: int,
) -> int:
    """Draw whether a case has symptoms and each outcome, as bits. `history` must not yet include this infection."""
    marks, symptomatic = 0, False
    if len(course.symptomatic):
        symptomatic = uniform(subkey(case_key, SYMPTOMS)) < course.symptomatic[group]
        marks = symptomatic << SYMPTOMATIC
    for outcome in range(len(outcomes.kinds)):
        if outcomes.risk[outcome, group] == 0.0:
            continue
        risk = outcomes.risk[outcome, group] * outcomes.relative_risk[outcome, int(case.exposed)]
        risk *= outcomes.by_variant[case.variant, outcome]
        if len(outcomes.area_of):
            risk *= outcomes.area_risk[outcome, int(case.exposed) // 7, outcomes.area_of[people.zone[case.person]]]
        if outcomes.kinds[outcome].after == AFTER_SYMPTOMS:
            risk = risk / course.symptomatic[group] if symptomatic else 0.0
        chance = uniform(outcome_key(outcomes, case_key, outcome))
        if chance < risk and outcomes.kinds[outcome].severe:
            risk *= severity_left(immunity, history, case, outcome)
        marks |= (chance < risk) << outcome
    return marks
