"""The effects of interventions on a single contact."""

import math

from geoseir.engine.arrays import (
    CLOSURE,
    CORDON,
    EXCLUSION,
    ISOLATION,
    REDUCTION,
    Groups,
    ImmunityTables,
    Key,
    PersonArrays,
    Policy,
    Record,
    Work,
)
from geoseir.engine.compiling import inlined, seldom
from geoseir.engine.draws import ADHERENCE, SETTING, UPTAKE, beta, subkey, uniform
from geoseir.engine.groups import chance_by_day
from geoseir.settings import AT_HOME


@inlined
def covers(policy: Policy, rule: Record, people: PersonArrays, person: int) -> bool:
    return (rule.ages >> people.age_group[person]) & 1 != 0 and policy.zone_sets[rule.zones, people.zone[person]]


@inlined
def draw_setting(policy: Policy, people: PersonArrays, contact: Record) -> int:
    """A contact's setting. If one layer holds all settings, it is drawn by their shares for the two age groups."""
    if policy.setting_below.shape[2] == 1:
        return contact.setting
    source_group, target_group = people.age_group[contact.source], people.age_group[contact.target]
    chance = uniform(subkey(contact.key, SETTING))
    setting = 0
    for candidate in range(policy.setting_below.shape[2] - 1):
        setting += chance >= policy.setting_below[source_group, target_group, candidate]
    return setting


@inlined
def activity_under_control(rule: Record, person_key: Key) -> float:
    """The factor on a person's activity (epsilon in de Vlas and Coffeng's model). Uptake and adherence are lifelong."""
    if uniform(subkey(person_key, UPTAKE)) >= rule.uptake:
        return 1.0
    squared = rule.factor
    if rule.adherence_size > 0.0:
        mean, size = rule.adherence_mean, rule.adherence_size
        squared *= beta(subkey(person_key, ADHERENCE), mean * size, (1.0 - mean) * size) / mean
    return math.sqrt(min(squared, 1.0))


@inlined
def is_unvaccinated(immunity: ImmunityTables, person: int, time: float) -> bool:
    """Whether they have neither a dose in effect nor an infection from before the start."""
    has_dose = immunity.protected_from.shape[1] > 0 and immunity.protected_from[person, 0] <= time
    return not (has_dose or (len(immunity.before) > 0 and immunity.before[person].ended < math.inf))


@inlined
def chance_allowed(
    policy: Policy,
    immunity: ImmunityTables,
    people: PersonArrays,
    groups: Groups,
    key: Key,
    contact: Record,
    is_global: bool,
) -> float:
    """The chance that the rules in force allow the contact. A global contact at work is that of a commuter from
    outside.
    """
    chance, by_day = 1.0, groups.grouped[contact.setting] and contact.setting != AT_HOME
    for index in range(len(policy.rules)):
        rule = policy.rules[index]
        # Rules on places come last among the kinds. Most contacts are in no such place, and are passed first.
        if (rule.kind >= CLOSURE and not by_day) or not rule.start <= contact.time < rule.end:
            continue
        if rule.kind == EXCLUSION and not (
            is_unvaccinated(immunity, contact.source, contact.time)
            or is_unvaccinated(immunity, contact.target, contact.time)
        ):
            continue
        at_source = covers(policy, rule, people, contact.source)
        at_target = covers(policy, rule, people, contact.target)
        if by_day and (rule.kind == CORDON or rule.kind >= CLOSURE):
            chance *= chance_by_day(policy, people, groups, key, rule, contact, at_source, at_target, is_global)
            continue
        if not (at_source or at_target):
            continue
        if rule.kind == REDUCTION:
            if (rule.settings >> draw_setting(policy, people, contact)) & 1:
                chance *= rule.factor
        elif rule.kind == CORDON:
            if at_source != at_target:
                chance *= rule.factor
        elif rule.kind == ISOLATION:
            if is_global:
                chance *= rule.factor * rule.factor if at_source and at_target else rule.factor
        else:
            if at_source:
                chance *= activity_under_control(rule, subkey(key, contact.source))
            if at_target:
                chance *= activity_under_control(rule, subkey(key, contact.target))
    return chance


@seldom
def chance_under_responses(policy: Policy, people: PersonArrays, work: Work, contact: Record) -> float:
    """The chance that people's reaction, and the isolation or quarantine of either party, allow the contact."""
    chance = work.reaction_factor[contact.setting] if len(work.reaction_factor) else 1.0
    for person in (contact.source, contact.target):
        if len(work.apart) and work.apart[person].begins <= contact.time < work.apart[person].ends:
            at_home = draw_setting(policy, people, contact) == AT_HOME
            chance *= work.apart[person].at_home if at_home else work.apart[person].outside
    return chance


@inlined
def mobility(policy: Policy, people: PersonArrays, day: Record, contact: Record) -> tuple[float, float, int]:
    """The source's global share, radius and the level that serves it, under the limits in force."""
    global_share, radius_m, level = day.global_share, day.radius_m, day.level
    for index in range(len(policy.limits)):
        limit = policy.limits[index]
        if limit.start <= contact.time < limit.end and covers(policy, limit, people, contact.source):
            global_share = min(global_share, limit.global_share)
            if limit.radius_m < radius_m:
                radius_m, level = limit.radius_m, limit.level
    return global_share, radius_m, level
