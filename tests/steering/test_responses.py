"""Tests, isolation, tracing and rings, against closed forms and a plain simulator."""

import heapq

import numpy as np
import pytest
from models import MOST_SDS, Model, date, in_town, scattered, sds_apart

from geoseir import InputError
from geoseir.engine.arrays import NEVER
from geoseir.settings import AT_HOME, AT_SCHOOL, AT_WORK, ELSEWHERE
from geoseir.simulation.costs import COSTS
from geoseir.steering.levers import firsts
from geoseir.study.merging import merged


def fixed(days):
    return {"distribution": "fixed", "mean_days": days}


DISEASE = {"latent": fixed(3), "infectious": fixed(6), "symptoms": {"share": 1, "delay": fixed(1)}}
TESTS = {"type": "testing", "symptomatic": 1, "sensitivity": 1, "after_days": 0.5, "result_days": 1}
ISOLATION = {"type": "case_isolation"}
TRACING = {"type": "tracing", "after_days": 1}
CROWD = scattered(20_000)


def crowd(levers, days=30, **keys):
    own = {"disease": DISEASE, "transmission": {"beta": 0.3, "global_share": 1}, "seeding": {"initial_cases": 100}}
    return Model(CROWD, days, **merged(own, keys), interventions=levers)


def town(levers, **keys):
    return in_town(
        days=40, **merged({"disease": DISEASE, "seeding": {"initial_cases": 40}}, keys), interventions=levers
    )


def costs(model):
    return dict(zip(COSTS, model.replicate().costs, strict=True))


def offspring(model):
    """Of the second generation, where nobody runs out of people to infect."""
    counts = []
    for index in range(12):
        cases = model.infections(index)
        second = cases["person"][np.isin(cases["infector"], cases["person"][cases["infector"] == -1])]
        counts.append(np.isin(cases["infector"], second).sum() / len(second))
    return np.mean(counts)


@pytest.mark.parametrize(
    ("tests", "isolation", "days_free"),
    [
        ({}, {}, 2.5),
        ({"result_days": 0}, {"after_days": 0.25}, 1.75),
        ({"symptomatic": 0.5}, {}, 6 - 0.5 * 3.5),
        ({"sensitivity": {-1: 0, 4: 0.8}}, {}, 6 - 0.4 * 3.5),
        ({}, {"adherence": 0.6, "reduction": 0.5}, 6 - 0.3 * 3.5),
        ({}, {"for_days": 1}, 5),
    ],
)
def test_isolation_after_a_fixed_delay_matches_its_closed_form(tests, isolation, days_free):
    model = crowd({"tests": TESTS | tests, "apart": ISOLATION | isolation}, days=16, seeding={"initial_cases": 150})
    assert offspring(model) == pytest.approx(0.3 * days_free, rel=0.09)


def plain_tracing(random, coverage, people=20_000, days=30, beta=0.3):
    """One heap of events. Results come 2.5 days into the infectious period, and tracers a day later."""
    events, exposed, apart, links = [], {}, {}, {}

    def infect(person, time, latent=3):
        exposed[person] = time
        for at in time + latent + 6 * random.random(random.poisson(6 * beta)):
            heapq.heappush(events, (at, "contact", person))
        heapq.heappush(events, (time + latent + 2.5, "result", person))

    for person in range(100):
        infect(person, 0, 0)
    while events and events[0][0] < days:
        time, kind, person = heapq.heappop(events)
        if kind == "contact":
            other = random.integers(people)
            if other not in exposed and max(apart.get(person, 0), apart.get(other, 0)) <= time:
                links.setdefault(person, []).append((time, other))
                links.setdefault(other, []).append((time, person))
                infect(other, time)
        elif kind == "quarantine":
            apart[person] = time + 10
        else:
            for met, other in links.get(person, ()):
                if time - met <= 7 and random.random() < coverage:
                    heapq.heappush(events, (time + 1, "quarantine", other))
    return [len(exposed)]


@pytest.mark.parametrize("coverage", [0.4, 0.9])
def test_tracing_matches_a_plain_simulator(coverage):
    random = np.random.default_rng(1)
    ours = crowd({"tests": TESTS, "trace": TRACING | {"coverage": coverage, "close_contacts": {"other": 0}}}).sizes(60)[
        :, None
    ]
    assert sds_apart(ours, [plain_tracing(random, coverage) for _ in range(60)]) < MOST_SDS
    assert sds_apart(ours, [plain_tracing(random, coverage - 0.2) for _ in range(60)]) > MOST_SDS


def test_screening_and_false_positives_follow_their_rates():
    tests = {"type": "testing", "screening": 0.01, "other_illness": 0.002, "specificity": 0.98, "result_days": 0}
    model = crowd(
        {"tests": tests},
        seeding={"initial_cases": 0, "imports_per_day": 1e-9},
        outcomes={"cases": {"risk": 1, "from_tests": True}},
    )
    assert costs(model)["tests"] == pytest.approx(30 * 240, rel=0.05)
    assert model.measures()["cases"][0, :, -1].sum() == pytest.approx(0.02 * 30 * 240, rel=0.25)


def test_people_with_symptoms_get_scarce_tests_first():
    def found(**more):
        model = crowd({"tests": TESTS | more}, outcomes={"cases": {"risk": 1, "from_tests": True}}, days=12)
        return model.measures()["cases"][0, :, -1].sum(), costs(model)["tests"]

    assert found(screening=0.5, capacity_per_day=120) == (pytest.approx(found()[0], rel=0.1), 12 * 120)
    assert found(capacity_per_day=5)[0] <= 12 * 5 < found()[0] / 2


