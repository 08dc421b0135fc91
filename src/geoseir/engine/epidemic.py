"""The event loop, which processes contacts and exposures in order of time.

A case's course and the times of their contacts are drawn when they are exposed. Each contact then waits in a queue
until its time. Only then is its target drawn, and is it thinned by the interventions and the immunity of that moment.
If nothing that happens meanwhile can change the result, all this is done at once, and only each target's earliest
exposure is stored. Random numbers are keyed, so both ways give the same events.

Within a bucket of time, order matters only for the cases who become infectious before the bucket ends. These few are
processed sequentially, earliest first. The others cannot affect each other, and are processed in batches whose memory
loads overlap. The result is exactly that of processing every event in order.
"""

from geoseir.engine.arrays import (
    BATCHED_COUNT,
    BEFORE_TODAY,
    BUCKET,
    CONTACTS,
    INFECTIONS,
    INITIAL_CASE,
    LAYERS_DONE,
    LOST_CONTACTS,
    SEQUENTIAL_COUNT,
    SETTING_SHIFT,
    SPREAD,
    TAKEN,
    Array,
    ContactLayers,
    Groups,
    Guide,
    ImmunityTables,
    Key,
    NaturalHistory,
    Nearby,
    Outcomes,
    PersonArrays,
    Places,
    Policy,
    Queue,
    Work,
)
from geoseir.engine.compiling import inlined, kernel, prefetch, prefetch_persons
from geoseir.engine.contacts import aim_contacts, draw_contacts, time_contacts
from geoseir.engine.course import draw_onset
from geoseir.engine.draws import episode_key, u64
from geoseir.engine.exposures import arrive, drop_preempted, expose, thin_contacts
from geoseir.engine.guide import steer
from geoseir.engine.nearby import find_by_setting
from geoseir.engine.policies import draw_setting
from geoseir.engine.queue import BLOCK, BUCKETS_PER_DAY, has_room, heap_drop_first, heap_hole, pop_block, push
from geoseir.engine.spreaders import open_sources, prefetch_cases, run_courses
from geoseir.engine.targets import find_targets

BATCH = 128
DUE_AT_ONCE = 512
# The reasons for which the loop returns. Once the full array has been enlarged, it resumes where it stopped.
DONE, QUEUE_FULL, WAITING_FULL, CASES_FULL, INFECTIONS_FULL, CONTACTS_FULL = range(6)


@inlined
def admit(course: NaturalHistory, queue: Queue, work: Work, key: Key, bucket: int) -> bool:
    """Sort the bucket's exposures into sequential and batched cases. Returns False if there is no room for them."""
    bucket_end = (bucket + 1) / BUCKETS_PER_DAY
    while queue.next_slot[bucket]:
        sequential, batched = work.state[SEQUENTIAL_COUNT], work.state[BATCHED_COUNT]
        if max(sequential, batched) + BLOCK > len(work.batched_cases):
            return False
        first, end = pop_block(queue, bucket)
        prefetch_persons(work.exposed_at, queue.entries[first:end])
        prefetch_persons(work.history, queue.entries[first:end])
        still_first = u64(0)
        for slot in range(u64(first), u64(end)):
            exposure = queue.entries[slot]
            work.selected[still_first] = slot
            still_first += u64(work.exposed_at[exposure.person] == exposure.time)
        for index in range(still_first):
            exposure = queue.entries[work.selected[index]]
            onset, episode = float(exposure.time), work.history[exposure.person].episodes if len(work.history) else 0
            if exposure.infector != INITIAL_CASE:
                onset = draw_onset(course, episode_key(key, exposure.person, episode), exposure.time, exposure.variant)
            if onset < bucket_end:
                case = work.sequential_cases[heap_hole(work.sequential_cases, sequential, exposure.time)]
                sequential += 1
            else:
                case = work.batched_cases[u64(batched)]
                batched += 1
            case.person, case.infector, case.variant = exposure.person, exposure.infector, exposure.variant
            case.exposed, case.infectious, case.episode = exposure.time, onset, episode
            case.marks = exposure.setting << SETTING_SHIFT
        work.state[SEQUENTIAL_COUNT], work.state[BATCHED_COUNT] = sequential, batched
    return True


@inlined
def confirm(work: Work, cases: Array, first: int, end: int) -> None:
    """Record the cases as infections, except for people whom a sequential case has since exposed earlier."""
    count = u64(work.state[INFECTIONS])
    for index in range(u64(first), u64(end)):
        case = cases[index]
        if work.exposed_at[case.person] == case.exposed:
            work.infections[count] = case
            count += u64(1)
    work.state[INFECTIONS] = count


@inlined
def confirm_next(work: Work) -> bool:
    """Record the earliest sequential case, or else the next batch. Returns False if no case is left."""
    state = work.state
    if state[SEQUENTIAL_COUNT]:
        confirm(work, work.sequential_cases, 0, 1)
        heap_drop_first(work.sequential_cases, state[SEQUENTIAL_COUNT])
        state[SEQUENTIAL_COUNT] -= 1
    elif state[TAKEN] < state[BATCHED_COUNT]:
        confirm(work, work.batched_cases, state[TAKEN], min(state[TAKEN] + BATCH, state[BATCHED_COUNT]))
        state[TAKEN] += BATCH
    else:
        return False
    return True


@inlined
def postpone(waiting: Queue, work: Work, count: int, days: int) -> None:
    """Queue the contacts until their times."""
    for index in range(count):
        contact = work.contacts[index]
        if contact.time < days:
            entry = push(waiting, contact.time)
            entry.key, entry.source = contact.key, contact.source
            entry.day, entry.variant, entry.setting = contact.day, contact.variant, contact.setting


@inlined
def take_due(waiting: Queue, places: Places, groups: Groups, work: Work, bucket: int) -> int:
    """Move some of the bucket's waiting contacts into `work.contacts`, and return their number."""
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


@kernel
def run_epidemic(
    people: PersonArrays,
    places: Places,
    nearby: Nearby,
    groups: Groups,
    course: NaturalHistory,
    mixing: ContactLayers,
    policy: Policy,
    immunity: ImmunityTables,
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
    """Run until the start of `until_day`, or until the end of the day on which the infections reach `stop_after`.

    If `waiting` has no entries, contacts are resolved as soon as they are drawn. `with_settings` draws a setting for
    each infection even where one layer holds the contacts of all settings.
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
                    state[BUCKET], state[BATCHED_COUNT], state[TAKEN] = bucket + 1, 0, 0
                    if state[BUCKET] % BUCKETS_PER_DAY == 0:
                        day = bucket // BUCKETS_PER_DAY
                        if day + 1 < len(guide.area_incidence):
                            steer(guide, people, work, state[BEFORE_TODAY], state[INFECTIONS], day)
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
            with_target = find_by_setting(mixing, policy, people, places, nearby, groups, work, count)
        else:
            aim_contacts(mixing, policy, people, places, work, count)
            with_target = find_targets(places, work, count)
        state[CONTACTS] += count
        state[LOST_CONTACTS] += count - with_target
        infecting = thin_contacts(
            mixing,
            policy,
            immunity,
            people,
            places,
            groups,
            work,
            key,
            drop_preempted(work, with_target, days, settled),
        )
        for index in range(infecting if with_settings else 0):
            contact = work.contacts[work.selected[index]]
            contact.setting = draw_setting(policy, people, contact)
        expose(queue, work, infecting, settled)
    return DONE
