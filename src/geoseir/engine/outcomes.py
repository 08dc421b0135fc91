"""From infections to daily counts: changes of state, and the outcomes that follow them."""

from geoseir.engine.arrays import AFTER_EXPOSURE, AFTER_ONSET, Array, Key, Outcomes, People, Record, Vaccines
from geoseir.engine.compiling import inlined, kernel, prefetch
from geoseir.engine.draws import OUTCOME, subkey, uniform, unit_duration
from geoseir.engine.policies import doses_protecting

EXPOSURES, ONSETS, REMOVALS = range(3)
HAPPENED, REPORTED, ENDED = range(3)
DELAY, STAY, REPORT = range(3)
LOOK_AHEAD = 16


@inlined
def count(counts: Array, row: int, time: float, group: int) -> None:
    if time < counts.shape[1]:
        counts[row, int(time), group] += 1


@inlined
def count_outcome(outcomes: Outcomes, index: int, case: Record, key: Key, group: int, counts: Array) -> None:
    kind = outcomes.kinds[index]
    start = (
        case.exposed if kind.after == AFTER_EXPOSURE else case.infectious if kind.after == AFTER_ONSET else case.removed
    )
    time = start + kind.delay_days * unit_duration(subkey(key, DELAY), outcomes.shapes[index, DELAY])
    if time < counts.shape[1]:
        count(counts, 3 * index + HAPPENED, time, group)
        if uniform(subkey(key, REPORT)) < outcomes.reported_share[index, int(time)]:
            count(counts, 3 * index + REPORTED, time, group)
        if kind.stay_days > 0.0:
            stay = kind.stay_days * unit_duration(subkey(key, STAY), outcomes.shapes[index, STAY])
            count(counts, 3 * index + ENDED, time + stay, group)


@kernel
def count_by_place(infections: Array, zone: Array, cell_of: Array, by_zone: Array, by_cell: Array) -> None:
    """Fill `by_zone` [change of state, day, zone] with as many changes as it has, and `by_cell` with exposures."""
    for position in range(len(infections)):
        ahead = infections[min(position + LOOK_AHEAD, len(infections) - 1)].person
        prefetch(zone, ahead)
        prefetch(cell_of, ahead)
        case = infections[position]
        by_cell[cell_of[case.person]] += 1
        count(by_zone, EXPOSURES, case.exposed, zone[case.person])
        if len(by_zone) > REMOVALS:
            count(by_zone, ONSETS, case.infectious, zone[case.person])
            count(by_zone, REMOVALS, case.removed, zone[case.person])


@kernel
def count_events(
    infections: Array, people: People, vaccines: Vaccines, outcomes: Outcomes, key: Key, changes: Array, counts: Array
) -> None:
    """Fill `changes` [change of state, day, age group] and `counts` [3 * outcome + step, day, age group]."""
    for position in range(len(infections)):
        prefetch(people.age_group, infections[min(position + LOOK_AHEAD, len(infections) - 1)].person)
        case = infections[position]
        group = people.age_group[case.person]
        count(changes, EXPOSURES, case.exposed, group)
        count(changes, ONSETS, case.infectious, group)
        count(changes, REMOVALS, case.removed, group)
        outcomes_key = subkey(subkey(key, case.person), OUTCOME)
        for index in range(len(outcomes.kinds)):
            if outcomes.risk[index, group] == 0.0:
                continue
            outcome_key = subkey(outcomes_key, outcomes.kinds[index].purpose)
            chance = uniform(outcome_key)
            risk = outcomes.risk[index, group] * outcomes.relative_risk[index, int(case.exposed)]
            if chance < risk and outcomes.kinds[index].severe:
                risk *= vaccines.severity[doses_protecting(vaccines, case.person, case.exposed)]
            if chance < risk:
                count_outcome(outcomes, index, case, outcome_key, group, counts)
