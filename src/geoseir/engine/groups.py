"""Contacts within households, workplaces and schools, and the interventions that act on those places."""

import numpy as np

from geoseir.engine.arrays import (
    ABSENCE,
    BY_DAY,
    BY_NIGHT,
    CAP,
    CLOSURE,
    CORDON,
    EXCLUSION,
    Array,
    Groups,
    Key,
    PersonArrays,
    Policy,
    Record,
)
from geoseir.engine.compiling import inlined, prefetch, seldom
from geoseir.engine.draws import CLOSES, FIRST_ATTEMPT, STAYS_HOME, below, subkey, uniform
from geoseir.settings import AT_HOME


@inlined
def group_in(groups: Groups, setting: int, person: int) -> int:
    return groups.group_of[BY_NIGHT if setting == AT_HOME else BY_DAY, person]


@inlined
def rate_in_group(groups: Groups, setting: int, person: int) -> float:
    """The factor on a person's contact rate in their group. It is density-dependent at home, and frequency-dependent at
    work and at school.
    """
    index = group_in(groups, setting, person)
    if index < 0 or groups.groups[index].setting != setting:
        return 0.0
    others = groups.groups[index].size - 1.0
    return others if setting == AT_HOME else min(others, 1.0)


@inlined
def find_in_groups(groups: Groups, contacts: Array, listed: Array, count: int) -> None:
    """Give each listed contact a random member of the source's group. If the source is drawn, the last member stands
    in.

    Each step is taken for all the listed contacts before the next, so that their memory loads overlap. Meanwhile `row`
    holds the group, and `target` the index among the members.
    """
    for k in range(count):
        contact = contacts[listed[k]]
        prefetch(groups.group_of[BY_NIGHT if contact.setting == AT_HOME else BY_DAY], contact.source)
    for k in range(count):
        contact = contacts[listed[k]]
        contact.row, contact.radius_squared = group_in(groups, contact.setting, contact.source), 0.0
        prefetch(groups.groups, contact.row)
    for k in range(count):
        contact = contacts[listed[k]]
        group = groups.groups[contact.row]
        contact.target = group.first + below(subkey(contact.key, FIRST_ATTEMPT), np.int64(group.size) - 1)
        prefetch(groups.members, contact.target)
    for k in range(count):
        contact = contacts[listed[k]]
        contact.target = groups.members[contact.target]
        if contact.target == contact.source:
            group = groups.groups[contact.row]
            contact.target = groups.members[np.int64(group.first) + group.size - 1]


@inlined
def rank_in(groups: Groups, group: Record, person: int) -> int:
    """A person's index among the members of their group."""
    low, high = np.int64(0), np.int64(group.size)
    while high - low > 1:
        middle = (low + high) // 2
        if groups.members[group.first + middle] <= person:
            low = middle
        else:
            high = middle
    return int(low)


@inlined
def stays_home(rule: Record, key: Key, person: int) -> bool:
    return uniform(subkey(subkey(key, person), STAYS_HOME)) < rule.uptake


@seldom
def chance_by_day(
    policy: Policy,
    people: PersonArrays,
    groups: Groups,
    key: Key,
    rule: Record,
    contact: Record,
    at_source: bool,
    at_target: bool,
    from_outside: bool,
) -> float:
    """The chance that a rule on places allows a contact at work or at school.

    `at_source` and `at_target` say whether the rule covers the two parties by their ages and their homes.
    """
    index = groups.group_of[BY_DAY, contact.target]
    group = groups.groups[index]
    at_place = policy.zone_sets[rule.zones, group.zone]
    if rule.kind == CORDON:
        source_crosses = at_place if from_outside else at_source != at_place
        return (rule.factor if source_crosses else 1.0) * (rule.factor if at_target != at_place else 1.0)
    if not (rule.settings >> contact.setting) & 1:
        return 1.0
    if rule.kind == ABSENCE:
        source_absent = at_source and stays_home(rule, key, contact.source)
        return 0.0 if source_absent or (at_target and stays_home(rule, key, contact.target)) else 1.0
    ages = (1 << people.age_group[contact.source]) | (1 << people.age_group[contact.target])
    if not (at_place and rule.ages & ages):
        return 1.0
    if rule.kind in (CLOSURE, EXCLUSION):
        return 0.0 if uniform(subkey(subkey(key, CLOSES), index)) < rule.uptake else 1.0
    if rule.kind == CAP:
        parts = int(np.ceil(group.size / rule.factor))
        if from_outside:
            return 1.0 / parts
        return 1.0 * ((rank_in(groups, group, contact.source) - rank_in(groups, group, contact.target)) % parts == 0)
    return 1.0
