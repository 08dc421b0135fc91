"""Triggers, a user's own policy, people's reaction, and what restrictions cost."""

import numpy as np
import pandas as pd
import pytest
from models import START, Model, date, in_town, scattered
from scipy.signal import lfilter

import geoseir
from geoseir.simulation.costs import COSTS
from geoseir.simulation.replicate import run_replicate
from geoseir.study.merging import merged

PEOPLE = scattered(10_000)
OUTCOMES = {
    "cases": {"risk": 1, "reported_share": 0.5, "delay": {"mean_days": 3}},
    "admissions": {"risk": 0.2, "delay": {"mean_days": 5}, "stay": {"mean_days": 8}},
}
BRAKE = {"type": "contacts", "reduction": 0.8}


def model(when=None, lever=BRAKE, **keys):
    own = {"outcomes": OUTCOMES, "seeding": {"initial_cases": 20}, "transmission": {"global_share": 1}}
    return Model(PEOPLE, 150, **merged(own, keys), interventions={"brake": lever | {"when": when}} if when else {})


def run_with(chosen, decide):
    return run_replicate(chosen.world, chosen.plan, chosen.parameters, 0, policy=decide)


def watched(when, **keys):
    """What could be seen on the last day, and [day, zone] whether the lever was on."""
    levers = {"brake": BRAKE | {"when": when}, "idle": BRAKE | {"when": "policy"}}
    chosen, days = (
        Model(PEOPLE, 150, outcomes=OUTCOMES, interventions=levers, **merged({"seeding": {"initial_cases": 20}}, keys)),
        [],
    )
    run = run_with(chosen, days.append)
    return run, days[-1], np.array([seen.levers["brake"] for seen in days[1:]])


def expected_states(values, above, below, lag=0, least=0):
    states, since = [], 0
    for day in range(len(values)):
        value, was = values[day - 1 - lag] if day > lag else 0, bool(states and states[-1])
        states.append(value >= below or day - since < least if was else value >= above)
        since = since if was else day
    return states


def test_a_trigger_follows_its_thresholds_its_lag_and_its_least_duration():
    when = {"measure": "cases", "above": 60, "below": 40, "lag_days": 3, "least_days": 25, "window_days": 5}
    run, seen, on = watched(when)
    reported = run.daily.outcomes[0, 1].sum(1)
    assert np.array_equal(seen.cases.sum(1), reported[:-1])
    assert on[:, 0].tolist() == expected_states(np.convolve(reported, np.ones(5))[:149], 60, 40, 3, 25)
    assert np.abs(np.diff(on[:, 0] * 1)).sum() >= 3


def test_beds_and_growth_are_what_an_authority_would_count():
    run, seen, on = watched({"measure": "beds", "above": 30, "per_residents": 5000})
    beds = (run.daily.outcomes[1, 0] - run.daily.outcomes[1, 2]).sum(1).cumsum()
    assert on[:, 0].tolist() == expected_states(beds[:149], 60, 60) and on.any()
    _, seen, on = watched({"measure": "growth", "above": 1.3, "below": 0.8, "least_events": 30})
    weekly = np.convolve(seen.cases.sum(1), np.ones(7))
    first = on[:, 0].argmax()
    assert (
        weekly[first - 1] >= 30 and (weekly[first - 1] + 1) / (weekly[first - 8] + 1) >= 1.3 and weekly[first - 2] < 30
    )


def test_zones_switch_by_their_own_figures():
    when = {"measure": "cases", "above": 30, "by_zone": True}
    _, seen, on = watched(when, seeding={"zones": ["A"]}, transmission={"radius_m": 100, "global_share": 0})
    for zone in (0, 1):
        assert on[:, zone].tolist() == expected_states(np.convolve(seen.cases[:, zone], np.ones(7))[:149], 30, 30)
    assert (on[:, 0] != on[:, 1]).any()


def test_a_trigger_never_reads_the_future_or_the_unreported():
    when = {"measure": "cases", "above": 60}
    hidden = model(when, outcomes={"cases": {"reported_share": 0}})
    assert np.array_equal(hidden.infections(), model().infections())
    # Nothing is reported from day 60 on. Until then, the two cannot be told apart.
    blind = model(when, outcomes={"cases": {"reported_share": {START: 0.5, date(60): 0}}}).infections()
    seeing = model(when).infections()
    assert np.array_equal(blind[blind["exposed"] < 61], seeing[seeing["exposed"] < 61]) and len(blind) > len(seeing)
    totals = []
    run_with(model("policy"), lambda seen: totals.append(seen.cases.base.sum() - seen.cases.sum()))
    assert not any(totals)


@pytest.mark.parametrize(
    "lever",
    [
        BRAKE,
        {"type": "cordon", "zones": ["A"]},
        {"type": "mobility_limit", "radius_m": 20, "global_share": 0},
        {"type": "control", "level": 0.3},
    ],
    ids=lambda lever: lever["type"],
)
def test_a_switched_lever_gives_the_events_of_a_dated_one(lever):
    dated = Model(
        PEOPLE,
        150,
        outcomes=OUTCOMES,
        seeding={"initial_cases": 20},
        transmission={"global_share": 1},
        interventions={"brake": lever | {"start": date(20), "days": 30}},
    ).replicate()
    switched = run_with(model("policy", lever), lambda seen: {"brake": date(20) <= seen.date < date(50)})
    assert np.array_equal(*(np.sort(run.epidemic.infections, order="person") for run in (dated, switched)))
    assert switched.restriction_days == 30 and np.array_equal(switched.costs, dated.costs)


