"""From infections to daily counts: changes of state, and the outcomes that follow them."""

from typing import NamedTuple

import numpy as np

from geoseir.engine.arrays import (
    AFTER_EXPOSURE,
    AFTER_ONSET,
    AFTER_REMOVAL,
    BY_INFECTION,
    BY_VACCINE,
    DEATH,
    NEVER,
    SETTING_SHIFT,
    SYMPTOMATIC,
    Array,
    ImmunityTables,
    Key,
    NaturalHistory,
    Outcomes,
    PersonArrays,
    Record,
)
from geoseir.engine.compiling import inlined, kernel, prefetch, prefetch_persons
from geoseir.engine.course import has_mark, outcome_key, symptom_time
from geoseir.engine.draws import episode_key, subkey, u64, uniform, unit_duration
from geoseir.engine.immunity import threshold, wholly_immune_until

EXPOSURES, ONSETS, REMOVALS = range(3)
HAPPENED, REPORTED, ENDED = range(3)
DELAY, STAY, REPORT = range(3)
LOOK_AHEAD = 32


@inlined
def count(counts: Array, row: int, time: float, group: int) -> None:
    if time < counts.shape[1]:
        counts[u64(row), np.uint32(time), group] += 1


class ByZone(NamedTuple):
    """Counts [row, period, zone]. Row 0 has seroconversions, the next rows each variant, and then come outcomes."""

    counts: Array
    row_of: Array  # [3 * outcome + step], or -1
    period_days: int
    seroconversion_days: int


