"""The event loop: contacts and exposures in order of time.

A case's course and the times of their contacts are drawn when they are exposed. A contact then waits for its own
time. Only then is it aimed, and judged against the policy and the immunity of that moment. Where nothing that
happens meanwhile can change that verdict, it is judged at once, and only each target's earliest exposure is kept.
Draws are keyed, so both ways give the same events.

Within a bucket of time, order matters only for cases who turn infectious before the bucket ends. These few are
`urgent`, and are taken one by one, earliest first. The `patient` rest cannot affect each other, and are taken in
batches whose memory loads overlap. The result is exactly that of taking everything in order.
"""

import numpy as np

from geoseir.engine.arrays import (
    AT_WORK,
    BY_DAY,
    BY_NIGHT,
    DEATH,
    INITIAL_CASE,
    SETTING_SHIFT,
    SYMPTOMATIC,
    Array,
    Course,
    Groups,
    Guide,
    Immunity,
    Key,
    Mixing,
    Nearby,
    Outcomes,
    People,
    Places,
    Policy,
    Queue,
    Record,
    Work,
)
from geoseir.engine.compiling import inlined, kernel, prefetch, prefetch_persons, seldom
from geoseir.engine.contacts import (
    aim_contacts,
    contact_rate,
    draw_contacts,
    is_global,
    open_source,
    time_contacts,
)
from geoseir.engine.course import (
    draw_marks,
    draw_onset,
    draw_period,
    has_mark,
    removal_time,
    shedding_factor,
    symptom_time,
)
from geoseir.engine.draws import BEFORE_SYMPTOMS, LAYER, SURVIVAL, episode_key, subkey, u64, uniform
from geoseir.engine.groups import rate_in_group
from geoseir.engine.guide import steer, steering
from geoseir.engine.immunity import susceptibility
from geoseir.engine.nearby import find_by_setting
from geoseir.engine.policies import chance_allowed, chance_steered, draw_setting
from geoseir.engine.queue import BLOCK, BUCKETS_PER_DAY, has_room, heap_drop_first, heap_hole, pop_block, push
from geoseir.engine.targets import find_targets

BATCH = 128
DUE_AT_ONCE = 512
# `Work.state`. The cases up to SPREAD have had their contacts drawn, and the others those of LAYERS_DONE.
INFECTIONS, CONTACTS, LOST_CONTACTS, BUCKET, ARRIVED, URGENT, PATIENT, TAKEN, SPREAD, LAYERS_DONE = range(10)
BEFORE_TODAY, STATE = 10, 11
# Why the loop returns. After more room is made, it goes on where it stood.
DONE, QUEUE_FULL, WAITING_FULL, CASES_FULL, INFECTIONS_FULL, CONTACTS_FULL = range(6)


@inlined
def is_open(work: Work, person: int, time: float, settled: float) -> bool:
    """Whether no exposure that is still to be confirmed comes first. Those before `settled` are history."""
    known = work.exposed_at[person]
    return (time < known) | (known < np.float32(settled))


@inlined
def claim(queue: Queue, work: Work, time: float, person: int, infector: int, variant: int, setting: int) -> None:
    work.exposed_at[person] = time
    exposure = push(queue, time)
    exposure.person, exposure.infector, exposure.variant, exposure.setting = person, infector, variant, setting


@seldom
def chance_from_commuter(
    policy: Policy, people: People, groups: Groups, work: Work, key: Key, arrival: Record
) -> float:
    """The commuter follows the same rules as the colleague whom they meet."""
    contact = work.contacts[0]
    contact.source, contact.target, contact.time, contact.setting = (
        arrival.person,
        arrival.person,
        arrival.time,
        AT_WORK,
    )
    return chance_allowed(policy, people, groups, key, contact, True) * chance_steered(policy, people, work, contact)


@inlined
def arrive(
    policy: Policy,
    immunity: Immunity,
    people: People,
    groups: Groups,
    arrivals: Array,
    queue: Queue,
    work: Work,
    key: Key,
    until: float,
    settled: float,
) -> bool:
    """Queue the first and imported cases before `until`. False when the queue is full."""
    while work.state[ARRIVED] < len(arrivals) and arrivals[work.state[ARRIVED]].time < until:
        if not has_room(queue, 1):
            return False
        arrival = arrivals[work.state[ARRIVED]]
        work.state[ARRIVED] += 1
        if arrival.infector == INITIAL_CASE:
            infected = len(work.history) == 0 or work.history[arrival.person].free_from <= arrival.time
        else:
            chance = susceptibility(immunity, people, work.history, key, arrival.person, arrival.variant, arrival.time)
            if arrival.setting == AT_WORK:
                chance *= chance_from_commuter(policy, people, groups, work, key, arrival)
            infected = arrival.luck < chance
        if infected and is_open(work, arrival.person, arrival.time, settled):
            claim(queue, work, arrival.time, arrival.person, arrival.infector, arrival.variant, arrival.setting)
    return True


