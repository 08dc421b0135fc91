"""Drawing a contact's target within a radius, by rejection sampling from a cover."""

import numpy as np

from geoseir.engine.arrays import Array, Key, Places, Record, Work
from geoseir.engine.compiling import inlined, prefetch, seldom
from geoseir.engine.draws import FIRST_ATTEMPT, SCAN, below, subkey, uniform

# A random attempt costs about as much as looking at this many slots in a row.
SLOTS_PER_ATTEMPT = 4
# A candidate is looked at this many draws later, when their slot has arrived from memory.
AHEAD = np.uint64(32)


@inlined
def run_of(cover: Record, run: int) -> tuple[int, int]:
    """The first and end slot of one of a cover's three ranges."""
    first = 0 if run == 0 else cover.second if run == 1 else cover.third
    end = cover.second if run == 0 else cover.third if run == 1 else cover.total
    return np.int64(first + cover.shift[run]), np.int64(end + cover.shift[run])  # type: ignore[return-value]


@seldom
def slot_at_weight(weight_before: Array, first: int, end: int, weight: float) -> int:
    """The slot at a cumulative weight, by interpolation search. Bisection takes over to bound the worst case."""
    steps = 0
    while end - first > 1:
        share = (weight - weight_before[first]) / (weight_before[end] - weight_before[first])
        guess = first + int((share if steps < 8 and 0.0 <= share <= 1.0 else 0.5) * (end - first))
        guess = min(max(guess, first + 1), end - 1)
        if weight_before[guess] <= weight:
            first = guess
        else:
            end = guess
        steps += 1
    return first


@seldom
def draw_weighted_slot(weight_before: Array, cover: Record, bits: Key) -> int:
    total = 0.0
    for run in range(3):
        first, end = run_of(cover, run)
        total += weight_before[end] - weight_before[first]
    left = uniform(bits) * total
    last = 0
    for run in range(3):
        first, end = run_of(cover, run)
        weight = weight_before[end] - weight_before[first]
        if left < weight:
            return slot_at_weight(weight_before, first, end, weight_before[first] + left)
        left -= weight
        if end > first:
            last = end - 1
    return last


@inlined
def draw_slot(places: Places, cover: Record, bits: Key) -> int:
    if len(places.weight_before):
        return draw_weighted_slot(places.weight_before, cover, bits)
    candidate = below(bits, cover.total)
    return candidate + cover.shift[np.uint64(candidate >= cover.second) + np.uint64(candidate >= cover.third)]


@inlined
def qualifies(slot: Record, contact: Record, self_allowed: bool) -> bool:
    east, north = slot.x - contact.x, slot.y - contact.y
    return (east * east + north * north <= contact.radius_squared) & (self_allowed | (slot.person != contact.source))


@inlined
def scan_for_target(places: Places, contact: Record, inside: Array, self_allowed: bool) -> bool:
    """List all candidates within the radius, and draw one. Returns False if there is none."""
    count = 0
    for run in range(3):
        first, end = run_of(places.covers[contact.row], run)
        for slot in range(np.uint64(first), np.uint64(end)):
            inside[np.uint64(count)] = slot
            count += qualifies(places.slots[slot], contact, self_allowed)
    if count == 0:
        return False
    bits = subkey(contact.key, SCAN)
    chosen = below(bits, count)
    if len(places.weight_before):
        chosen = choose_by_weight(places.weight_before, inside, count, bits)
    contact.target = places.slots[inside[chosen]].person
    return True


@seldom
def choose_by_weight(weight_before: Array, slots: Array, count: int, bits: Key) -> int:
    total = 0.0
    for index in range(count):
        total += weight_before[slots[index] + 1] - weight_before[slots[index]]
    left = uniform(bits) * total
    for index in range(count):
        left -= weight_before[slots[index] + 1] - weight_before[slots[index]]
        if left < 0.0:
            return index
    return count - 1


@inlined
def find_targets(places: Places, work: Work, contacts: int) -> int:
    """Give each contact a target, list those that have one in `work.selected`, and count them.

    All contacts make their attempts in step, so that the memory loads of one round overlap. The lists
    grow by adding a truth value, since an unpredictable branch would cost more than the attempt.
    """
    # The cluster model's force of infection counts a person among their own cluster.
    self_allowed = len(places.clusters) > 0
    searching = with_target = to_scan = np.uint64(0)
    for index in range(contacts):
        prefetch(places.covers, work.contacts[index].row)
    for index in range(contacts):
        work.searching[searching] = index
        searching += np.uint64(places.covers[work.contacts[index].row].total > 0)
    attempt = 0
    while searching:
        still = np.uint64(0)
        for k in range(searching + AHEAD):
            if k < searching:
                contact = work.contacts[work.searching[k]]
                bits = subkey(contact.key, FIRST_ATTEMPT + attempt)
                contact.target = draw_slot(places, places.covers[contact.row], bits)
                prefetch(places.slots, contact.target)
            if k >= AHEAD:
                waiting = work.searching[k - AHEAD]
                contact = work.contacts[waiting]
                slot = places.slots[contact.target]
                hit = np.uint64(qualifies(slot, contact, self_allowed))
                contact.target, work.selected[with_target] = slot.person, waiting
                with_target += hit
                if (attempt + 1) * SLOTS_PER_ATTEMPT < places.covers[contact.row].total:
                    work.searching[still] = waiting
                    still += np.uint64(1) - hit
                elif not hit:
                    work.to_scan[to_scan] = waiting
                    to_scan += np.uint64(1)
        attempt += 1
        searching = still
    for k in range(to_scan):
        work.selected[with_target] = work.to_scan[k]
        contact = work.contacts[work.to_scan[k]]
        with_target += np.uint64(scan_for_target(places, contact, work.inside, self_allowed))
    return int(with_target)