def test_the_uninfected_are_quarantined_and_counted():
    def of(**more):
        levers = {"tests": TESTS, "trace": TRACING | {"close_contacts": {"other": 3}, "for_days": 5} | more}
        return costs(crowd(levers, transmission={"beta": 0}))

    assert of()["uninfected_quarantine_days"] == pytest.approx(100 * 3 * 5, rel=0.15)
    assert of(capacity_per_day=20)["quarantine_days"] == pytest.approx(20 * 3 * 5, rel=0.35)


def test_a_short_lookback_misses_contacts_and_testing_contacts_finds_more():
    def run(tests=None, **tracing):
        levers = {"tests": TESTS | {"symptomatic": 0.5} | (tests or {}), "trace": TRACING | tracing}
        return crowd(levers, outcomes={"cases": {"risk": 1, "from_tests": True}})

    assert run(lookback_days=0.2).sizes(5).mean() > 1.2 * run().sizes(5).mean()
    assert costs(run({"contacts": 1}))["tests"] > 3 * costs(run())["tests"]


def test_nobody_in_isolation_infects_outside_the_home():
    def late_settings(**more):
        run = town({"tests": TESTS, "apart": ISOLATION | more}, transmission={"beta": 0.8}).replicate()
        cases = run.epidemic.infections
        onset = dict(zip(cases["person"].tolist(), cases["infectious"].tolist(), strict=True))
        # First cases are seen only from the next midnight, which is in time.
        late = [
            infector >= 0 and exposed > onset[infector] + 2.501
            for infector, exposed in cases[["infector", "exposed"]].tolist()
        ]
        return set(run.settings[late].tolist())

    assert late_settings() == {AT_HOME}
    assert late_settings(reduction_at_home=1) == set()
    assert late_settings(reduction=0.1) == {AT_HOME, AT_WORK, AT_SCHOOL, ELSEWHERE}


def test_quarantine_takes_the_housemates_and_tracing_its_settings():
    quiet = {"transmission": {"beta": 0}}
    model = town({"tests": TESTS, "home": {"type": "household_quarantine", "for_days": 7}}, **quiet)
    homes = model.people.household[model.infections()["person"]]
    sizes, cases = np.bincount(model.people.household), np.bincount(homes, minlength=model.people.household.max() + 1)
    assert costs(model)["quarantine_days"] == pytest.approx(7 * ((sizes - (cases == 1))[cases > 0]).sum())
    at_school, at_work = (
        costs(town({"tests": TESTS, "trace": TRACING | {"coverage": {name: 1}}}, **quiet))
        for name in ("school", "work")
    )
    assert at_school["school_days_lost"] == at_school["quarantine_days"] > 0
    assert at_work["school_days_lost"] == 0 < at_work["quarantine_days"]


def test_a_ring_covers_those_within_its_distance():
    def vaccinated(**more):
        levers = {"tests": TESTS, "ring": {"type": "ring_vaccination", "within_m": 30} | more}
        model = crowd(
            levers, transmission={"beta": 0}, seeding={"initial_cases": 5}, vaccination={"protection_delay_days": 4}
        )
        run = model.replicate()
        return run, run.model.immunity.protected_from[:, 0]

    run, protected = vaccinated()
    cases = run.epidemic.infections["person"]
    distance = np.hypot(CROWD.x[:, None] - CROWD.x[cases], CROWD.y[:, None] - CROWD.y[cases])
    assert np.array_equal(protected != NEVER, ((distance <= 30) & (distance > 0)).any(1))
    assert set(protected) == {3 + 4, NEVER} and run.costs[COSTS.index("doses")] == (protected != NEVER).sum()
    assert (vaccinated(capacity_per_day=17)[1] != NEVER).sum() == 17


def test_vaccinating_contacts_protects_them():
    ring = {"type": "ring_vaccination", "close_contacts": {"work": 10, "school": 30}}
    plain, ringed = (
        town({"tests": TESTS} | more, vaccination={"protection": [{"infection": 1}]}).sizes(6)
        for more in ({}, {"ring": ring})
    )
    assert ringed.mean() < 0.8 * plain.mean()


def test_scenarios_stay_paired_until_they_differ_and_do_not_depend_on_order():
    levers = {"tests": TESTS | {"start": date(15)}, "apart": ISOLATION, "trace": TRACING}
    plain, model = town({}).infections(3), town(levers)
    steered = model.infections(3)
    assert np.array_equal(plain[plain["exposed"] < 16], steered[steered["exposed"] < 16]) and len(steered) < len(plain)
    model.sizes(2)
    assert np.array_equal(model.infections(3), steered)


def test_a_response_can_wait_for_infections_and_keep_to_ages():
    assert costs(crowd({"tests": TESTS | {"start_at_infections": 15_000}}))["tests"] == 0
    assert (
        0
        < costs(crowd({"tests": TESTS | {"start_at_infections": 500}}))["tests"]
        < costs(crowd({"tests": TESTS}))["tests"]
    )
    assert costs(crowd({"tests": TESTS | {"ages": ["20+"]}}))["tests"] == 0


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ({"apart": ISOLATION}, "follows positive tests"),
        ({"tests": {"type": "testing"}}, "tests nobody"),
        ({"tests": TESTS, "home": {"type": "household_quarantine"}}, "no households"),
        ({"tests": TESTS, "ring": {"type": "ring_vaccination"}}, "no vaccine"),
        ({"tests": TESTS | {"when": {"measure": "beds", "above": 1}}}, "does not count admissions"),
    ],
)
def test_a_response_that_cannot_work_is_refused(levers, message):
    with pytest.raises(InputError, match=message):
        crowd(levers)


@pytest.mark.parametrize("count", [0, 1, 5000])
def test_each_value_is_found_where_it_first_stands(count):
    values = np.random.default_rng(count).integers(0, 300, count)
    assert np.array_equal(firsts(values), np.unique(values, return_index=True)[1])