@inlined
def admit(course: Course, queue: Queue, work: Work, key: Key, bucket: int) -> bool:
    """Empty the bucket into the urgent and the patient cases. False when there is no room for them."""
    bucket_end = (bucket + 1) / BUCKETS_PER_DAY
    while queue.next_slot[bucket]:
        urgent, patient = work.state[URGENT], work.state[PATIENT]
        if max(urgent, patient) + BLOCK > len(work.patient):
            return False
        first, end = pop_block(queue, bucket)
        prefetch_persons(work.exposed_at, queue.entries[first:end])
        prefetch_persons(work.history, queue.entries[first:end])
        standing = u64(0)
        for slot in range(u64(first), u64(end)):
            exposure = queue.entries[slot]
            work.found[standing] = slot
            standing += u64(work.exposed_at[exposure.person] == exposure.time)
        for index in range(standing):
            exposure = queue.entries[work.found[index]]
            onset, episode = float(exposure.time), work.history[exposure.person].episodes if len(work.history) else 0
            if exposure.infector != INITIAL_CASE:
                onset = draw_onset(course, episode_key(key, exposure.person, episode), exposure.time, exposure.variant)
            if onset < bucket_end:
                case = work.urgent[heap_hole(work.urgent, urgent, exposure.time)]
                urgent += 1
            else:
                case = work.patient[u64(patient)]
                patient += 1
            case.person, case.infector, case.variant = exposure.person, exposure.infector, exposure.variant
            case.exposed, case.infectious, case.episode = exposure.time, onset, episode
            case.marks = exposure.setting << SETTING_SHIFT
        work.state[URGENT], work.state[PATIENT] = urgent, patient
    return True


@inlined
def confirm(work: Work, cases: Array, first: int, end: int) -> None:
    """Record the cases, but for those whom an urgent case has since reached sooner."""
    count = u64(work.state[INFECTIONS])
    for index in range(u64(first), u64(end)):
        case = cases[index]
        if work.exposed_at[case.person] == case.exposed:
            work.infections[count] = case
            count += u64(1)
    work.state[INFECTIONS] = count


@inlined
def confirm_next(work: Work) -> bool:
    """The earliest urgent case, or else a batch of the patient. False when none is left."""
    state = work.state
    if state[URGENT]:
        confirm(work, work.urgent, 0, 1)
        heap_drop_first(work.urgent, state[URGENT])
        state[URGENT] -= 1
    elif state[TAKEN] < state[PATIENT]:
        confirm(work, work.patient, state[TAKEN], min(state[TAKEN] + BATCH, state[PATIENT]))
        state[TAKEN] += BATCH
    else:
        return False
    return True


@inlined
def prefetch_cases(people: People, places: Places, groups: Groups, work: Work, contacts_wait: bool) -> None:
    """All that is about to be read of the newly recorded cases."""
    cases = work.infections[work.state[SPREAD] : work.state[INFECTIONS]]
    prefetch_persons(people.age_group, cases)
    if not contacts_wait:
        prefetch_persons(places.homes, cases)
    if len(groups.members):
        prefetch_persons(people.zone, cases)
        prefetch_persons(work.history, cases)
        for time_of_day in (BY_NIGHT, BY_DAY):
            prefetch_persons(groups.group_of[time_of_day], cases)
        for index in range(u64(len(cases))):
            for time_of_day in (BY_NIGHT, BY_DAY):
                prefetch(groups.groups, groups.group_of[time_of_day, cases[index].person])


@inlined
def run_courses(
    course: Course,
    outcomes: Outcomes,
    immunity: Immunity,
    people: People,
    work: Work,
    key: Key,
    with_marks: bool,
) -> None:
    """Draw the removal, the symptoms and the outcomes of the newly recorded cases."""
    cases = work.infections[work.state[SPREAD] : work.state[INFECTIONS]]
    for index in range(u64(len(cases))):
        case, spreader = cases[index], work.spreaders[index]
        spreader.key = episode_key(key, case.person, case.episode)
        period = draw_period(course, spreader.key)
        case.removed, spreader.factor = removal_time(course, case, period), period
    for index in range(u64(len(cases) if with_marks else 0)):
        case, case_key = cases[index], work.spreaders[index].key
        group = people.age_group[case.person]
        case.marks |= draw_marks(course, outcomes, immunity, people, work.history, case_key, case, group)
        if has_mark(case, SYMPTOMATIC) and course.shedding[0].before != 1.0:
            work.spreaders[index].symptoms_at = symptom_time(course, case_key, case)
    for index in range(u64(len(cases))):
        spreader = work.spreaders[index]
        spreader.factor = shedding_factor(course, spreader.key, cases[index], spreader.factor)
    for index in range(u64(len(cases) if len(work.history) else 0)):
        case = cases[index]
        last = work.history[case.person]
        last.ended, last.variant, last.episodes = case.removed, case.variant, case.episode + 1
        # Nobody is infected twice within a bucket's length, so the order within one cannot matter to that.
        last.free_from = np.inf if has_mark(case, DEATH) else max(case.removed, case.exposed + 1 / BUCKETS_PER_DAY)


