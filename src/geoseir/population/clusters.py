"""The population of de Vlas and Coffeng's cluster model, and the contact weights that any population can have."""

import dataclasses
import math

import numpy as np

from geoseir.ages import GROUPS
from geoseir.population.people import Population
from geoseir.study.model import Clusters

# Clusters have no location. Only for drawing maps, each is drawn as a square within its supercluster's tile.
CLUSTER_SIDE_M = 1000.0
_SIZES, _WEIGHTS = range(2)


def tile_side_m(spec: Clusters) -> float:
    return CLUSTER_SIDE_M * math.ceil(math.sqrt(spec.clusters / spec.superclusters))


def tile_corners(spec: Clusters) -> tuple[np.ndarray, np.ndarray]:
    """The south-west corner of each supercluster's tile, in reading order."""
    row, column = np.divmod(np.arange(spec.superclusters), math.ceil(math.sqrt(2 * spec.superclusters)))
    step = tile_side_m(spec) + CLUSTER_SIDE_M
    return column * step, -row * step


def contact_weights(
    people: int, shape: float, seed: int, cluster: np.ndarray | None = None, assortativity: float = 0
) -> np.ndarray:
    """Gamma-distributed weights of mean 1. With assortativity, they are assigned by the rank of a score that mixes
    a personal and a cluster-level normal variate, so that people with high weights share clusters.
    """
    random = np.random.default_rng([seed, _WEIGHTS])
    weights = (random.standard_gamma(shape, people, np.float32) / shape).astype(np.float32)
    if cluster is None or not assortativity:
        return weights
    score = (1 - assortativity) * random.standard_normal(people, np.float32)
    score += assortativity * random.standard_normal(cluster[-1] + 1, np.float32)[cluster]
    weights[np.argsort(score, kind="stable")] = np.sort(weights)
    return weights


def with_contact_weights(
    population: Population, shape: float | None, seed: int, assortativity: float = 0
) -> Population:
    if shape is None:
        return population
    cluster = population.cluster if len(population.cluster) else None
    return dataclasses.replace(population, weight=contact_weights(len(population), shape, seed, cluster, assortativity))


def cluster_population(spec: Clusters, seed: int) -> Population:
    random = np.random.default_rng([seed, _SIZES])
    expected = random.lognormal(0, spec.size_sigma, spec.clusters)
    sizes = random.multinomial(spec.people, expected / expected.sum())
    supercluster, within = np.divmod(np.arange(spec.clusters), spec.clusters // spec.superclusters)
    row, column = np.divmod(within, round(tile_side_m(spec) / CLUSTER_SIDE_M))
    x, y = (
        np.repeat((corner[supercluster] + (offset + 0.5) * CLUSTER_SIDE_M).astype(np.float32), sizes)
        for corner, offset in zip(tile_corners(spec), (column, row), strict=True)
    )
    return Population(
        x=x,
        y=y,
        age_group=random.integers(GROUPS, size=spec.people, dtype=np.uint8),
        zone=np.repeat(supercluster.astype(np.uint16), sizes),
        zone_names=tuple(str(number + 1) for number in range(spec.superclusters)),
        cluster=np.repeat(np.arange(spec.clusters, dtype=np.int32), sizes),
    )
