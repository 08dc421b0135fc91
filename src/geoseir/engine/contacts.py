"""The contacts that a case makes: their times, and the people among whom each finds its target."""

import numpy as np

from geoseir.engine.arrays import (
    CLUSTER,
    EVERYONE,
    Array,
    ContactLayers,
    Key,
    PersonArrays,
    Places,
    Policy,
    Record,
    Work,
)
from geoseir.engine.compiling import inlined
from geoseir.engine.draws import FIRST_CONTACT, KIND, exponential, subkey, u64, uniform
from geoseir.engine.policies import mobility

GROUP_BITS = 4
GROUP_MASK = 15


@inlined
def beta_before(days: Array, time: float) -> float:
    """The integral of beta up to a time."""
    whole = np.uint32(min(int(time), len(days) - 1))
    return days[whole].beta_before + (time - whole) * days[whole].beta


@inlined
def contact_rate(activity: Array, people: PersonArrays, places: Places, person: int) -> float:
    """A person's contacts a day at a beta of 1."""
    rate = activity[people.age_group[person]]
    if len(people.weight):
        rate *= people.weight[person]
    if len(places.clusters):
        rate *= places.clusters[places.homes[person].row >> GROUP_BITS].rate
    return rate


@inlined
def open_source(days: Array, source: Record, case: Record, key: Key, begins: float, ends: float, rate: float) -> None:
    """Fill in `source` for a part of a case's infectious period in which their contact rate is constant."""
    source.key, source.person, source.begins, source.variant = key, case.person, begins, case.variant
    source.at = beta_before(days, min(begins, len(days)))
    source.end = beta_before(days, min(ends, len(days)))
    source.spacing = 1.0 / rate


@inlined
def draw_contacts(work: Work, sources: int) -> int:
    """Draw each source's contacts as a Poisson process on the integral of beta. Returns their number, or -1 if they do
    not fit.

    All sources draw their next contact in the same pass, which avoids a mispredicted branch at the end of each.
    """
    count, left, purpose, drawing = u64(0), u64(sources), FIRST_CONTACT, work.searching
    for index in range(left):
        drawing[index] = index
    while left:
        if count + left > len(work.contacts):
            return -1
        still = u64(0)
        for index in range(left):
            spell = drawing[index]
            source, contact = work.sources[spell], work.contacts[count]
            key = subkey(source.key, purpose)
            at = source.at + exponential(key) * source.spacing
            before_removal = u64(at < source.end)
            contact.key, contact.level, contact.row = key, at, spell
            source.at, drawing[still] = at, spell
            count += before_removal
            still += before_removal
        left = still
        purpose += 1
    return int(count)


@inlined
def time_contacts(mixing: ContactLayers, layer: int, work: Work, count: int) -> None:
    """Give each contact its time, by inverting the integral of beta."""
    days, lookup, setting = mixing.days[layer], mixing.day_lookup[layer], mixing.settings[layer]
    steps_per_beta = (len(lookup) - 1) / days[-1].beta_before
    for index in range(u64(count)):
        contact = work.contacts[index]
        source, level = work.sources[contact.row], contact.level
        whole = u64(lookup[np.uint32(level * steps_per_beta)])
        while days[whole + u64(1)].beta_before <= level:
            whole += u64(1)
        time = np.float32(np.uint32(whole) + (level - days[whole].beta_before) / days[whole].beta)
        # Rounding must not put a contact before its spell's beginning.
        contact.time, contact.source = max(source.begins, time), source.person
        contact.day, contact.variant, contact.setting = whole, source.variant, setting


@inlined
def draw_age_group(mixing: ContactLayers, source_group: int, bits: Key) -> int:
    column = np.int64(bits & u64(GROUP_MASK))
    alias = mixing.age_alias[u64((source_group << GROUP_BITS) + column)]
    chance = np.uint32(bits) >> GROUP_BITS
    return column + (chance >= alias.threshold) * (np.int64(alias.other) - column)


@inlined
def aim_contacts(
    mixing: ContactLayers, policy: Policy, people: PersonArrays, places: Places, work: Work, count: int
) -> None:
    """Decide whether each contact is local or global, and give it the cover from which its target is drawn."""
    for index in range(count):
        contact = work.contacts[index]
        global_share, radius_m, level = mobility(policy, people, mixing.days[0, contact.day], contact)
        home = places.homes[level * np.uint64(len(people.age_group)) + contact.source]
        cell_row = home.row & ~GROUP_MASK
        bits = subkey(contact.key, KIND)
        chance = uniform(bits & u64(0xFFFFFFFF00000000))
        contact.x, contact.y, contact.radius_squared = home.x, home.y, np.inf
        if len(places.clusters):
            mix = places.clusters[home.row >> GROUP_BITS]
            contact.row = cell_row + CLUSTER + (chance >= mix.below_supercluster) + (chance >= mix.below_everyone)
        else:
            group = draw_age_group(mixing, home.row & GROUP_MASK, bits)
            if chance < global_share:
                contact.row = places.region_row[level] + group
            else:
                contact.row, contact.radius_squared = cell_row + group, radius_m * radius_m


@inlined
def is_global(places: Places, contact: Record) -> bool:
    """Whether the contact may reach anyone in the region."""
    if len(places.clusters):
        return contact.row & GROUP_MASK == EVERYONE
    return contact.radius_squared == np.inf
