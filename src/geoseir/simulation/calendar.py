"""The share of contacts that a plan's dated rules leave on each day, which the fit's surrogate needs to know."""

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import ABSENCE, CLOSURE, REDUCTION
from geoseir.settings import AT_HOME
from geoseir.simulation.costs import covered_ages, in_force_at, intervals
from geoseir.simulation.plan import Plan


def _setting_shares(plan: Plan, layer: np.void) -> dict[int, np.ndarray | float]:
    """By setting, its share of a layer's contacts [source's age group, target's]."""
    if plan.contacts.setting_below.shape[2] == 1:
        return {int(layer["setting"]): 1.0}
    return dict(enumerate(np.moveaxis(np.diff(plan.contacts.setting_below, prepend=0), -1, 0)))


def _share_left(rules: np.ndarray, zone_sets: np.ndarray, setting: int, at_places: bool) -> np.ndarray:
    """[zone, source's age group, target's], of the contacts in one setting between residents of the same zone."""
    zones = zone_sets.shape[1]
    left, closed, absent = (
        np.ones((zones, GROUPS, GROUPS)),
        np.zeros((zones, GROUPS, GROUPS)),
        np.zeros((zones, GROUPS)),
    )
    for rule in rules[(rules["settings"] >> setting) & 1 > 0]:
        covered = np.outer(zone_sets[rule["zones"]], covered_ages(rule)) > 0
        either_covered = covered[:, :, None] | covered[:, None, :]
        if rule["kind"] == REDUCTION:
            left *= np.where(either_covered, rule["factor"], 1)
        # The same places close first, and the same people stay at home first, under every rule.
        elif rule["kind"] == CLOSURE and at_places:
            closed = np.maximum(closed, either_covered * rule["uptake"])
        elif rule["kind"] == ABSENCE and at_places:
            absent = np.maximum(absent, covered * rule["uptake"])
    return left * (1 - closed) * (1 - absent[:, :, None]) * (1 - absent[:, None, :])


def contact_share_left(plan: Plan, area_of_zone: np.ndarray | int = 0) -> np.ndarray:
    """[layer, day, area], the expected share of its residents' contacts that the plan's dated rules leave.

    It counts the levers `contacts`, `shielding`, `closure` and `work_from_home`, unless they wait for the epidemic
    (`when`, `start_at_infections`). Other levers count as leaving all contacts. For a rule on some zones, both parties
    of a contact and their school or workplace are taken to be in one zone.
    """
    policy, contacts, days = plan.policy, plan.contacts, np.arange(plan.days)
    rules = policy.rules[policy.is_dated(policy.rules["zones"], policy.rule_triggers)]
    rules = rules[np.isin(rules["kind"], (REDUCTION, CLOSURE, ABSENCE))]
    area = np.broadcast_to(area_of_zone, policy.zone_sets.shape[1])
    share_left = np.ones((len(contacts.layers), plan.days, area.max() + 1))
    for start, end in intervals(rules, plan.days):
        if not len(in_force := in_force_at(rules, start)):
            continue
        residents = policy.strata.sum(0)
        share_of_day = np.clip(np.minimum(days + 1, end) - np.maximum(days, start), 0, 1)
        for index, layer in enumerate(contacts.layers):
            made = residents[:, :, None] * contacts.contact_rates[index]
            at_places = bool(layer["grouped"]) and layer["setting"] != AT_HOME
            removed = sum(
                (made * share * (1 - _share_left(in_force, policy.zone_sets, setting, at_places))).sum((1, 2))
                for setting, share in _setting_shares(plan, layer).items()
            )
            share_removed = np.bincount(area, removed) / np.maximum(np.bincount(area, made.sum((1, 2))), 1e-300)
            share_left[index] -= np.outer(share_of_day, share_removed)
    return np.clip(share_left, 0, 1)
