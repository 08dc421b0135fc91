"""Households, schools, workplaces and a kernel in plain Python, from a dense table of rates between all pairs.

It shares no code with the engine, and draws no contacts: each pair has one exponential time of transmission.
"""

import heapq

import numpy as np

SETTINGS = ("home", "work", "school", "other")


def pair_rates(people, matrices, beta, scale_m, power, global_share):
    """[setting, source, target]. A setting's groups make as many contacts as its matrix, among the ages in them."""
    ages, others = people.age_group, ~np.eye(len(people), dtype=bool)
    counts, rates = np.bincount(ages, minlength=16), []
    for setting, group in (("home", people.household), ("work", people.workplace), ("school", people.school)):
        together = (group[:, None] == group) & (group >= 0) & others
        shares = together / (1 if setting == "home" else np.maximum(together.sum(1, keepdims=True), 1))
        attending = np.isin(ages, ages[together.any(1)])
        rates.append(shares * matrices[setting].sum(1)[ages[attending]].sum() / shares.sum())
    affinity = (matrices["other"] / np.maximum(counts, 1))[ages][:, ages] * others
    near = affinity * (1 + np.hypot(people.x[:, None] - people.x, people.y[:, None] - people.y) / scale_m) ** -power
    mixed = sum(
        share * weights / weights.sum(1, keepdims=True)
        for share, weights in ((1 - global_share, near), (global_share, affinity))
    )
    rates = np.array([*rates, mixed * matrices["other"].sum(1)[ages, None]])
    return beta * rates / rates.sum((0, 2)).mean()


def run(rates, days, first_cases, latent_days, infectious_days, random, closed=None):
    """Rows of person, infector, setting and time. `closed` is a setting and the day from which it has no contacts."""
    queue = [(0.0, person, -1, 3) for person in sorted(random.choice(rates.shape[1], first_cases, replace=False))]
    infected = {}
    while queue:
        time, person, infector, setting = heapq.heappop(queue)
        if person in infected:
            continue
        infected[person] = (person, infector, setting, time)
        onset = time + (random.exponential(latent_days) if infector >= 0 else 0)
        with np.errstate(divide="ignore"):
            times = onset + random.standard_exponential(rates[:, person].shape) / rates[:, person]
        if closed:
            times[closed[0], times[closed[0]] >= closed[1]] = np.inf
        for where, target in np.argwhere(times < min(onset + random.exponential(infectious_days), days)):
            heapq.heappush(queue, (times[where, target], target, person, where))
    return np.array(list(infected.values()))
