"""Mechanisms and known effects by which zones differ, and responses aimed at the riskiest."""

from dataclasses import replace

import numpy as np
import pytest
from models import Model, date, in_town, one_generation, people_at, scattered

from geoseir import load_study
from geoseir.engine.arrays import NEVER, SETTING_SHIFT
from geoseir.errors import InputError
from geoseir.inputs.zone_values import ZoneValues
from geoseir.settings import AT_HOME, AT_WORK
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import run_replicate
from geoseir.simulation.zone_effects import with_prior_effects

UNREAD = {"file": "unread.csv", "value_column": "x"}
EVERYWHERE = {"global_share": 1}


def with_x(people, *rows, days=()):
    return replace(people, covariates={"x": ZoneValues(np.array(rows, float), tuple(map(date, days)))})


def received(model, start=0, end=np.inf):
    """By zone, the infections that a resident gets from the initial cases."""
    _, infected, times = model.pairs()
    return np.bincount(model.people.zone[infected[(start <= times) & (times < end)]]) / model.people.zone_counts()


def with_priors(tmp_path, rows, log=False, **keys):
    (tmp_path / "effects.csv").write_text("covariate,affects,mean,sd\n" + rows)
    return one_generation(
        with_x(scattered(400_000), [1, 3]),
        2000,
        population={"covariates": {"x": UNREAD | {"log": log}}},
        covariate_priors={"file": str(tmp_path / "effects.csv")},
        transmission=EVERYWHERE,
        **keys,
    )


def test_each_zone_follows_its_own_mobility_by_date():
    people = with_x(scattered(800_000), [1, 1], [1, 1], [0.25, 1.5], days=(0, 9, 10))
    keys = {"population": {"covariates": {"x": UNREAD | {"date_column": "date"}}}, "transmission": EVERYWHERE}
    lever = {"type": "mobility", "settings": ["other"], "covariate": "x"}
    people = replace(people, household=np.arange(len(people), dtype=np.int32))
    keys["population"]["households"] = {"sizes": {1: 1}}
    model = one_generation(people, 4000, interventions={"moving": lever}, **keys)
    assert received(model, 10) / received(model, 0, 10) == pytest.approx([0.25, 1.5], rel=0.08)


def by_setting(model, setting):
    cases = run_replicate(model.world, model.plan, model.parameters, 0, with_settings=True)
    infections = cases.epidemic.infections
    return np.bincount(model.people.zone[infections["person"][settings_of(infections) == setting]], minlength=20)


def settings_of(infections):
    return infections["marks"] >> SETTING_SHIFT


@pytest.fixture(scope="module")
def town():
    return in_town(150_000, 10)


def split_town(town, shares, **keys):
    """One generation in a town whose even and odd zones have these two shares."""
    people = with_x(town.people, np.resize(shares, len(town.people.zone_names)))
    population = town.study.population.model_dump(exclude_unset=True) | {"covariates": {"x": UNREAD}}
    return one_generation(people, 6000, days=6, population=population, **keys)


def test_crowding_multiplies_the_rate_at_home_and_keeps_its_mean(town):
    crowding = {"crowding": {"covariate": "x", "relative_rate": 5}}
    plain, crowded = (by_setting(split_town(town, [0, 0.5], transmission=keys), AT_HOME) for keys in ({}, crowding))
    # One in two homes at five times the rate triples it. Housemates who are infected twice count once.
    ratio = (crowded[1::2].sum() / plain[1::2].sum()) / (crowded[::2].sum() / plain[::2].sum())
    assert 2.4 < ratio < 3.1
    assert crowded.sum() == pytest.approx(plain.sum(), rel=0.1)


def test_only_those_who_can_work_from_home_do(town):
    lever = {"interventions": {"home": {"type": "work_from_home", "share": 1, "covariate": "x"}}}
    model = split_town(town, [0, 1], **lever)
    at_work = by_setting(model, AT_WORK)
    assert at_work[1::2].sum() == 0 < at_work[::2].sum()
    with pytest.raises(InputError, match=r"runs from 0 to 40.*unit` to `percent`"):
        split_town(town, [0, 40], **lever)


