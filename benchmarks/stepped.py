"""The cluster model's force of infection in plain time steps. It shares no code with the engine."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Durations = Callable[[np.random.Generator, int], np.ndarray]


class Stepped(NamedTuple):
    cluster: np.ndarray
    supercluster: np.ndarray
    weight: np.ndarray
    beta: float
    supercluster_share: float
    global_share: float
    latent: Durations
    infectious: Durations
    initial_cases: int


# From the time and the infections so far: epsilon by person, and phi by supercluster.
Control = Callable[[float, int], tuple[np.ndarray | float, np.ndarray | float]]


def force_by_cluster(model: Stepped, infectious: np.ndarray, load: np.ndarray, phi: np.ndarray | float) -> np.ndarray:
    """The bracket of the force of infection. People are sorted by cluster, and `load` is epsilon times weight."""
    ends = model.cluster.searchsorted(np.arange(model.cluster[-1] + 1, dtype=model.cluster.dtype), "right")
    sizes, region = np.diff(ends, prepend=0), model.supercluster[ends - 1]
    by_cluster = np.bincount(model.cluster[infectious], load, len(sizes))
    by_region = np.bincount(region, by_cluster)
    from_everywhere = phi * np.sum(phi * by_region) / len(model.cluster)
    regional = model.supercluster_share * by_region / np.bincount(region, sizes) + model.global_share * from_everywhere
    return (1 - model.supercluster_share - model.global_share) * by_cluster / np.maximum(sizes, 1) + regional[region]


def run(
    model: Stepped, control: Control, days: int, step: float, random: np.random.Generator, rounding: Callable = np.ceil
) -> np.ndarray:
    """Each person's time of exposure, which is the end of a step. A stage lasts whole steps, by `rounding`."""
    people = len(model.cluster)
    exposed, cases = np.full(people, np.inf), random.choice(people, model.initial_cases, replace=False)
    exposed[cases], onset = 0, np.zeros(len(cases))
    removal, infections = rounding(model.infectious(random, len(cases)) / step), len(cases)
    # Falling ill once the summed hazard passes an exponential draw is the chance 1 - exp(-step * force) a step.
    resistance = random.standard_exponential(people, np.float32)
    resistance[cases] = np.inf
    for now in range(round(days / step)):
        epsilon, phi = control(now * step, infections)
        activity, infectious = epsilon * model.weight, cases[(onset <= now) & (now < removal)]
        force = step * model.beta * force_by_cluster(model, infectious, activity[infectious], phi)
        resistance -= activity * force.astype(np.float32)[model.cluster]
        new = np.flatnonzero(resistance < 0)
        resistance[new], exposed[new], infections = np.inf, (now + 1) * step, infections + len(new)
        begins = now + 1 + rounding(model.latent(random, len(new)) / step)
        ends = begins + rounding(model.infectious(random, len(new)) / step)
        ongoing = removal > now
        cases, onset, removal = (
            np.append(old[ongoing], added) for old, added in ((cases, new), (onset, begins), (removal, ends))
        )
    return exposed