@inlined
def open_sources(
    course: Course,
    mixing: Mixing,
    layer: int,
    people: People,
    places: Places,
    groups: Groups,
    guide: Guide,
    work: Work,
) -> int:
    sources, days, activity, setting = u64(0), mixing.days[layer], mixing.activity[layer], mixing.settings[layer]
    grouped, first = groups.grouped[setting], u64(work.state[SPREAD])
    steered = len(work.factors) > 0 and guide.steers[layer]
    for index in range(first, u64(work.state[INFECTIONS])):
        case, spreader = work.infections[index], work.spreaders[index - first]
        case_key, begins = spreader.key, case.infectious
        if grouped:
            rate = activity[people.age_group[case.person]] * rate_in_group(groups, setting, case.person)
            if rate == 0.0:
                continue
        else:
            rate = contact_rate(activity, people, places, case.person)
        rate *= spreader.factor
        if steered:
            rate *= steering(guide, people, work.factors, case.person, case.exposed, case.variant)
        layer_key = subkey(case_key, LAYER + layer) if layer else case_key
        if has_mark(case, SYMPTOMATIC) and course.shedding[0].before != 1.0:
            begins, early_key = spreader.symptoms_at, subkey(layer_key, BEFORE_SYMPTOMS)
            early_rate = rate * course.shedding[0].before
            open_source(days, work.sources[sources], case, early_key, case.infectious, begins, early_rate)
            sources += u64(1)
        open_source(days, work.sources[sources], case, layer_key, begins, case.removed, rate)
        sources += u64(1)
    return int(sources)


@inlined
def postpone(waiting: Queue, work: Work, count: int, days: int) -> None:
    for index in range(count):
        contact = work.contacts[index]
        if contact.time < days:
            entry = push(waiting, contact.time)
            entry.key, entry.source = contact.key, contact.source
            entry.day, entry.variant, entry.setting = contact.day, contact.variant, contact.setting


@inlined
def take_due(waiting: Queue, places: Places, groups: Groups, work: Work, bucket: int) -> int:
    count = 0
    while waiting.next_slot[bucket] and count + BLOCK <= DUE_AT_ONCE:
        first, end = pop_block(waiting, bucket)
        for slot in range(first, end):
            entry, contact = waiting.entries[slot], work.contacts[count]
            prefetch(places.homes, 0 if groups.grouped[entry.setting] else entry.source)
            contact.key, contact.time, contact.source = entry.key, entry.time, entry.source
            contact.day, contact.variant, contact.setting = entry.day, entry.variant, entry.setting
            count += 1
    return count


@inlined
def drop_doomed(work: Work, found: int, days: int, settled: float) -> int:
    """Keep the contacts that come before their target's earliest known exposure, and count them."""
    for index in range(found):
        prefetch(work.exposed_at, work.contacts[work.found[index]].target)
    for index in range(found if len(work.history) else 0):
        prefetch(work.history, work.contacts[work.found[index]].target)
    kept = u64(0)
    for index in range(found):
        work.found[kept] = work.found[index]
        contact = work.contacts[work.found[index]]
        kept += u64(is_open(work, contact.target, contact.time, settled) & (contact.time < np.float32(days)))
    return int(kept)


@inlined
def judge(
    mixing: Mixing,
    policy: Policy,
    immunity: Immunity,
    people: People,
    places: Places,
    groups: Groups,
    work: Work,
    key: Key,
    count: int,
) -> int:
    """Keep the contacts that immunity and policy let through, and count them."""
    protected = len(work.history) or len(immunity.by_age) or immunity.protected_from.shape[1]
    steered = len(work.apart) or len(work.kept)
    if not (protected or steered or len(policy.rules) or len(groups.members)):
        return count
    for index in range(count):
        contact = work.contacts[work.found[index]]
        prefetch(people.age_group, contact.source)
        prefetch(people.age_group, contact.target)
        prefetch(immunity.protected_from[contact.target], 0)
    kept = 0
    for index in range(count):
        contact = work.contacts[work.found[index]]
        chance = susceptibility(immunity, people, work.history, key, contact.target, contact.variant, contact.time)
        if groups.grouped[contact.setting]:
            ages = people.age_group
            chance *= mixing.affinity[contact.setting, ages[contact.source], ages[contact.target]]
        if len(policy.rules) and chance > 0.0:
            chance *= chance_allowed(policy, people, groups, key, contact, is_global(places, contact))
        if steered and chance > 0.0:
            chance *= chance_steered(policy, people, work, contact)
        work.found[kept] = work.found[index]
        kept += uniform(subkey(contact.key, SURVIVAL)) < chance
    return kept


