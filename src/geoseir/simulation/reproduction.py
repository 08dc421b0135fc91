"""The contact rates that give a stated household risk and a stated R0, where people meet in groups.

A small group soon runs out of susceptible people. So outbreaks within groups are sampled generation by generation, and
R0 is the factor by which the generations of the whole epidemic then grow (Pellis, Ball and Trapman 2012).
"""

from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from geoseir.ages import GROUPS
from geoseir.errors import InputError
from geoseir.settings import AT_HOME
from geoseir.simulation.course import sample_of
from geoseir.simulation.plan import Plan

CHAINS_A_QUANTILE, GENERATIONS = 8, 12
SHEDDING_SAMPLED = 2048
MOST_BETA = 100.0


def _shedding(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """A sample of a case's total infectiousness in days, before overdispersion, and each value's weight by age."""
    sample, shedding = sample_of(plan), plan.course.shedding[0]
    period, early = sample.removal - sample.onset, sample.symptoms - sample.onset
    kinds = period + early * (shedding["before"] - 1), period * shedding["without"]
    share = plan.course.symptomatic if len(plan.course.symptomatic) else np.ones(GROUPS)
    totals = np.concatenate([(sample.rate * days)[:SHEDDING_SAMPLED] for days in kinds])
    return totals, np.column_stack([share, 1 - share]).repeat(SHEDDING_SAMPLED, axis=1) / SHEDDING_SAMPLED


def _susceptibility(plan: Plan) -> np.ndarray:
    return plan.immunity.by_age if len(plan.immunity.by_age) else np.ones(GROUPS)


def with_household_risk(plan: Plan, risk: float) -> Plan:
    """The plan with the contact rate at home at which a case infects a housemate with the chance `risk`, on average."""
    layers, rates, k = (
        plan.contacts.layers.copy(),
        plan.contacts.contact_rates.copy(),
        plan.course.shedding[0]["dispersion"],
    )
    pairs = plan.age_counts[:, None] * rates[0]
    if not (layers[0]["setting"] == AT_HOME and layers[0]["grouped"] and pairs.any()):
        return plan
    totals, weights = _shedding(plan)
    weights, doses = (pairs / pairs.sum()).T @ weights, np.outer(_susceptibility(plan), totals)

    def excess(rate: float) -> float:
        escapes = (1 + rate * doses / k) ** -k if k else np.exp(-rate * doses)
        return float((weights * (1 - escapes)).sum()) - risk

    if excess(MOST_BETA) < 0:
        raise InputError(
            f"transmission.household_risk: cannot be reached, since too many cases shed little or nothing. "
            f"Give at most {risk + excess(MOST_BETA):.2f}, or raise `disease.dispersion_k`."
        )
    rate = brentq(excess, 0, MOST_BETA)
    rates[0] *= rate / layers[0]["rate"]
    layers[0] = (AT_HOME, True, False, rate, risk / (rate * (weights * doses).sum()) if risk else 1)
    return plan._replace(contacts=plan.contacts._replace(layers=layers, contact_rates=rates))


class Branching:
    """The early epidemic as a multi-type branching process. A case's type is their age group and their layer of
    infection.
    """

    def __init__(self, plan: Plan, weight_shape: float | None) -> None:
        self.plan, self.bias = plan, 1 + 1 / (weight_shape or np.inf)
        totals, weights = _shedding(plan)
        self.mean = weights @ totals
        squares = weights @ totals**2 * (1 + 1 / (plan.course.shedding[0]["dispersion"] or np.inf))
        # A case's total infectiousness is approximated by a gamma distribution with the same mean and variance.
        self.shape = np.clip(self.mean**2 / np.maximum(squares - self.mean**2, 1e-12), 1e-3, 1e4)
        rates = plan.rates() * (plan.age_counts > 0)
        self.infecting = rates * _susceptibility(plan)
        self.susceptibility = self.infecting.sum(2) / np.maximum(rates.sum(2), 1e-300)
        self.ages = self.infecting / np.maximum(self.infecting.sum(2, keepdims=True), 1e-300)
        self.activity = plan.engine_rates()[0]

    def _generations(self, layer: int, scale: float) -> np.ndarray:
        """The mean infections in an outbreak within one group [age group of its first case, generation]."""
        random, sizes = (
            np.random.default_rng(0),
            self.plan.contacts.group_sizes[layer].repeat(CHAINS_A_QUANTILE, axis=1),
        )
        age, susceptible, infections = (
            np.arange(GROUPS).repeat(sizes.shape[1]),
            sizes.ravel() - 1,
            np.zeros((GROUPS, GENERATIONS)),
        )
        pair_rate = scale * (self.activity * self.susceptibility)[layer, age]
        pair_rate /= 1 if self.plan.contacts.layers[layer]["setting"] == AT_HOME else np.maximum(susceptible, 1)
        cases, mean, shape = np.ones_like(susceptible), self.mean, self.shape
        for generation in range(GENERATIONS):
            going = (cases > 0) & (susceptible > 0)
            age, susceptible, cases, pair_rate = age[going], susceptible[going], cases[going], pair_rate[going]
            chance = -np.expm1(-pair_rate * random.gamma(cases * shape[age]) * (mean / shape)[age])
            infections[:, generation] = np.bincount(age, susceptible * chance, GROUPS) / sizes.shape[1]
            cases = random.binomial(susceptible, chance)
            susceptible, mean, shape = (
                susceptible - cases,
                self.ages[layer] @ self.mean,
                self.ages[layer] @ self.shape + 1e-9,
            )
        return infections

    def excess(self, beta: float, r0: float, stretch: float) -> float:
        """Positive if generations grow by more than `r0`. `stretch` is the infectious period relative to its mean."""
        layers = self.plan.contacts.layers
        by_day = layers["grouped"] & (layers["setting"] != AT_HOME)
        kinds = np.zeros((len(layers), GROUPS, len(layers), GROUPS))
        for at, layer in enumerate(layers):
            scale = stretch * (beta if layer["follows_beta"] else 1)
            if layer["grouped"]:
                descendants = self._generations(at, scale) @ r0 ** -np.arange(1.0, GENERATIONS + 1)
                # A case infected in a group is already part of its outbreak, and nobody has two daytime groups.
                is_new = ~by_day if by_day[at] else np.arange(len(layers)) != at
                kinds[is_new, :, at] = descendants[:, None] * self.ages[at]
            else:
                bias = np.where(layers["grouped"], 1, self.bias)[:, None, None]
                kinds[:, :, at] = bias * scale * self.mean[:, None] * self.infecting[at] / r0
        return float(np.abs(np.linalg.eigvals(kinds.reshape(len(layers) * GROUPS, -1))).max()) - 1

    def beta_for(self, r0: float, stretch: float) -> float:
        if not r0:
            return 0
        excess = cache(partial(self.excess, r0=r0, stretch=stretch))
        if excess(MOST_BETA) < 0:
            raise InputError(f"transmission.r0: up to {MOST_BETA:g} contacts a day do not give {r0:g}. Lower it.")
        return brentq(excess, 0, MOST_BETA, xtol=1e-9, rtol=1e-3)


def beta_in_groups(plan: Plan, r0: np.ndarray, weight_shape: float | None) -> np.ndarray:
    """By day, the beta that gives the stated R0."""
    branching, stretch = (
        Branching(plan, weight_shape),
        plan.course.stage_days[1] / max(plan.course.stage_days[1].mean(), 1e-300),
    )
    pairs, of_day = np.unique(np.column_stack([r0, stretch]), axis=0, return_inverse=True)
    return np.array([branching.beta_for(*pair) for pair in pairs])[of_day]