@inlined
def count_in_zone(by_zone: ByZone, row: int, time: float, zone: int, days: int) -> None:
    if row >= 0 and time < days:
        by_zone.counts[u64(row), np.uint32(time) // np.uint32(by_zone.period_days), zone] += 1


@inlined
def count_outcome(
    course: NaturalHistory,
    outcomes: Outcomes,
    index: int,
    case: Record,
    case_key: Key,
    group: int,
    zone: int,
    counts: Array,
    by_zone: ByZone,
) -> None:
    """Draw the time, the report and the stay of one of a case's outcomes, and count them."""
    kind, key, days = outcomes.kinds[index], outcome_key(outcomes, case_key, index), counts.shape[1]
    if kind.after == AFTER_EXPOSURE:
        start = case.exposed
    elif kind.after == AFTER_ONSET:
        start = case.infectious
    else:
        start = case.removed if kind.after == AFTER_REMOVAL else symptom_time(course, case_key, case)
    time = start + kind.delay_days * unit_duration(subkey(key, DELAY), outcomes.shapes[index, DELAY])
    if time < days:
        count(counts, 3 * index + HAPPENED, time, group)
        count_in_zone(by_zone, by_zone.row_of[3 * index + HAPPENED], time, zone, days)
        share = outcomes.reported_share[index, int(time)]
        if len(outcomes.area_of):
            share *= outcomes.area_reporting[index, int(time) // 7, outcomes.area_of[zone]]
        if uniform(subkey(key, REPORT)) < share:
            count(counts, 3 * index + REPORTED, time, group)
            count_in_zone(by_zone, by_zone.row_of[3 * index + REPORTED], time, zone, days)
        if kind.stay_days > 0.0:
            stay = kind.stay_days * unit_duration(subkey(key, STAY), outcomes.shapes[index, STAY])
            count(counts, 3 * index + ENDED, time + stay, group)
            count_in_zone(by_zone, by_zone.row_of[3 * index + ENDED], time + stay, zone, days)


@kernel
def count_by_place(infections: Array, zone: Array, cell_of: Array, by_zone: Array, by_cell: Array) -> None:
    """Fill `by_zone` [change of state, day, zone] with as many changes as it has, and `by_cell` with exposures."""
    for position in range(len(infections)):
        if position % LOOK_AHEAD == 0:
            ahead = infections[position + LOOK_AHEAD : position + 2 * LOOK_AHEAD]
            prefetch_persons(zone, ahead)
            prefetch_persons(cell_of, ahead)
        case = infections[position]
        by_cell[cell_of[case.person]] += 1
        count(by_zone, EXPOSURES, case.exposed, zone[case.person])
        if len(by_zone) > REMOVALS:
            count(by_zone, ONSETS, case.infectious, zone[case.person])
            count(by_zone, REMOVALS, case.removed, zone[case.person])


@kernel
def count_events(
    infections: Array,
    people: PersonArrays,
    course: NaturalHistory,
    outcomes: Outcomes,
    before: Array,
    key: Key,
    changes: Array,
    by_variant: Array,
    by_setting: Array,
    reinfections: Array,
    counts: Array,
    by_zone: ByZone,
) -> None:
    """Add infections and their outcomes to the arrays of counts, each of which is [row, day, age group].

    The rows of `changes` are the changes of state, and those of `counts` are 3 * outcome + step.
    """
    for position in range(len(infections)):
        if position % LOOK_AHEAD == 0:
            ahead = infections[position + LOOK_AHEAD : position + 2 * LOOK_AHEAD]
            prefetch_persons(people.age_group, ahead)
            prefetch_persons(people.zone, ahead)
            prefetch_persons(before, ahead)
        case, days = infections[position], counts.shape[1]
        group, zone = people.age_group[case.person], people.zone[case.person]
        count(changes, EXPOSURES, case.exposed, group)
        count(changes, ONSETS, case.infectious, group)
        count(changes, REMOVALS, case.removed, group)
        if len(by_variant):
            count(by_variant, case.variant, case.exposed, group)
            count_in_zone(by_zone, 1 + case.variant, case.exposed, zone, days)
        if len(by_setting):
            count(by_setting, case.marks >> SETTING_SHIFT, case.exposed, group)
        if case.episode or (len(before) and before[case.person].ended < np.inf):
            count(reinfections, 0, case.exposed, group)
        else:
            # Counted a day early, so that the sum of the earlier periods is the seroprevalence on a period's first day.
            count_in_zone(by_zone, 0, max(case.exposed + by_zone.seroconversion_days - 1, 0.0), zone, days)
        for index in range(len(outcomes.kinds) if case.marks & ((1 << SYMPTOMATIC) - 1) else 0):
            if has_mark(case, index):
                case_key = episode_key(key, case.person, case.episode)
                count_outcome(course, outcomes, index, case, case_key, group, zone, counts, by_zone)


@kernel
def fill_symptom_times(infections: Array, course: NaturalHistory, key: Key, times: Array) -> None:
    for position in range(len(infections)):
        case = infections[position]
        if has_mark(case, SYMPTOMATIC):
            times[position] = symptom_time(course, episode_key(key, case.person, case.episode), case)


@inlined
def count_spell(immune: Array, begins: float, ends: float, group: int) -> float:
    """Returns the time up to which the person's immunity is now counted."""
    if begins < min(ends, len(immune)):
        immune[int(begins), group] += 1
        if ends < len(immune):
            immune[int(ends), group] -= 1
    return max(begins, ends)


@inlined
def count_gap(
    course: NaturalHistory,
    immunity: ImmunityTables,
    key: Key,
    person: int,
    last: Record,
    until: float,
    group: int,
    immune: Array,
) -> None:
    """Count the times in which a person is fully immune, from their `last` infection or the start, `until` the next."""
    counted = 0.0
    if last.ended < np.inf:
        personal_threshold = threshold(immunity, key, person, BY_INFECTION, last.episodes)
        escape = immunity.escape[:, last.variant]
        ends = max(
            wholly_immune_until(immunity.after_infection[0], last.ended, personal_threshold, escape, course.variants),
            last.free_from,
        )
        counted = count_spell(immune, max(last.ended, 0.0), min(ends, until), group)
    doses = immunity.protected_from.shape[1]
    for dose in range(doses):
        since = immunity.protected_from[person, dose]
        if since == NEVER:
            break
        personal_threshold = threshold(immunity, key, person, BY_VACCINE, 0)
        ends = wholly_immune_until(
            immunity.after_doses[dose + 1, 0], since, personal_threshold, immunity.escape[:, -1], course.variants
        )
        next_dose = immunity.protected_from[person, dose + 1] if dose + 1 < doses else NEVER
        counted = count_spell(immune, max(since, counted), min(ends, next_dose, until), group)


@kernel
def count_immune(
    infections: Array,
    people: PersonArrays,
    course: NaturalHistory,
    immunity: ImmunityTables,
    key: Key,
    history: Array,
    immune: Array,
) -> None:
    """Fill `immune` [day, age group] with the daily change in the uninfected who are fully immune or dead."""
    for position in range(len(infections)):
        if position % LOOK_AHEAD == 0:
            ahead = infections[position + LOOK_AHEAD : position + 2 * LOOK_AHEAD]
            prefetch_persons(history, ahead)
            prefetch_persons(people.age_group, ahead)
            for index in range(len(ahead)):
                prefetch(immunity.protected_from[ahead[index].person], 0)
        case = infections[position]
        last = history[case.person]
        count_gap(course, immunity, key, case.person, last, case.exposed, people.age_group[case.person], immune)
        last.ended, last.variant, last.episodes = case.removed, case.variant, case.episode + 1
        last.free_from = np.inf if has_mark(case, DEATH) else case.removed
    for person in range(len(history)):
        count_gap(course, immunity, key, person, history[person], np.inf, people.age_group[person], immune)
