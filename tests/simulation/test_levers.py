"""What each intervention does, and that scenarios stay paired."""

import numpy as np
import pytest
from models import Model, date, one_generation, scattered

CHILD, ADULT, OLD = 1, 6, 15
PEOPLE = scattered(600_000, 10_000, ages=(CHILD, ADULT, OLD))
TOWN = scattered(5000, 2000, ages=(CHILD, ADULT, OLD))
MIXED = {"global_share": 1}
VACCINE = {"doses_per_day": {date(40): 100}}
LEVERS = {
    "contacts": {"reduction": 0.5},
    "shielding": {"reduction": 0.5, "ages": ["75+"]},
    "mobility_limit": {"radius_m": 100, "global_share": 0.01},
    "cordon": {"zones": ["A"]},
    "isolation": {"level": 0.2, "zones": ["A"]},
    "control": {"level": 0.3, "uptake": 0.7, "adherence_size": 5},
    "importation": {"per_day": 5},
    "seasonality": {"amplitude": 0.5, "peak": date(50)},
    "variant": {"advantage": 0.5, "share": 1},
}
WITHOUT_EFFECT = {
    "contacts": {"reduction": 0},
    "mobility_limit": {"radius_m": 900, "global_share": 0.5},
    "cordon": {"zones": ["A", "B"]},
    "isolation": {"level": 1},
    "control": {"level": 0.3, "uptake": 0},
    "importation": {"per_day": 0},
    "seasonality": {"amplitude": 0, "peak": date(50)},
    "variant": {"advantage": 0.5, "share": 0},
    "shift": {"by_days": 7},
}


def lever(kind, **keys):
    return {"interventions": {"it": {"type": kind, **keys}}}


def share_kept(changed, chosen=lambda sources, targets, times: times >= 0, **keys):
    """Of one generation's infections, among those `chosen`."""
    models = (one_generation(PEOPLE, 1500, transmission=MIXED, **keys, **more) for more in (changed, {}))
    with_it, without = (np.sum(chosen(*model.pairs())) for model in models)
    return pytest.approx(with_it / without, abs=0.035)


def involving(values, wanted, parties):
    return lambda sources, targets, _: (values[sources] == wanted).astype(int) + (values[targets] == wanted) == parties


@pytest.mark.parametrize(
    "change",
    [*(lever(kind, start=date(40), **keys) for kind, keys in LEVERS.items()), {"vaccination": VACCINE}],
    ids=[*LEVERS, "vaccination"],
)
def test_scenarios_share_every_event_until_they_differ(change):
    for index in range(3):
        first, second = (Model(TOWN, seeding={"imports_per_day": 1}, **keys).infections(index) for keys in ({}, change))
        before = first[first["exposed"] < 40]
        assert len(before) > 300
        assert np.array_equal(before, second[second["exposed"] < 40])
        assert not np.array_equal(first, second)


@pytest.mark.parametrize(
    "change",
    [
        *(lever(kind, start=date(40), **keys) for kind, keys in WITHOUT_EFFECT.items()),
        lever("contacts", reduction=0.5, ages=["50-54"]),
        lever("contacts", reduction=0.5, start_at_infections=10**6),
        {"vaccination": VACCINE | {"susceptibility_per_dose": 1}},
    ],
    ids=[*WITHOUT_EFFECT, "nobody covered", "never begun", "vaccination"],
)
def test_a_policy_without_effect_changes_nothing(change):
    first, second = (Model(TOWN, outcomes={"deaths": {"risk": 0.1}}, **keys).replicate() for keys in ({}, change))
    assert np.array_equal(*(np.sort(run.epidemic.infections, order="person") for run in (first, second)))
    assert np.array_equal(first.daily.outcomes, second.daily.outcomes)


@pytest.mark.parametrize("span", [{"end": date(9)}, {"days": 5}, {"start": date(2), "delay_days": 3, "days": 5}])
def test_a_restriction_lasts_from_its_start_to_its_end(span):
    model = one_generation(PEOPLE, 500, **lever("contacts", reduction=1, **{"start": date(5)} | span))
    assert np.flatnonzero(np.bincount(model.pairs()[2].astype(int)) == 0).tolist() == [5, 6, 7, 8, 9]
    assert model.replicate().restriction_days == 5


def test_a_restriction_can_begin_at_a_number_of_infections():
    times = Model(TOWN, **lever("contacts", reduction=1, start_at_infections=300)).infections()["exposed"]
    assert int(times[299]) == int(times[-1])


@pytest.mark.parametrize(
    ("change", "values", "wanted", "kept"),
    [
        (lever("shielding", reduction=0.6, ages=["75+"]), PEOPLE.age_group, OLD, (1, 0.4, 0.4)),
        (lever("contacts", reduction=0.6, zones=["A"]), PEOPLE.zone, 0, (1, 0.4, 0.4)),
        (lever("cordon", reduction=0.7, zones=["A"]), PEOPLE.zone, 0, (1, 0.3, 1)),
        (lever("isolation", level=0.5, zones=["A"]), PEOPLE.zone, 0, (1, 0.5, 0.25)),
        (lever("control", level=0.25, ages=["75+"]), PEOPLE.age_group, OLD, (1, 0.5, 0.25)),
    ],
    ids=["shielding", "contacts", "cordon", "isolation", "control"],
)
def test_what_is_kept_of_contacts_with_none_one_or_both_parties_covered(change, values, wanted, kept):
    assert [share_kept(change, involving(values, wanted, parties)) for parties in range(3)] == list(kept)