B_ONLY = pd.Series({"B": True, "A": False})


@pytest.mark.parametrize(
    ("answer", "zones_on"),
    [
        ({"brake": B_ONLY}, [False, True]),
        ({"brake": B_ONLY.astype("boolean")}, [False, True]),
        ({"brake": B_ONLY.to_dict()}, [False, True]),
        ({"brake": B_ONLY[B_ONLY]}, [False, True]),
        ({"brake": B_ONLY.index[B_ONLY]}, [False, True]),
        ({"brake": {"B": True}.keys()}, [False, True]),
        ({"brake": pd.Series(["B"])}, [False, True]),
        ({"brake": pd.Series([False, True])}, [False, True]),
        ({"brake": B_ONLY[:0]}, [False, False]),
        ({"brake": {}}, [False, False]),
        (pd.DataFrame({"brake": B_ONLY}), [False, True]),
        (pd.Series({"brake": True}), [True, True]),
        (pd.Series({"brake": False}), [False, False]),
        (pd.Series(["brake"]), [True, True]),
    ],
)
def test_a_policy_may_answer_with_labels_in_any_order(answer, zones_on):
    days, levers = [], {"brake": BRAKE | {"when": "policy"}}
    run_with(Model(scattered(100), 2, interventions=levers), lambda seen: days.append(seen) or answer)
    assert days[-1].levers["brake"].tolist() == zones_on


PANDAS = "import pandas as pd\ndef decide(seen): return"
POLICY = """
def decide(seen):
    seen.memory["days"] = seen.memory.get("days", 0) + 1
    return {"brake": ["A"]} if seen.memory["days"] > 10 else None
"""


def test_a_policy_works_from_a_file_and_as_a_function(tmp_path):
    (file := tmp_path / "own.py").write_text(POLICY)
    exec(POLICY, names := {})
    from_file = model("policy", policy={"file": str(file)})
    assert from_file.replicate().costs[0] == 140 * (PEOPLE.zone == 0).sum()
    events = geoseir.simulate_events(model("policy").study, PEOPLE, policy=names["decide"])
    assert events.equals(geoseir.simulate_events(from_file.study, PEOPLE))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def decide(seen):\n    return 1 / 0", r"own.py, line 2: on 2020-01-01, ZeroDivisionError"),
        ("def decide(seen) return", "on loading, SyntaxError"),
        ("def choose(seen): pass", "has no function 'decide'"),
        ("def decide(seen): return 'break'", "'break', which is no lever.*'brake'"),
        ("def decide(seen): return {'brake': ['C']}", "zone 'C'"),
        ("def decide(seen): return {'brake': 0.5}", "the value 0.5"),
        ("def decide(seen): return True", "returned True"),
        ("def decide(seen): return {'brake': {'A': True, 'C': False}}", "zone 'C'"),
        ("def decide(seen): return {'brake': {'A': 0.7}}", "the value 0.7 for 'A'"),
        ("def decide(seen): return {'brake': [{'A': True}]}", "the value"),
        ("def decide(seen): return {'brake': [True]}", r"the value \[True\]"),
        (f"{PANDAS} {{'brake': pd.Series([True, False], ['A', 'A'])}}", "'A' more than once"),
        (f"{PANDAS} {{'brake': pd.Series([True, None], ['A', 'B'], 'boolean')}}", "<NA> for 'B'"),
        (f"{PANDAS} {{'brake': pd.Series([True, False]).sort_values()}}", "zone '0'"),
        (f"{PANDAS} {{'brake': pd.DataFrame({{'A': [True]}})}}", "a table"),
    ],
)
def test_a_faulty_policy_gets_one_clear_message(source, message, tmp_path):
    (file := tmp_path / "own.py").write_text(source)
    with pytest.raises(geoseir.InputError, match=message):
        model("policy", policy={"file": str(file)}).replicate()


@pytest.mark.parametrize("fatigue_days", [None, 20])
def test_contacts_fall_with_the_reports_as_the_formula_says(fatigue_days):
    run = model(
        behaviour={
            "measure": "admissions",
            "level": 50,
            "strength": 0.5,
            "memory_days": 5,
            "fatigue_days": fatigue_days,
        }
    ).replicate()
    weight = np.exp(-1 / 5)
    rate = lfilter([1 - weight], [1, -weight], run.daily.outcomes[1, 1].sum(1) * 70 / 50)
    strength = 0.5 * 0.5 ** ((rate / (1 + rate)).cumsum() / (fatigue_days or np.inf))
    assert run.handover.reaction[1:] == pytest.approx(((1 + rate) ** -strength)[:-1])
    assert run.changes[0].sum(1).max() < 0.8 * model().replicate().changes[0].sum(1).max()


def test_restrictions_cost_each_person_once():
    levers = {
        "schools": {"type": "closure", "settings": ["school"], "share": 0.5, "start": date(10), "days": 20},
        "all": BRAKE | {"start": date(25), "days": 10},
    }
    town = in_town(interventions=levers, vaccination={"doses_per_day": 3})
    costs, pupils = dict(zip(COSTS, town.replicate().costs, strict=True)), (town.people.groups["school"] >= 0).sum()
    assert costs["restricted_person_days"] == pytest.approx(15 * pupils / 2 + 10 * 4000)
    assert costs["school_days_lost"] == pytest.approx(20 * pupils / 2)
    assert costs["doses"] == 3 * 120
