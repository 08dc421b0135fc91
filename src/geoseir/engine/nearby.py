"""Drawing a contact's target by a kernel of distance, and by the ages of the people who live nearby.

A target's chance is proportional to the kernel, times the source's affinity for their age, times their contact weight.
An age group, a box and a person in it are drawn with the kernel at its upper bound for the box, and rejection sampling
then makes the distribution exact.
"""

import math

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import Array, ContactLayers, Groups, Key, Nearby, PersonArrays, Places, Policy, Record, Work
from geoseir.engine.compiling import CACHE_LINE_BYTES, inlined, prefetch, seldom
from geoseir.engine.contacts import GROUP_BITS, GROUP_MASK
from geoseir.engine.draws import FIRST_ATTEMPT, KIND, MORE, SCAN, subkey, u64, uniform
from geoseir.engine.groups import find_in_groups
from geoseir.engine.policies import mobility
from geoseir.engine.targets import qualifies, slot_at_weight

# So many of a cell's boxes are prefetched. They have the most weight, and every search begins with them.
BOXES_AHEAD = 20


@inlined
def closeness(nearby: Nearby, slot: Record, contact: Record) -> float:
    """The kernel's value for a candidate, or 0 if they cannot be the target."""
    if not qualifies(slot, contact, False):
        return 0.0
    if contact.radius_squared == np.inf or nearby.falloff[1] == 0.0:
        return 1.0
    distance = math.sqrt((slot.x - contact.x) ** 2 + (slot.y - contact.y) ** 2)
    base = 1.0 + distance / nearby.falloff[0]
    # Multiplying is much faster than a general power, and 3 is the default.
    return 1.0 / (base * base * base) if nearby.falloff[1] == 3.0 else base ** -nearby.falloff[1]


@inlined
def weight_of(places: Places, first: int, end: int) -> float:
    return places.weight_before[end] - places.weight_before[first] if len(places.weight_before) else float(end - first)


@inlined
def draw_candidate(places: Places, nearby: Nearby, affinity: Array, contact: Record, bits: Key) -> None:
    """Draw the age group, the box and the person from one random number.

    `contact.target` gets the candidate's slot. `contact.level` gets the kernel's bound for the box, or 0 if there is no
    candidate.
    """
    mass, total, group = nearby.mass[contact.row], 0.0, u64(0)
    for each in range(GROUPS):
        total += affinity[each] * mass[each]
    left, contact.target, contact.level = uniform(bits) * total, 0, 0.0
    running = passed = 0.0
    for each in range(GROUPS - 1):
        running += affinity[each] * mass[each]
        group, passed = group + u64(running <= left), running if running <= left else passed
    left, first_slot = (left - passed) / affinity[group], nearby.first_slot[group]
    for index in range(u64(nearby.first_box[contact.row]), u64(nearby.first_box[contact.row + 1])):
        box = nearby.boxes[index]
        first, end = first_slot[box.first], first_slot[box.end]
        inside = box.bound * weight_of(places, first, end)
        if left < inside:
            slot = min(np.int64(first) + int(left / box.bound), np.int64(end) - 1)
            if len(places.weight_before):
                weight = places.weight_before[first] + left / box.bound
                slot = slot_at_weight(places.weight_before, np.int64(first), np.int64(end), weight)
            contact.target, contact.level = slot, box.bound
            return
        left -= inside


@seldom
def scan(places: Places, nearby: Nearby, affinity: Array, contact: Record) -> bool:
    """Draw the target by weighted reservoir sampling over all candidates. Returns False if there is none."""
    total = 0.0
    for index in range(nearby.first_box[contact.row], nearby.first_box[contact.row + 1]):
        box = nearby.boxes[index]
        for group in range(GROUPS):
            for slot in range(np.int64(nearby.first_slot[group, box.first]), nearby.first_slot[group, box.end]):
                weight = affinity[group] * weight_of(places, slot, slot + 1)
                weight *= closeness(nearby, places.slots[slot], contact)
                total += weight
                if uniform(subkey(subkey(contact.key, SCAN), slot)) * total < weight:
                    contact.target = places.slots[slot].person
    return total > 0.0


@inlined
def source_group(places: Places, contact: Record) -> int:
    return places.homes[contact.source].row & GROUP_MASK


@inlined
def find_nearby(
    mixing: ContactLayers, places: Places, nearby: Nearby, work: Work, searching: int, with_target: int
) -> int:
    """Draw targets for the contacts in `work.searching`.

    Each pass makes one attempt for all, to overlap memory loads.
    """
    attempt = 0
    while searching:
        for k in range(searching):
            contact = work.contacts[work.searching[k]]
            draw_candidate(
                places,
                nearby,
                mixing.affinity[contact.setting, source_group(places, contact)],
                contact,
                subkey(contact.key, FIRST_ATTEMPT + attempt),
            )
        for k in range(searching):
            prefetch(places.slots, work.contacts[work.searching[k]].target)
        still = 0
        for k in range(searching):
            waiting = work.searching[k]
            contact = work.contacts[waiting]
            slot, draw = (
                places.slots[contact.target],
                uniform(subkey(subkey(contact.key, FIRST_ATTEMPT + attempt), MORE)),
            )
            contact.target, hit = (
                slot.person,
                (contact.level > 0.0) & (draw * contact.level < closeness(nearby, slot, contact)),
            )
            worth_another = contact.level > 0.0 and attempt + 1 < nearby.attempts[contact.row]
            if not (hit or worth_another):
                hit = scan(places, nearby, mixing.affinity[contact.setting, source_group(places, contact)], contact)
            work.selected[with_target] = work.searching[still] = waiting
            with_target += hit
            still += (not hit) & worth_another
        searching, attempt = still, attempt + 1
    return with_target


@seldom
def find_by_setting(
    mixing: ContactLayers,
    policy: Policy,
    people: PersonArrays,
    places: Places,
    nearby: Nearby,
    groups: Groups,
    work: Work,
    count: int,
) -> int:
    """Give each contact a target, list those that have one in `work.selected`, and count them."""
    with_target = searching = 0
    for index in range(count):
        work.selected[with_target] = work.searching[searching] = index
        grouped = groups.grouped[work.contacts[index].setting]
        with_target, searching = with_target + grouped, searching + (not grouped)
    find_in_groups(groups, work.contacts, work.selected, with_target)
    for k in range(searching):
        contact = work.contacts[work.searching[k]]
        global_share, radius_m, level = mobility(policy, people, mixing.days[0, contact.day], contact)
        home = places.homes[level * np.uint64(len(people.age_group)) + contact.source]
        contact.x, contact.y = home.x, home.y
        if uniform(subkey(contact.key, KIND)) < global_share:
            contact.row, contact.radius_squared = places.region_row[level] >> GROUP_BITS, np.inf
        else:
            contact.row, contact.radius_squared = home.row >> GROUP_BITS, radius_m * radius_m
        prefetch(nearby.mass[contact.row], 0)
        prefetch(nearby.mass[contact.row], GROUPS // 2)
        prefetch(nearby.first_box, contact.row)
    for k in range(searching):
        first = nearby.first_box[work.contacts[work.searching[k]].row]
        for box in range(first, first + BOXES_AHEAD, CACHE_LINE_BYTES // nearby.boxes.itemsize):
            prefetch(nearby.boxes, box)
    return find_nearby(mixing, places, nearby, work, searching, with_target)
