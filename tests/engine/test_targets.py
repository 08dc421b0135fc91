"""Whom contacts reach, and what holds in every run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import MOST_SDS, Model, date, one_generation, people_at, scattered
from scipy import stats

LOCAL = {"radius_m": 130, "global_share": 0}


def distances(people, first, second):
    return np.hypot(people.x[first] - people.x[second], people.y[first] - people.y[second])


def lopsided(count, side_m):
    """Much denser towards one corner, so that drawing by area and drawing by people differ."""
    x, y = side_m * np.random.default_rng(3).random((2, count)) ** 2
    return people_at(x, y)


@pytest.mark.parametrize(("count", "side_m"), [(5000, 500), (150, 2500)], ids=["dense", "nearly empty"])
def test_the_first_local_target_is_uniform_over_those_within_the_radius(count, side_m):
    people, random = lopsided(count, side_m), np.random.default_rng(0)
    model, ranks = one_generation(people, 1, days=1, transmission={"beta": 30, **LOCAL}), []
    for index in range(3000):
        sources, targets, _ = model.pairs(index)
        if len(sources):
            apart = distances(people, sources[0], np.arange(count))
            within = np.flatnonzero((apart <= 130) & (np.arange(count) != sources[0]))
            assert np.isin(targets, within).all()
            # Under a uniform draw, the target's rank by any measure is uniform.
            lower = [np.sum(values[within] < values[targets[0]]) for values in (apart, people.x, people.y)]
            ranks.append((lower + random.random(3)) / len(within))
    assert len(ranks) > 1000
    assert min(stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)) > 1e-3


@given(st.integers(2, 300), st.floats(1, 3000), st.floats(10, 20_000), st.integers(0, 99))
def test_a_busy_case_reaches_exactly_those_within_the_radius(count, radius_m, side_m, seed):
    people = scattered(count, side_m, seed=seed)
    model = one_generation(people, 1, days=60, transmission={"beta": 100, "radius_m": radius_m, "global_share": 0})
    reached = model.infections(seed)["person"]
    assert set(reached) == set(np.flatnonzero(distances(people, reached[0], np.arange(count)) <= radius_m))


def test_contacts_that_find_nobody_are_lost_and_counted():
    hermits = people_at(1000 * np.arange(200), 0)
    epidemic = one_generation(hermits, 200, transmission={"beta": 1, "global_share": 0.25}).replicate().epidemic
    assert epidemic.contacts == pytest.approx(4000, abs=MOST_SDS * 4000**0.5)
    assert stats.binomtest(epidemic.lost_contacts, epidemic.contacts, 0.75).pvalue > 1e-3


def test_the_global_share_and_the_radius_change_on_their_dates_for_those_already_infectious():
    people = scattered(200_000, 20_000)
    changing = {"radius_m": {date(0): 600, date(5): 200}, "global_share": {date(0): 0, date(10): 0.3}}
    sources, targets, times = one_generation(people, 300, transmission=changing).pairs()
    apart = distances(people, sources, targets)
    assert 590 < apart[times < 5].max() <= 600
    assert 195 < apart[(times >= 5) & (times < 10)].max() <= 200
    assert np.mean(apart[times >= 10] > 200) == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("latent_days", [0, 0.02, 5])
def test_the_tree_is_consistent(latent_days):
    keys = {"disease": {"latent": {"mean_days": latent_days}}, "seeding": {"imports_per_day": 2}}
    cases = Model(scattered(30_000), transmission={"beta": 3}, **keys).infections()
    assert len(set(cases["person"])) == len(cases) > 29_000
    by_person = np.zeros(30_000, cases.dtype)
    by_person[cases["person"]] = cases
    local = cases[cases["infector"] >= 0]
    infectors = by_person[local["infector"]]
    assert np.all((infectors["infectious"] <= local["exposed"]) & (local["exposed"] <= infectors["removed"]))
    assert np.all((cases["exposed"] <= cases["infectious"]) & (cases["infectious"] <= cases["removed"]))


def test_a_replicate_depends_on_its_seed_and_number_alone():
    people = scattered(3000)
    model = Model(people)
    third = model.infections(3)
    assert np.array_equal(Model(people).infections(3), third)
    assert not np.array_equal(model.infections(4), third)
    assert not np.array_equal(Model(people, seed=2).infections(3), third)
    assert np.array_equal(Model(people, days=50).infections(3), third[third["exposed"] < 50])


def test_an_epidemic_that_outgrows_its_working_memory_is_complete():
    epidemic = one_generation(scattered(20_000), 10_000, days=5, transmission={"beta": 100}).replicate().epidemic
    assert len(epidemic.infections) == 20_000
    assert epidemic.contacts == pytest.approx(5_000_000, rel=0.002)


def test_contact_weights_give_superspreading():
    weight = np.random.default_rng(0).gamma(0.5, 2, 400_000).astype("f4")
    people = scattered(400_000, weight=weight)
    model = one_generation(people, 3000, days=5)
    sources, targets, _ = model.pairs()
    offspring = np.bincount(sources, minlength=400_000)[model.infections()["person"][:3000]]
    # A gamma mixture of Poissons of mean 2 has the variance 2 + 2^2 / 0.5; the well connected are met more.
    assert (offspring.mean(), offspring.var()) == pytest.approx((2, 10), rel=0.2)
    assert weight[targets].mean() == pytest.approx(1 + 1 / 0.5, rel=0.08)
