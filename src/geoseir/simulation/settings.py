"""From a population's groups and the contact matrices to a layer of contacts for each setting."""

from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine.arrays import BY_DAY, BY_NIGHT, GROUP, Groups
from geoseir.engine.tables import no_groups
from geoseir.ordering import counts_of, stable_order
from geoseir.population.people import Population
from geoseir.settings import AT_HOME, AT_WORK, ELSEWHERE, SETTINGS
from geoseir.simulation.plan import LAYER, SIZE_QUANTILES

# The assumed shares of contacts by setting, for a matrix that does not tell the settings apart.
USUAL_SHARES = {"home": 0.25, "work": 0.2, "school": 0.15}
# After the groups' contacts are subtracted from such a matrix, at least this share of each entry remains.
LEAST_LEFT = 0.2
GROUPS_SAMPLED = 100_000


class Layers(NamedTuple):
    layers: np.ndarray
    contact_rates: np.ndarray
    group_sizes: np.ndarray


def group_tables(population: Population) -> Groups:
    """The engine's lists of the members of all households, workplaces and schools."""
    if not population.groups:
        return no_groups()
    group_of = np.full((2, len(population)), -1, np.int32)
    tables: list[np.ndarray] = []
    members: list[np.ndarray] = []
    for name, numbers in population.groups.items():
        setting, persons = SETTINGS.index(name), np.flatnonzero(numbers >= 0).astype(np.uint32)
        by_day = setting != AT_HOME
        numbers = numbers[persons]
        group_of[BY_DAY if by_day else BY_NIGHT, persons] = numbers + sum(map(len, tables))
        persons, sizes = persons[stable_order(numbers)], counts_of(numbers)
        table, first = np.zeros(len(sizes), GROUP), sizes.cumsum() - sizes
        table["first"], table["size"], table["setting"] = first + sum(map(len, members)), sizes, setting
        for field in ("x", "y", "zone"):
            table[field] = getattr(population, "day_" * by_day + field)[persons[first]]
        if setting == AT_WORK and population.from_outside:
            staff = np.bincount(table["zone"], sizes, len(population.zone_names))
            table["outsiders"] = sizes * (population.from_outside / np.maximum(staff, 1))[table["zone"]]
        tables.append(table)
        members.append(persons)
    grouped = np.isin(SETTINGS, list(population.groups))
    return Groups(grouped, group_of, np.concatenate(tables, dtype=GROUP), np.concatenate(members))


def _pattern(population: Population, numbers: np.ndarray, at_home: bool) -> tuple[np.ndarray, np.ndarray]:
    """Contacts in groups at a rate of 1 [age group, other's], and the groups' sizes [age group, quantile]."""
    attends = numbers >= 0
    numbers, ages, residents = numbers[attends], population.age_group[attends], population.age_counts()
    sizes = counts_of(numbers)
    possible_sizes = max(int(sizes.max(initial=0)), 1) + 1
    age_and_size = sizes.astype(np.int32)[numbers] + ages.astype(np.int32) * possible_sizes
    by_size = counts_of(age_and_size, GROUPS * possible_sizes).reshape(GROUPS, -1)
    levels, quantiles, contacts = (np.arange(SIZE_QUANTILES) + 0.5) / SIZE_QUANTILES, [], []
    for group, people in enumerate(by_size):
        people[1] += residents[group] - people.sum()
        others = np.maximum(np.arange(len(people)) - 1, 0)
        contacts.append(people @ (others if at_home else others > 0) / max(residents[group], 1))
        quantiles.append(np.maximum(people.cumsum().searchsorted(levels * residents[group]), 1))
    stride = len(sizes) // GROUPS_SAMPLED + 1
    sampled, sizes = numbers % stride == 0, sizes[::stride]
    counts = np.bincount(numbers[sampled] // stride * GROUPS + ages[sampled], minlength=len(sizes) * GROUPS)
    counts = counts.reshape(-1, GROUPS)
    weighted = counts / (1 if at_home else np.maximum(sizes - 1, 1)[:, None])
    pairs = weighted.T @ counts - np.diag(weighted.sum(0))
    return pairs / np.maximum(pairs.sum(1, keepdims=True), 1e-9) * np.array(contacts)[:, None], np.array(quantiles)


def layers_of(population: Population, by_setting: np.ndarray, has_matrix: bool) -> Layers:
    """The layers of contacts. In a setting with groups, those replace its matrix, with the same total of contacts."""
    alone, groups = np.ones((GROUPS, SIZE_QUANTILES), np.int64), population.groups
    if not groups:
        return Layers(np.array([(ELSEWHERE, False, True, 0, 1)], LAYER), by_setting.sum(0)[None], alone[None])
    residents, rows = population.age_counts(), []
    for setting, name in enumerate(SETTINGS):
        matrix = by_setting[setting] if len(by_setting) > 1 else by_setting[0] * USUAL_SHARES.get(name, 0)
        if name in groups:
            pattern, sizes = _pattern(population, groups[name], setting == AT_HOME)
            attending = pattern.any(1) if len(by_setting) > 1 else 1
            rate = (residents * attending) @ matrix.sum(1) / max(residents @ pattern.sum(1), 1e-9)
            rows.append(((setting, True, True, rate, 1), rate * pattern, sizes))
        elif len(by_setting) > 1:
            rows.append(((setting, False, True, 0, 1), matrix, alone))
    if len(by_setting) == 1:
        whole, in_groups = by_setting[0], sum(row[1] for row in rows)
        remainder = np.maximum(whole - in_groups, LEAST_LEFT * whole) if has_matrix else whole
        remainder = remainder * (residents @ (whole - in_groups).sum(1)) / (residents @ remainder.sum(1))
        rows.append(((ELSEWHERE, False, True, 0, 1), remainder, alone))
    layers, rates, quantiles = zip(*rows, strict=True)
    return Layers(np.array(list(layers), LAYER), np.stack(rates), np.stack(quantiles))
