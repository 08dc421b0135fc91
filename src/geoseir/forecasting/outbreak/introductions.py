"""Before any case: the chance that one introduction into a zone or a school grows into an outbreak."""

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from geoseir.engine.tables import starts_unprotected
from geoseir.population.people import Population
from geoseir.settings import AT_SCHOOL
from geoseir.simulation.course import transmission_weights
from geoseir.simulation.plan import Parameters, Plan

OUTBREAK_CASES = 10


def size_chances(r: np.ndarray, dispersion: float, sizes: np.ndarray) -> np.ndarray:
    """[..., size]: that a chain with negative binomial offspring ends at each size (Blumberg and Lloyd-Smith 2013)."""
    k, ratio = dispersion, np.asarray(r)[..., None] / dispersion
    ways = gammaln(k * sizes + sizes - 1) - gammaln(k * sizes) - gammaln(sizes + 1)
    return np.exp(ways + xlogy(sizes - 1, ratio) - (k * sizes + sizes - 1) * np.log1p(ratio))


def susceptibility(plan: Plan) -> np.ndarray:
    """By person, the risk of infection that their immunity at the start leaves, without any waning."""
    immunity, people = plan.immunity, plan.age_counts.sum()
    left = immunity.after_doses["fresh"][(immunity.protected_from < 0).sum(1), 0] * np.ones(people)
    was_infected = ~starts_unprotected(immunity.protected_from[:, :0], immunity.before)
    return left * np.where(was_infected, immunity.after_infection["fresh"][0], 1)


def introduction_risks(population: Population, plan: Plan, parameters: Parameters) -> pd.DataFrame:
    """A row for each zone and school, the riskiest first. Each is taken as a branching process that stays there."""
    left, layers = susceptibility(plan), plan.contacts.layers
    contacts = (plan.rates() * transmission_weights(plan)).sum(2) * plan.beta(parameters)[:, :1]
    contacts = contacts * layers["unspent"][:, None] * plan.course.stage_days[1, 0]
    at_school, school = layers["grouped"] & (layers["setting"] == AT_SCHOOL), population.school

    def mean(values: np.ndarray, groups: np.ndarray, weights: np.ndarray | float = 1) -> np.ndarray:
        return np.bincount(groups, values * weights) / np.maximum(np.bincount(groups, weights + 0 * values), 1e-9)

    r = contacts[~at_school].sum(0)[population.age_group] * mean(left, population.zone)[population.zone]
    members = {"zone": (np.arange(len(population)), population.zone)}
    if at_school.any():
        pupils, rate = np.flatnonzero(school >= 0), contacts[at_school][0] @ plan.age_counts / (school >= 0).sum()
        # Over the first cases, half of them are on average no longer there to be infected.
        still_susceptible = (np.bincount(school[pupils], left[pupils]) - OUTBREAK_CASES / 2).clip(0)
        r[pupils] += rate * (still_susceptible / np.bincount(school[pupils]))[school[pupils]]
        # A generated school is no place that anyone could visit, so it is not ranked.
        if (listed := pupils[~population.is_unlisted_pupil[pupils]]).size:
            members["school"] = listed, population.site_of_pupil[listed]
    tables = []
    for kind, (persons, groups) in members.items():
        zones = (population.zone if kind == "zone" else population.day_zone)[persons][np.unique(groups, True)[1]]
        table = pd.DataFrame({"people": np.bincount(groups), "susceptible": np.bincount(groups, left[persons]).round()})
        table = table.assign(r=mean(r[persons], groups, left[persons]))[table["people"] > 0]
        table.insert(0, "zone", np.array(population.zone_names)[zones])
        names = table["zone"] if kind == "zone" else [population.listed_schools[site][1] for site in table.index]
        table.insert(0, "name", names)
        tables.append(table.assign(kind=kind))
    table = pd.concat(tables)
    small = size_chances(
        table["r"].to_numpy(), plan.course.shedding[0]["dispersion"] or 100, np.arange(OUTBREAK_CASES) + 1
    )
    table["chance_of_outbreak"] = (1 - small.sum(1)).clip(0)
    table = table.sort_values(["kind", "chance_of_outbreak"], ascending=False).round({"r": 2, "chance_of_outbreak": 3})
    return table[["kind", "name", "zone", "people", "susceptible", "r", "chance_of_outbreak"]]
