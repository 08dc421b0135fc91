"""The baseline's calendar: dated periods, costs beyond them, and the share of contacts that they leave."""

from functools import cache

import numpy as np
import pytest
from models import Model, date, in_town, one_generation, scattered

import geoseir
from geoseir.simulation.calendar import contact_share_left
from geoseir.simulation.costs import COSTS
from geoseir.simulation.planning import ready
from geoseir.study.load import scenario_of

SCHOOLS = {"type": "contacts", "settings": ["school"], "reduction": 1}
NEVER_ENDS = {"distribution": "fixed", "mean_days": 1000}


def periods(*spans):
    return {"periods": {f"from {first}": {"start": date(first), "end": date(last)} for first, last in spans}}


CALENDAR = {"holidays": SCHOOLS | periods((10, 19), (40, 44))}


@cache
def town():
    return in_town(3000, 60, interventions=CALENDAR, seeding={"initial_cases": 100})


def scenario_run(**levers):
    study = geoseir.load_study(town().study, scenarios={"it": {"interventions": levers}})
    return ready(scenario_of(study, "it"), town().people, {}).replicate(0)


def costs(run):
    return dict(zip(COSTS, run.costs, strict=True)) | {"restriction_days": run.restriction_days}


def pupils():
    return (town().people.groups["school"] >= 0).sum()


def days_without_infections(**levers):
    times = one_generation(scattered(100_000), 500, interventions=levers).pairs()[2]
    return np.flatnonzero(np.bincount(times.astype(int), minlength=20) == 0).tolist()


def test_a_lever_is_in_force_in_its_periods_and_within_its_own_dates():
    stop = {"type": "contacts", "reduction": 1} | periods((-5, 1), (5, 7), (15, 30))
    assert days_without_infections(it=stop) == [0, 1, 5, 6, 7, 15, 16, 17, 18, 19]
    assert days_without_infections(it=stop | {"start": date(6), "end": date(16)}) == [6, 7, 15, 16]


def test_a_shift_moves_the_edges_of_periods_within_its_dates():
    stop = {"type": "contacts", "reduction": 1} | periods((8, 10), (17, 17))
    earlier = {"type": "shift", "by_days": -3, "start": date(7), "end": date(9)}
    assert days_without_infections(it=stop, earlier=earlier) == [5, 6, 7, 8, 9, 10, 17]


def test_overlapping_periods_apply_once():
    plan = Model(
        scattered(100), 10, interventions={"it": {"type": "contacts", "reduction": 0.5} | periods((1, 4), (3, 5))}
    ).plan
    assert contact_share_left(plan)[0, :, 0] == pytest.approx([1, 0.5, 0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1])


@pytest.mark.parametrize("lever", [SCHOOLS, {"type": "closure", "settings": ["school"]}])
def test_closing_what_is_closed_changes_nothing_and_costs_nothing(lever):
    baseline, run = town().replicate(), scenario_run(again=lever | {"start": date(12), "end": date(19)})
    assert np.array_equal(run.epidemic.infections, baseline.epidemic.infections)
    assert not any(costs(run).values()) and not any(costs(baseline).values())


def test_costs_count_only_the_days_beyond_the_calendar():
    longer = scenario_run(holidays={"periods": {"from 10": {"end": date(24)}}})
    added = scenario_run(closure={"type": "closure", "settings": ["school"], "start": date(15), "end": date(24)})
    assert np.array_equal(longer.epidemic.infections, added.epidemic.infections)
    for run in (longer, added):
        assert costs(run)["school_days_lost"] == costs(run)["restricted_person_days"] == 5 * pupils()
        assert run.restriction_days == 5
    everywhere = costs(scenario_run(cut={"type": "contacts", "reduction": 0.3, "start": date(15), "end": date(24)}))
    assert (everywhere["restriction_days"], everywhere["restricted_person_days"]) == (10, 10 * 3000)
    assert everywhere["school_days_lost"] == 0


def test_keeping_schools_open_adds_infections_there_and_gains_school_days():
    def at_school(run):
        days = run.epidemic.infections["exposed"][run.settings == 2]
        return ((days >= 10) & (days < 20)).sum(), ((days >= 40) & (days < 45)).sum()

    opened = scenario_run(holidays={"periods": {"from 10": None}})
    assert at_school(town().replicate()) == (0, 0)
    assert at_school(opened)[0] > 0 == at_school(opened)[1]
    assert costs(opened)["school_days_lost"] == -10 * pupils()


