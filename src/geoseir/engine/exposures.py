"""Which imports and contacts become exposures: for each target, the earliest that immunity and interventions allow."""

import numpy as np

from geoseir.engine.arrays import (
    ARRIVED,
    INITIAL_CASE,
    Array,
    ContactLayers,
    Groups,
    ImmunityTables,
    Key,
    PersonArrays,
    Places,
    Policy,
    Queue,
    Record,
    Work,
)
from geoseir.engine.compiling import inlined, prefetch, seldom
from geoseir.engine.contacts import is_global
from geoseir.engine.draws import SURVIVAL, subkey, u64, uniform
from geoseir.engine.immunity import susceptibility
from geoseir.engine.policies import chance_allowed, chance_under_responses
from geoseir.engine.queue import has_room, push
from geoseir.settings import AT_WORK


@inlined
def is_open(work: Work, person: int, time: float, settled: float) -> bool:
    """Whether an exposure at `time` would precede any that is already queued.

    Those before `settled` are in the past.
    """
    earliest = work.exposed_at[person]
    return (time < earliest) | (earliest < np.float32(settled))


@inlined
def claim(queue: Queue, work: Work, time: float, person: int, infector: int, variant: int, setting: int) -> None:
    """Queue an exposure, and note it as the person's earliest."""
    work.exposed_at[person] = time
    exposure = push(queue, time)
    exposure.person, exposure.infector, exposure.variant, exposure.setting = person, infector, variant, setting


@seldom
def chance_from_commuter(
    policy: Policy,
    immunity: ImmunityTables,
    people: PersonArrays,
    groups: Groups,
    work: Work,
    key: Key,
    arrival: Record,
) -> float:
    """The chance that interventions allow a commuter's contact.

    They follow the rules of the colleague whom they meet.
    """
    contact = work.contacts[0]
    contact.source, contact.target, contact.time, contact.setting = (
        arrival.person,
        arrival.person,
        arrival.time,
        AT_WORK,
    )
    return chance_allowed(policy, immunity, people, groups, key, contact, True) * chance_under_responses(
        policy, people, work, contact
    )


@inlined
def arrive(
    policy: Policy,
    immunity: ImmunityTables,
    people: PersonArrays,
    groups: Groups,
    arrivals: Array,
    queue: Queue,
    work: Work,
    key: Key,
    until: float,
    settled: float,
) -> bool:
    """Queue the initial and imported cases before `until`. Returns False if the queue is full."""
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
                chance *= chance_from_commuter(policy, immunity, people, groups, work, key, arrival)
            infected = arrival.uniform < chance
        if infected and is_open(work, arrival.person, arrival.time, settled):
            claim(queue, work, arrival.time, arrival.person, arrival.infector, arrival.variant, arrival.setting)
    return True


@inlined
def drop_preempted(work: Work, count: int, days: int, settled: float) -> int:
    """Keep the selected contacts that precede their target's earliest queued exposure, and return their number."""
    for index in range(count):
        prefetch(work.exposed_at, work.contacts[work.selected[index]].target)
    for index in range(count if len(work.history) else 0):
        prefetch(work.history, work.contacts[work.selected[index]].target)
    passed = u64(0)
    for index in range(count):
        work.selected[passed] = work.selected[index]
        contact = work.contacts[work.selected[index]]
        passed += u64(is_open(work, contact.target, contact.time, settled) & (contact.time < np.float32(days)))
    return int(passed)


@inlined
def thin_contacts(
    mixing: ContactLayers,
    policy: Policy,
    immunity: ImmunityTables,
    people: PersonArrays,
    places: Places,
    groups: Groups,
    work: Work,
    key: Key,
    count: int,
) -> int:
    """Keep each selected contact with the chance that immunity, place and interventions leave. Returns how many."""
    protected = len(work.history) or len(immunity.by_age) or immunity.protected_from.shape[1]
    steered = len(work.apart) or len(work.reaction_factor)
    zone_days = mixing.zone_chance.shape[1]
    if not (protected or steered or zone_days or len(policy.rules) or len(groups.members)):
        return count
    for index in range(count):
        contact = work.contacts[work.selected[index]]
        prefetch(people.age_group, contact.source)
        prefetch(people.age_group, contact.target)
        prefetch(immunity.protected_from[contact.target], 0)
        if zone_days or len(policy.rules):
            prefetch(people.zone, contact.target)
            prefetch(people.zone, contact.source)
    passed = 0
    for index in range(count):
        contact = work.contacts[work.selected[index]]
        chance = susceptibility(immunity, people, work.history, key, contact.target, contact.variant, contact.time)
        if groups.grouped[contact.setting]:
            ages = people.age_group
            chance *= mixing.affinity[contact.setting, ages[contact.source], ages[contact.target]]
        if zone_days:
            chance *= mixing.zone_chance[contact.setting, min(contact.day, zone_days - 1), people.zone[contact.target]]
        if len(policy.rules) and chance > 0.0:
            chance *= chance_allowed(policy, immunity, people, groups, key, contact, is_global(places, contact))
        if steered and chance > 0.0:
            chance *= chance_under_responses(policy, people, work, contact)
        work.selected[passed] = work.selected[index]
        passed += uniform(subkey(contact.key, SURVIVAL)) < chance
    return passed


@inlined
def expose(queue: Queue, work: Work, count: int, settled: float) -> None:
    """Queue an exposure for each selected contact that is still the first to reach its target."""
    for index in range(count):
        contact = work.contacts[work.selected[index]]
        if is_open(work, contact.target, contact.time, settled):
            claim(queue, work, contact.time, contact.target, contact.source, contact.variant, contact.setting)
