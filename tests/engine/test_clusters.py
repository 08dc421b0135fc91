"""The cluster model against the numbers of de Vlas and Coffeng's supplement, and against its formula."""

import math

import numpy as np
import pytest
from models import MOST_SDS, Model, date, one_generation, sds_apart
from scipy.optimize import brentq

from benchmarks import stepped
from geoseir import build_population, load_study

SMALL = {"clusters": {"people": 3000, "clusters": 30, "superclusters": 3, "assortativity": 0.45}}


def clustered(population, days, **keys):
    people = build_population({"start": date(0), "end": date(1), "population": population, "transmission": {"beta": 1}})
    return Model(people, days, population=population | {"town": None}, **keys)


def central(values):
    return np.quantile(values, [0.025, 0.975])


@pytest.fixture(scope="module")
def table_s1():
    """The shipped study, with a fifth of its people in each of its clusters."""
    return load_study("phased_lift", population={"clusters": {"people": 2_000_000}})


def test_the_durations_are_the_supplements(table_s1):
    population = {"clusters": {"people": 200_000, "clusters": 1, "superclusters": 1}}
    cases = clustered(population, 100, disease=table_s1.disease.model_dump(), transmission={"beta": 2}).infections()
    cases = cases[cases["infector"] >= 0]
    assert central(cases["infectious"] - cases["exposed"]).round(1).tolist() == [4.7, 6.0]
    low, high = central(cases["removed"] - cases["infectious"])
    assert (round(float(low), 1), high) == (0.1, pytest.approx(45, abs=1))


def test_cluster_sizes_are_the_supplements():
    people = build_population(load_study("phased_lift", population={"contact_weight_shape": None}))
    sizes = np.bincount(people.cluster)
    assert (len(people), len(sizes), len(people.zone_names)) == (10_000_000, 10_000, 10)
    assert central(sizes) == pytest.approx([100, 4000], rel=0.1)
    assert np.mean(sizes > 10_000) == pytest.approx(0.002, abs=0.001)


def test_weights_and_cluster_means_span_the_supplements_ranges(table_s1):
    people = build_population(table_s1)
    low, high = central(people.weight)
    assert (people.weight.mean(), high / low) == (pytest.approx(1, abs=0.002), pytest.approx(10, rel=0.03))
    sizes = np.bincount(people.cluster)
    low, high = central((np.bincount(people.cluster, people.weight) / np.maximum(sizes, 1))[sizes > 0])
    assert high / low == pytest.approx(4, rel=0.05)


def test_equal_clusters_without_assortativity_are_alike():
    spec = {"people": 200_000, "clusters": 20, "superclusters": 2, "size_sigma": 0}
    people = clustered({"clusters": spec, "contact_weight_shape": 3.4}, 1).people
    sizes = np.bincount(people.cluster)
    assert sizes == pytest.approx(10_000, rel=0.04)
    assert np.bincount(people.cluster, people.weight) / sizes == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("level", [1, 0.6])
def test_the_homogeneous_limit(level):
    model = clustered(
        {"clusters": SMALL["clusters"] | {"people": 100_000}},
        700,
        transmission={"global_share": 1, "supercluster_share": 0},
        interventions={"control": {"type": "control", "level": level}},
    )
    expected = brentq(lambda share: 1 - math.exp(-2.5 * level * share) - share, 0.01, 1)
    assert model.sizes(8).mean() / 100_000 == pytest.approx(expected, abs=0.005)


def test_contacts_go_to_the_three_levels_in_their_shares():
    population = {"clusters": {"people": 500_000, "clusters": 100, "superclusters": 10, "size_sigma": 0}}
    people = clustered(population, 1).people
    shares = {"supercluster_share": 0.3, "global_share": 0.2}
    sources, targets, _ = one_generation(
        people, 1000, population=population | {"town": None}, transmission=shares
    ).pairs()
    assert np.mean(people.cluster[sources] == people.cluster[targets]) == pytest.approx(0.5 + 0.03 + 0.002, abs=0.02)
    assert np.mean(people.zone[sources] == people.zone[targets]) == pytest.approx(0.8 + 0.02, abs=0.02)


@pytest.mark.slow
def test_time_steps_approach_the_engine_as_they_shrink():
    days, control = 30, {"level": 0.4, "uptake": 0.8, "adherence_size": 4, "start": date(10), "zones": ["1", "2"]}
    engine = clustered(
        SMALL | {"contact_weight_shape": 3.4},
        days,
        transmission={"beta": 0.4, "supercluster_share": 0.2, "global_share": 0.3},
        disease={"latent": {"distribution": "weibull", "shape": 2, "mean_days": 2}, "infectious": {"mean_days": 4}},
        seeding={"initial_cases": 30},
        interventions={
            "control": {"type": "control", **control},
            "isolation": {"type": "isolation", "level": 0.3, "zones": ["3"], "start": date(5)},
        },
    )
    people, random = engine.people, np.random.default_rng(0)
    model = stepped.Stepped(
        people.cluster, people.zone, people.weight, beta=0.4, supercluster_share=0.2, global_share=0.3,
        latent=lambda draws, count: draws.weibull(2, count) * 2 / math.gamma(1.5),
        infectious=lambda draws, count: draws.exponential(4, count), initial_cases=30,
    )  # fmt: skip

    def statistics(exposed):
        return [np.sum(exposed[people.zone == zone] <= day) for zone in range(3) for day in (5, 10, 20, days)]

    def in_steps(step):
        takes_up = (random.random(3000) < 0.8) & (people.zone < 2)
        epsilon = np.where(takes_up, np.sqrt(random.beta(0.4 * 4, 0.6 * 4, 3000)), 1)

        def in_force(time, _):
            return epsilon if time >= 10 else 1, np.array([1, 1, 0.3 if time >= 5 else 1])

        return statistics(stepped.run(model, in_force, days, step, random))

    exact = [statistics(engine.replicate(index).epidemic.exposed_at) for index in range(1000)]
    coarse, middle, fine = (sds_apart(exact, [in_steps(step) for _ in range(400)]).max() for step in (1, 0.5, 1 / 32))
    assert coarse > MOST_SDS > fine
    assert coarse > middle > fine