def test_even_exposure_takes_away_the_excess_of_a_centre():
    x, y = np.random.default_rng(0).normal(0, 1500, (2, 600_000))
    people, keys = people_at(x, y, zone=(np.hypot(x, y) > 2500).astype(int)), {"kernel": {}, "global_share": 0}
    uneven, even = (
        received(one_generation(people, 3000, transmission=keys | {"even_exposure": flag})) for flag in (False, True)
    )
    assert uneven[0] / uneven[1] > 1.4
    assert even[0] / even[1] == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(("log", "ratio"), [(False, np.exp(0.4 * 2)), (True, 3**0.4)])
def test_a_known_effect_on_transmission_is_the_factor_between_zones(tmp_path, log, ratio):
    first, second = received(with_priors(tmp_path, "x,transmission,0.4,0", log))
    assert second / first == pytest.approx(ratio, rel=0.07)


def test_known_effects_on_reporting_and_severity_act_on_their_own_outcomes(tmp_path):
    outcomes = {"cases": {"risk": 1, "reported_share": 0.3}, "deaths": {"risk": 0.2}}
    parameters = with_priors(tmp_path, "x,reporting,-0.2,0\nx,severity,0.5,0", outcomes=outcomes).parameters
    between_zones = [
        np.log(each[:, 0, 1] / each[:, 0, 0]) for each in (parameters.area_reporting, parameters.area_risk)
    ]
    assert between_zones == pytest.approx(np.array([[-0.4, 0, 0, 0], [0, 1, 1, 1]]))


def test_draws_of_known_effects_have_their_spread(tmp_path):
    model = with_priors(tmp_path, "x,transmission,0.4,0.1\nunexplained,transmission,0,0.15")
    random = np.random.default_rng(0)
    logs = np.log([with_prior_effects(model.parameters, model.plan, random).zone_exposure[0] for _ in range(4000)])
    assert np.diff(logs).std() == pytest.approx(np.sqrt(0.2**2 + 2 * 0.15**2), rel=0.05)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("y,transmission,1,0", "has no covariate 'y'"),
        ("x,deaths,1,0", "must be one of transmission"),
        ("x,severity,1,-1", "0 or more"),
        ("x,severity,1,0\nx,severity,2,0", "row 3: repeats an effect"),
    ],
)
def test_a_wrong_table_of_effects_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        with_priors(tmp_path, rows)


def vaccinated_zones(**choice):
    """The infection starts in B, and later comes to A in greater numbers."""
    later = {"type": "importation", "per_day": 100, "zones": ["A"], "start": date(20)}
    model = Model(
        scattered(20_000),
        40,
        transmission={"beta": 0},
        seeding={"initial_cases": 50, "zones": ["B"]},
        interventions={"later": later},
    )
    study = load_study(model.study, vaccination={"doses": 1, "doses_per_day": 100, "zones_first": choice})
    has_dose = ready(study, model.people, {}).plan.immunity.protected_from[:, 0] != NEVER
    return np.bincount(model.people.zone[has_dose], minlength=2).tolist()


def test_doses_go_first_to_the_zones_of_highest_risk_as_of_a_date():
    assert vaccinated_zones(highest_risk=1) == [4000, 0]
    assert vaccinated_zones(highest_risk=1, until=date(10)) == [0, 4000]
    with pytest.raises(InputError, match="only 2 zones"):
        vaccinated_zones(highest_risk=3)


def test_a_lever_covers_the_zones_of_highest_risk():
    model = Model(scattered(20_000), 30, transmission={"radius_m": 50}, seeding={"initial_cases": 50, "zones": ["B"]})
    lever = {"type": "contacts", "reduction": 1, "zones": {"highest_risk": 1}}
    policy = ready(load_study(model.study, interventions={"aimed": lever}), model.people, {}).plan.policy
    assert policy.zone_sets[policy.rules["zones"][0]].tolist() == [False, True]
