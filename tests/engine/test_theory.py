"""The engine against closed forms and differential equations, where everyone mixes with everyone."""

import math
from functools import cache

import numpy as np
import pytest
from models import MOST_SDS, Model, date, scattered
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from geoseir.inputs.contacts import read_contacts
from geoseir.study.region import ContactsSpec

MIXED = {"global_share": 1}
DURATIONS = {
    "exponential": ({}, stats.expon(scale=5)),
    "gamma": ({"shape": 0.5}, stats.gamma(0.5, scale=10)),
    "weibull": ({"shape": 3}, stats.weibull_min(3, scale=5 / math.gamma(4 / 3))),
    "lognormal": ({"shape": 0.7}, stats.lognorm(0.7, scale=5 * math.exp(-0.245))),
}


def stage(family, mean_days=5):
    return {"distribution": family, "mean_days": mean_days, **DURATIONS.get(family, [{}])[0]}


@pytest.mark.parametrize("family", DURATIONS)
def test_durations_follow_their_distribution(family):
    disease = {"latent": stage(family), "infectious": stage(family)}
    cases = Model(scattered(50_000), disease=disease, transmission={"beta": 2, **MIXED}).infections()
    cases = cases[cases["infector"] >= 0]
    latent, infectious = cases["infectious"] - cases["exposed"], cases["removed"] - cases["infectious"]
    assert min(stats.kstest(days, DURATIONS[family][1].cdf).pvalue for days in (latent, infectious)) > 1e-3
    assert abs(stats.spearmanr(latent, infectious).statistic) < MOST_SDS / math.sqrt(len(cases))


@pytest.mark.parametrize(("r0", "family"), [(1.5, "exponential"), (2.5, "fixed"), (2.5, "gamma")])
def test_final_size(r0, family):
    model = Model(
        scattered(100_000), 700, transmission={"beta": None, "r0": r0, **MIXED}, disease={"infectious": stage(family)}
    )
    expected = brentq(lambda share: 1 - math.exp(-r0 * share) - share, 0.01, 1)
    assert model.sizes(8).mean() / 100_000 == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("family", "offspring"), [("exponential", lambda s: 1 / (3 - 2 * s)), ("fixed", lambda s: math.exp(2 * s - 2))]
)
def test_extinction_probability(family, offspring):
    model = Model(
        scattered(2000), transmission=MIXED, disease={"infectious": stage(family)}, seeding={"initial_cases": 1}
    )
    expected = brentq(lambda s: offspring(s) - s, 0, 0.99)
    assert stats.binomtest(int(np.sum(model.sizes(2000) < 200)), 2000, expected).pvalue > 1e-3


def test_growth_rate():
    model = Model(scattered(1_000_000), 40, transmission=MIXED, seeding={"initial_cases": 200})
    daily = model.measures(20)["infections"][..., -1].mean(0)
    expected = brentq(lambda rate: (1 + 5 * rate) * (1 + 6.25 * rate) - 0.4 * 6.25, 0, 1)
    assert np.polyfit(np.arange(15, 40), np.log(daily[15:]), 1)[0] == pytest.approx(expected, rel=0.025)


def test_final_size_distribution_of_six_people():
    @cache
    def chances(susceptible, infectious):
        """Of each final size, from the chain of jumps."""
        if not (susceptible and infectious):
            return np.eye(7)[6 - susceptible]
        infects = 0.4 * susceptible / 5 / (0.4 * susceptible / 5 + 1 / 6.25)
        return infects * chances(susceptible - 1, infectious + 1) + (1 - infects) * chances(susceptible, infectious - 1)

    sizes = Model(scattered(6), transmission=MIXED, seeding={"initial_cases": 1}).sizes(5000)
    assert stats.chisquare(np.bincount(sizes)[1:], 5000 * chances(5, 1)[1:]).pvalue > 1e-3


def test_the_age_structured_ode_is_the_limit():
    people = scattered(400_000, ages=[*range(16), 4, 5, 6, 7, 15])
    (matrix,) = read_contacts(ContactsSpec(file="published:contacts_switzerland.csv")).values()
    transmission = {"beta": {date(0): 0.4, date(30): 0.15}, "reciprocal": False, **MIXED}
    model = Model(people, 100, {"all": matrix}, transmission=transmission, seeding={"initial_cases": 4000})
    residents = people.age_counts()
    rates = matrix / np.average(matrix.sum(1), weights=residents)

    def change(time, state):
        susceptible, exposed, infectious = state.reshape(3, 16)
        infections = (0.4 if time < 30 else 0.15) * (infectious @ rates) * susceptible / residents
        return np.ravel([-infections, infections - exposed / 5, exposed / 5 - infectious / 6.25])

    start = np.ravel([0.99 * residents, 0 * residents, 0.01 * residents])
    solved = solve_ivp(change, (0, 100), start, t_eval=np.arange(1, 101), rtol=1e-8).y.reshape(3, 16, 100)
    simulated = model.measures(10)
    for name, expected in zip(("susceptible", "exposed", "infectious"), solved, strict=True):
        assert np.abs(simulated[name].mean(0)[:, :16] - expected.T).max() < 0.008 * residents.mean()


def test_the_reproduction_number_is_r0_times_the_share_susceptible():
    found = Model(scattered(400_000), 120, transmission=MIXED, seeding={"initial_cases": 2000}).measures()
    expected = 2.5 * found["susceptible"][0, :, -1] / 400_000
    assert found["reproduction_number"][0, 10:100, 0] == pytest.approx(expected[10:100], rel=0.06)
