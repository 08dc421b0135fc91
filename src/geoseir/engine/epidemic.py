"""The event loop: exposures in order of time.

All that a case does is drawn when they are exposed, so only exposures wait in the queue. Within a bucket
of time, order matters only for cases who turn infectious before the bucket ends. These few are `urgent`,
and are taken one by one, earliest first. The `patient` rest cannot affect each other, and are taken in
batches whose memory loads overlap. The result is exactly that of taking every exposure in order.
"""

from geoseir.engine.arrays import (
    INITIAL_CASE,
    Array,
    Course,
    Key,
    Mixing,
    People,
    Places,
    Policy,
    Queue,
    Vaccines,
    Work,
)
from geoseir.engine.compiling import inlined, kernel, prefetch
from geoseir.engine.contacts import (
    aim_contacts,
    contact_rate,
    draw_contacts,
    draw_onset,
    draw_removal,
    is_global,
    open_source,
)
from geoseir.engine.draws import SURVIVAL, subkey, u64, uniform
from geoseir.engine.policies import chance_allowed, doses_protecting
from geoseir.engine.queue import BUCKETS_PER_DAY, heap_drop_first, heap_hole, pop_block, push
from geoseir.engine.targets import find_targets

BATCH = 128
INFECTIONS, CONTACTS, LOST_CONTACTS, DAYS_RUN, TOTALS = range(5)
DONE, QUEUE_FULL, CONTACTS_FULL = range(3)


@inlined
def admit(course: Course, queue: Queue, work: Work, key: Key, bucket: int, urgent: int, patient: int) -> tuple:
    """Empty the bucket into the urgent and the patient cases, and return their new counts."""
    bucket_end = (bucket + 1) / BUCKETS_PER_DAY
    while queue.next_slot[bucket]:
        first, end = pop_block(queue, bucket)
        if urgent + patient + end - first > len(work.patient):
            return -1, -1
        for slot in range(first, end):
            prefetch(work.exposed_at, queue.exposures[slot].person)
        standing = 0
        for slot in range(first, end):
            exposure = queue.exposures[slot]
            work.found[standing] = slot
            standing += work.exposed_at[exposure.person] == exposure.time
        for index in range(standing):
            exposure = queue.exposures[work.found[index]]
            onset = float(exposure.time)
            if exposure.infector != INITIAL_CASE:
                onset = draw_onset(course, subkey(key, exposure.person), exposure.time)
            if onset < bucket_end:
                case = work.urgent[heap_hole(work.urgent, urgent, exposure.time)]
                urgent += 1
            else:
                case = work.patient[patient]
                patient += 1
            case.person, case.infector = exposure.person, exposure.infector
            case.exposed, case.infectious = exposure.time, onset
    return urgent, patient


@inlined
def confirm(places: Places, work: Work, cases: Array, first: int, end: int) -> None:
    """Record the cases, but for those whom an urgent case has since reached sooner."""
    count = work.totals[INFECTIONS]
    for index in range(first, end):
        case = cases[index]
        if work.exposed_at[case.person] == case.exposed:
            prefetch(places.homes, case.person)
            work.infections[count] = case
            count += 1
    work.totals[INFECTIONS] = count


@inlined
def run_courses(
    course: Course, mixing: Mixing, people: People, places: Places, work: Work, key: Key, first: int
) -> int:
    """Draw the removal and the contacts of the newly recorded cases, and count the contacts."""
    end = work.totals[INFECTIONS]
    for index in range(first, end):
        case = work.infections[index]
        case.removed = draw_removal(course, subkey(key, case.person), case.infectious)
    for index in range(first, end):
        case = work.infections[index]
        rate = contact_rate(mixing, people, places, case.person)
        open_source(mixing, work.sources[index - first], case, subkey(key, case.person), rate)
    return draw_contacts(work, end - first)


@inlined
def drop_doomed(work: Work, found: int, days: int) -> int:
    """Keep the contacts that come before their target's earliest known exposure, and count them."""
    for index in range(found):
        prefetch(work.exposed_at, work.contacts[work.found[index]].target)
    kept = u64(0)
    for index in range(found):
        work.found[kept] = work.found[index]
        contact = work.contacts[work.found[index]]
        kept += u64((contact.time < work.exposed_at[contact.target]) & (contact.time < days))
    return int(kept)


@inlined
def expose(
    policy: Policy, vaccines: Vaccines, people: People, places: Places, queue: Queue, work: Work, key: Key, count: int
) -> bool:
    """Queue the contacts that policy and vaccines let through. False when the queue is full."""
    for index in range(count):
        contact = work.contacts[work.found[index]]
        chance = vaccines.susceptibility[doses_protecting(vaccines, contact.target, contact.time)]
        if len(policy.rules):
            chance *= chance_allowed(policy, people, key, contact, is_global(places, contact))
        if chance < 1.0 and uniform(subkey(contact.key, SURVIVAL)) >= chance:
            continue
        if contact.time < work.exposed_at[contact.target]:
            work.exposed_at[contact.target] = contact.time
            if not push(queue, contact.time, contact.target, contact.source):
                return False
    return True


@kernel
def run_epidemic(
    people: People,
    places: Places,
    course: Course,
    mixing: Mixing,
    policy: Policy,
    vaccines: Vaccines,
    arrivals: Array,
    key: Key,
    stop_after: int,
    queue: Queue,
    work: Work,
) -> int:
    """Run to the last day, or to the end of the day that brings the infections to `stop_after`."""
    days = len(mixing.days) - 1
    for index in range(len(arrivals)):
        arrival = arrivals[index]
        if arrival.time < min(days, work.exposed_at[arrival.person]):
            work.exposed_at[arrival.person] = arrival.time
            if not push(queue, arrival.time, arrival.person, arrival.infector):
                return QUEUE_FULL
    for bucket in range(days * BUCKETS_PER_DAY):
        if bucket % BUCKETS_PER_DAY == 0 and work.totals[INFECTIONS] >= stop_after:
            break
        work.totals[DAYS_RUN] = bucket // BUCKETS_PER_DAY + 1
        urgent = patient = taken = 0
        while True:
            urgent, patient = admit(course, queue, work, key, bucket, urgent, patient)
            first = work.totals[INFECTIONS]
            if urgent < 0:
                return QUEUE_FULL
            if urgent:
                confirm(places, work, work.urgent, 0, 1)
                heap_drop_first(work.urgent, urgent)
                urgent -= 1
            elif taken < patient:
                confirm(places, work, work.patient, taken, min(taken + BATCH, patient))
                taken += BATCH
            else:
                break
            contacts = run_courses(course, mixing, people, places, work, key, first)
            if contacts < 0:
                return CONTACTS_FULL
            aim_contacts(mixing, policy, people, places, work, contacts)
            found = find_targets(places, work, contacts)
            work.totals[CONTACTS] += contacts
            work.totals[LOST_CONTACTS] += contacts - found
            if not expose(policy, vaccines, people, places, queue, work, key, drop_doomed(work, found, days)):
                return QUEUE_FULL
    return DONE