def test_closing_a_setting_lowers_the_contacts_and_changes_their_mix():
    everyone, school = np.ones((16, 16)), np.zeros((16, 16))
    school[CHILD, CHILD] = 9
    matrices = {"home": everyone, "work": everyone, "school": school, "other": everyone}
    keys = {"matrices": matrices, "contacts": {"country": "Switzerland"}}
    closed = lever("contacts", reduction=1, settings=["school"])
    assert share_kept(closed, involving(PEOPLE.age_group, CHILD, 2), **keys) == 3 / 12
    assert share_kept(closed, involving(PEOPLE.age_group, CHILD, 1), **keys) == 1
    assert share_kept(closed, **keys) == 27 / 36


def test_uptake_and_adherence_set_the_mean_and_the_spread_of_a_control():
    assert share_kept(lever("control", level=0.04, uptake=0.5)) == (0.5 + 0.5 * 0.2) ** 2
    # With Beta(1, 1), epsilon has the mean 2/3; at half the level, that over the root of 2.
    assert share_kept(lever("control", level=0.5, adherence_size=2)) == 4 / 9
    assert share_kept(lever("control", level=0.25, adherence_size=2, adherence_level=0.5)) == 2 / 9


def test_a_phased_lift_frees_zone_after_zone_and_isolates_each_until_the_next():
    lift = {"first_after_days": 4, "every_days": 8, "isolation_level": 0.7}

    def within(zone, first, end):
        return lambda *pairs: involving(PEOPLE.zone, zone, 2)(*pairs) & (pairs[2] >= first) & (pairs[2] < end)

    spells = [(0, 0, 4), (0, 4, 12), (0, 12, 20), (1, 0, 12), (1, 12, 20)]
    kept = [share_kept(lever("control", level=0, lift=lift), within(*spell)) for spell in spells]
    assert kept == [0, 0.49, 1, 0, 1]


def test_a_mobility_limit_shortens_the_contacts_of_those_it_covers():
    limit = lever("mobility_limit", radius_m=150, global_share=0, zones=["A"])
    sources, targets, _ = one_generation(PEOPLE, 500, **limit).pairs()
    apart = np.hypot(PEOPLE.x[sources] - PEOPLE.x[targets], PEOPLE.y[sources] - PEOPLE.y[targets])
    assert 145 < apart[PEOPLE.zone[sources] == 0].max() <= 150
    assert np.mean(apart[PEOPLE.zone[sources] == 1] > 500) == pytest.approx(0.05, abs=0.02)
    assert len(sources) == pytest.approx(500 * 20 * 0.4, rel=0.08)


def test_the_densest_zone_is_the_one_with_the_most_neighbours():
    people = scattered(2000)
    people.x[people.zone == 1], people.y[people.zone == 1] = 900, 900
    plan = Model(people, **lever("cordon", zones={"densest": 1})).plan
    assert plan.policy.zone_sets[plan.policy.rules["zones"][0]].tolist() == [False, True]


def test_importation_exposes_the_chosen_people_at_its_rate():
    imports = lever("importation", per_day=100, ages=["75+"], zones=["B"], start=date(5), days=10)
    cases = one_generation(PEOPLE, 0, **imports).infections()
    assert len(cases) == pytest.approx(1000, abs=120)
    assert (set(PEOPLE.age_group[cases["person"]]), set(PEOPLE.zone[cases["person"]])) == ({OLD}, {1})
    assert (set(cases["infector"]), set(cases["exposed"].astype(int))) == ({-2}, set(range(5, 15)))


def beta_by_day(**keys):
    model = Model(TOWN, 400, **keys)
    return model.plan.beta(model.parameters)[0]


def test_seasonality_follows_a_yearly_cosine():
    beta = beta_by_day(**lever("seasonality", amplitude=0.25, peak=date(10)))
    assert beta[[10, 101, 193, 375]] == pytest.approx([0.5, 0.4, 0.3, 0.5], abs=1e-3)


def test_a_variant_raises_beta_with_its_share(tmp_path):
    (tmp_path / "share.csv").write_text(f"date,value\n{date(10)},0\n{date(11)},5\n{date(30)},100\n")
    for share in ({"share": {date(10): 0, date(30): 1}}, {"observed_percent": str(tmp_path / "share.csv")}):
        assert beta_by_day(**lever("variant", advantage=0.5, **share))[[0, 20, 99]] == pytest.approx([0.4, 0.5, 0.6])


@pytest.mark.parametrize("by_days", [-7, 7])
def test_a_shift_moves_only_the_changes_within_its_dates(by_days):
    lockdown = {"beta": {date(0): 0.5, date(40): 0.1, date(90): 0.3}}
    beta = beta_by_day(transmission=lockdown, **lever("shift", by_days=by_days, start=date(30), end=date(50)))
    assert (np.flatnonzero(np.diff(beta)) + 1).tolist() == [40 + by_days, 90]
