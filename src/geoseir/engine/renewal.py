"""The well-mixed, age-structured counterpart of the engine, in daily steps: the surrogate's kernel."""

import math
from typing import NamedTuple

from geoseir.ages import GROUPS
from geoseir.engine.arrays import Array
from geoseir.engine.compiling import inlined, kernel


class Renewal(NamedTuple):
    residents: Array  # [age group]
    pressure: Array  # [own age group, other age group]: contacts received a head from one case, at beta 1
    beta: Array  # [day, age group of the target]
    infectious_after: Array  # [days since exposure], the time that a case spends infectious on that day
    initial_infectious: Array  # [day], a head of the population
    imports: Array  # [day, age group], exposures a head
    promoted: Array  # [day, dose, age group], the share of those with one dose fewer who gain its protection
    susceptibility: Array  # [doses]
    severity: Array  # [doses]
    noise: Array  # [day], standard normal; empty for the deterministic model
    forced: Array  # [day, age group]; if not empty, the infections are these, and `local` is what they predict


class Flows(NamedTuple):
    infections: Array  # [day, age group]
    severe: Array  # the same, each weighed by what the vaccine leaves of its risk
    local: Array  # those not imported
    susceptible: Array  # working memory, [doses, age group]
    infectious: Array  # working memory, [age group]
    force: Array  # working memory, [age group]


@inlined
def set_force(model: Renewal, flows: Flows, day: int) -> None:
    for group in range(GROUPS):
        flows.infectious[group] = model.initial_infectious[day] * model.residents[group]
        flows.force[group] = 0.0
    for since in range(1, min(len(model.infectious_after), day + 1)):
        share, earlier = model.infectious_after[since], flows.infections[day - since]
        for group in range(GROUPS):
            flows.infectious[group] += share * earlier[group]
    for source in range(GROUPS):
        infectious, pressure = flows.infectious[source], model.pressure[source]
        for group in range(GROUPS):
            flows.force[group] += infectious * pressure[group]
    for group in range(GROUPS):
        flows.force[group] *= model.beta[day, group]


@inlined
def add_noise(model: Renewal, flows: Flows, day: int) -> None:
    """A log-normal factor that gives the day's infections a Poisson's variance, and is smooth in beta."""
    expected = 1e-9
    for group in range(GROUPS):
        expected += flows.force[group] * flows.susceptible[0, group]
    variance = math.log1p(1.0 / expected)
    factor = math.exp(math.sqrt(variance) * model.noise[day] - variance / 2)
    for group in range(GROUPS):
        flows.force[group] *= factor


@inlined
def infect(model: Renewal, flows: Flows, day: int, group: int) -> None:
    force = flows.force[group] + model.imports[day, group]
    at_risk = 1e-12
    for doses in range(len(model.susceptibility)):
        at_risk += flows.susceptible[doses, group] * model.susceptibility[doses]
    # The (1, 1) Pade form of 1 - exp(-force), capped where it would pass 1.
    chance = min(force / (1.0 + force / 2), 1.0)
    flows.local[day, group] = at_risk * chance * flows.force[group] / max(force, 1e-300)
    if len(model.forced):
        chance = min(model.forced[day, group] / at_risk, 1.0)
    flows.infections[day, group] = at_risk * chance
    flows.severe[day, group] = 0.0
    for doses in range(len(model.susceptibility)):
        infected = flows.susceptible[doses, group] * model.susceptibility[doses] * chance
        flows.susceptible[doses, group] -= infected
        flows.severe[day, group] += infected * model.severity[doses]


@kernel
def run_renewal(model: Renewal, flows: Flows) -> None:
    for day in range(len(model.beta)):
        for dose in range(model.promoted.shape[1]):
            for group in range(GROUPS):
                moved = flows.susceptible[dose, group] * model.promoted[day, dose, group]
                flows.susceptible[dose, group] -= moved
                flows.susceptible[dose + 1, group] += moved
        set_force(model, flows, day)
        if len(model.noise):
            add_noise(model, flows, day)
        for group in range(GROUPS):
            infect(model, flows, day, group)