def test_isolation_in_the_holidays_loses_no_school_days():
    def isolating(start):
        tests = {"type": "testing", "screening": 1, "specificity": 0, "result_days": 0, "start": date(start), "days": 1}
        return costs(scenario_run(tests=tests, isolation={"type": "case_isolation", "for_days": 4}))

    assert isolating(12)["school_days_lost"] == pytest.approx(0, abs=0.01)
    assert isolating(25)["school_days_lost"] == pytest.approx(4 * pupils())
    # Tests are spread evenly over day 18, so 1.5 days of the isolation are holidays on average.
    assert isolating(18)["school_days_lost"] == pytest.approx(2.5 * pupils(), rel=0.02)


def test_periods_outside_the_study_are_named_and_wrong_ones_are_refused(caplog):
    people, cut = scattered(100), {"type": "contacts", "reduction": 1}
    Model(people, 10, interventions={"it": cut | periods((20, 30))})
    assert "none of its `periods`" in caplog.text
    with pytest.raises(geoseir.InputError, match=r"periods.from 5: ends on .* before its start"):
        Model(people, 10, interventions={"it": cut | periods((5, 4))})
    with pytest.raises(geoseir.InputError, match="start_at_infections"):
        Model(people, 10, interventions={"it": cut | periods((1, 4)) | {"start_at_infections": 5}})


DATED = {
    "young": {"type": "contacts", "reduction": 0.6, "ages": ["0-19"], "settings": ["other", "home"], "days": 2.5},
    "half": {"type": "closure", "settings": ["school"], "share": 0.5, "start": date(1)},
    "more": {"type": "closure", "settings": ["school"], "share": 0.7, "start": date(3)},
    "home office": {"type": "work_from_home", "share": 0.3} | periods((1, 2)),
    "local": {"type": "contacts", "reduction": 0.8, "settings": ["home"], "zones": {"densest": 3}, "start": date(2)},
    "waits": {"type": "contacts", "reduction": 1, "start_at_infections": 40_000},
}


def test_the_expected_share_of_contacts_left_is_that_of_the_engine():
    """One generation at a low rate, so that nearly every contact infects.

    The runs are paired, so shares are binomial.
    """
    keys = {
        "population": {"schools": {"size": {"mean": 8, "sd": 2}}},
        "disease": {"latent": NEVER_ENDS, "infectious": NEVER_ENDS},
        "seeding": {"initial_cases": 6000},
        "transmission": {"beta": 0.03},
    }
    free = in_town(40_000, 4, **keys)
    keys["population"] = free.study.population.model_dump(exclude_none=True)
    restricted = Model(free.people, 4, interventions=DATED, **keys)

    def infections(model):
        counts = np.zeros((4, 4))
        for run in map(model.replicate, range(32)):
            local = run.epidemic.infections["infector"] >= 0
            np.add.at(counts, (run.settings[local], run.epidemic.infections["exposed"][local].astype(int)), 1)
        return counts[model.plan.contacts.layers["setting"]]

    expected, made = contact_share_left(restricted.plan)[..., 0], infections(free)
    assert (expected.min(1) < 0.9).all() and made.min() > 500
    # Four binomial sds, and 0.02 for the targets whom an earlier contact has infected in the free run alone.
    assert (
        np.abs(infections(restricted) / made - expected) < 4 * np.sqrt(expected * (1 - expected) / made) + 0.02
    ).all()


def test_the_expected_share_follows_the_settings_of_a_matrix_without_groups():
    everyone, school = np.ones((16, 16)), np.zeros((16, 16))
    school[1, 1] = 9
    matrices = {"home": everyone, "work": everyone, "school": school, "other": everyone}
    keys = {"contacts": {"country": "Switzerland"}, "interventions": {"it": SCHOOLS | periods((1, 1))}}
    plan = Model(scattered(90_000, ages=(1, 6, 15)), 3, matrices, **keys).plan
    # The share that test_levers.py measures in the engine for the same matrices.
    assert contact_share_left(plan)[0, :, 0] == pytest.approx([1, 27 / 36, 1], abs=0.005)


def test_genevas_calendar_has_sources_and_its_scenario_keeps_the_holidays():
    study = geoseir.load_study("geneva_first_wave")
    assert all(period.source for lever in study.calendar.values() for period in lever.periods.values())
    opened = scenario_of(study, "schools stay open")
    assert list(opened.interventions) == ["school holidays"] and opened.calendar == study.calendar