@inlined
def expose(queue: Queue, work: Work, count: int, settled: float) -> None:
    for index in range(count):
        contact = work.contacts[work.found[index]]
        if is_open(work, contact.target, contact.time, settled):
            claim(queue, work, contact.time, contact.target, contact.source, contact.variant, contact.setting)


@kernel
def run_epidemic(
    people: People,
    places: Places,
    nearby: Nearby,
    groups: Groups,
    course: Course,
    mixing: Mixing,
    policy: Policy,
    immunity: Immunity,
    outcomes: Outcomes,
    guide: Guide,
    arrivals: Array,
    key: Key,
    until_day: int,
    stop_after: int,
    with_settings: bool,
    queue: Queue,
    waiting: Queue,
    work: Work,
) -> int:
    """Go on to the start of `until_day`, or of the first day with `stop_after` infections behind it.

    Contacts are judged at once if `waiting` has no room at all. `with_settings` tells those of one layer apart.
    """
    days, state, contacts_wait = mixing.days.shape[1] - 1, work.state, len(waiting.entries) > 0
    with_marks = len(course.symptomatic) > 0 or outcomes.risk.any()
    while state[BUCKET] < until_day * BUCKETS_PER_DAY:
        bucket = state[BUCKET]
        settled = bucket / BUCKETS_PER_DAY if contacts_wait else -1.0
        known_until = (bucket + 1) / BUCKETS_PER_DAY if contacts_wait else float(days)
        if not arrive(policy, immunity, people, groups, arrivals, queue, work, key, known_until, settled):
            return QUEUE_FULL
        if waiting.next_slot[bucket]:
            if not has_room(queue, DUE_AT_ONCE):
                return QUEUE_FULL
            count = take_due(waiting, places, groups, work, bucket)
        else:
            if state[SPREAD] == state[INFECTIONS]:
                if not admit(course, queue, work, key, bucket):
                    return CASES_FULL
                if state[INFECTIONS] + BATCH > len(work.infections):
                    return INFECTIONS_FULL
                if not confirm_next(work):
                    state[BUCKET], state[PATIENT], state[TAKEN] = bucket + 1, 0, 0
                    if state[BUCKET] % BUCKETS_PER_DAY == 0:
                        day = bucket // BUCKETS_PER_DAY
                        if day + 1 < len(guide.course):
                            steer(
                                guide, people, work, len(course.variants), state[BEFORE_TODAY], state[INFECTIONS], day
                            )
                        state[BEFORE_TODAY] = state[INFECTIONS]
                        if state[INFECTIONS] >= stop_after:
                            break
                    continue
                prefetch_cases(people, places, groups, work, contacts_wait)
                run_courses(course, outcomes, immunity, people, work, key, with_marks)
            layer = state[LAYERS_DONE]
            count = draw_contacts(work, open_sources(course, mixing, layer, people, places, groups, guide, work))
            if count < 0:
                return CONTACTS_FULL
            if not (has_room(waiting, count) if contacts_wait else has_room(queue, count)):
                return WAITING_FULL if contacts_wait else QUEUE_FULL
            state[LAYERS_DONE] += 1
            if state[LAYERS_DONE] == len(mixing.settings):
                state[SPREAD], state[LAYERS_DONE] = state[INFECTIONS], 0
            time_contacts(mixing, layer, work, count)
            if contacts_wait:
                postpone(waiting, work, count, days)
                continue
        if len(nearby.falloff):
            found = find_by_setting(mixing, policy, people, places, nearby, groups, work, count)
        else:
            aim_contacts(mixing, policy, people, places, work, count)
            found = find_targets(places, work, count)
        state[CONTACTS] += count
        state[LOST_CONTACTS] += count - found
        kept = judge(
            mixing, policy, immunity, people, places, groups, work, key, drop_doomed(work, found, days, settled)
        )
        for index in range(kept if with_settings else 0):
            contact = work.contacts[work.found[index]]
            contact.setting = draw_setting(policy, people, contact)
        expose(queue, work, kept, settled)
    return DONE
