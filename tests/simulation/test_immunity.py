"""The keys of immunity, campaigns, variants and seeding each show their effect, and impossible ones are refused."""

import dataclasses

import numpy as np
import pytest
from models import Model, date, one_generation, scattered
from pyproj import Transformer

from geoseir import InputError
from geoseir.engine.arrays import NEVER

PEOPLE = scattered(20_000, ages=(1, 8))
CELLS = [(zone, age) for zone in (0, 1) for age in (1, 8)]


def shares(held):
    return [held[(PEOPLE.zone == zone) & (PEOPLE.age_group == age)].mean() for zone, age in CELLS]


def infected_before(**initial):
    entries = {name: {"source": "infection"} | entry for name, entry in initial.items()}
    return Model(PEOPLE, 10, immunity={"initial": entries}).plan.immunity.before["ended"]


def test_immunity_at_the_start_by_age_and_zone():
    ended = infected_before(
        a={"share": {"0-19": 0.2, "20+": 0.6}, "days_ago": [10, 30]}, b={"share": 0.9, "zones": ["B"]}
    )
    assert shares(ended < np.inf) == pytest.approx([0.2, 0.6, 0.9, 0.9], abs=0.02)
    assert set(ended[PEOPLE.zone == 0]) == {*range(-30, -9), np.inf}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("zone,age,share\nA,0-19,0.1\nA,20+,0.3\nb,0-19,0.5\nb,20+,0.7\n", {}, [0.1, 0.3, 0.5, 0.7]),
        ("Coverage\nzone;0-19;20+\nA;10%;30%\nB;50%;70%\nTotal;30%;50%\n", {}, [0.1, 0.3, 0.5, 0.7]),
        ("district,coverage\nA,20\nB,80.5\n", {}, [0.2, 0.2, 0.805, 0.805]),
        ("age,immune\n5-6,1\n7-9,0.5\n", {}, [0.7, 0, 0.7, 0]),
        (
            "p,q,r,s\nA,0-19,0.9,7\nB,20+,0.9,7\n",
            {"zone_column": "p", "age_column": "q", "value_column": "r", "unit": "percent"},
            [0.009, 0, 0, 0.009],
        ),
    ],
)
def test_immunity_at_the_start_from_a_table(tmp_path, text, options, expected):
    (tmp_path / "a.csv").write_text(text)
    held = infected_before(a={"table": {"file": str(tmp_path / "a.csv"), **options}}) < np.inf
    assert shares(held) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zone,share\nA,0.5\nNowhere,0.5\n", "row 3: the population has no zone 'Nowhere'"),
        ("zone,share\nA,0.5\nA,0.6\n", "row 3: repeats a zone"),
        ("zone,share\nA,5000\nB,600\n", "more than everybody"),
        ("zone,share\nA,0.95\nB,1.02\n", r"immunity\.initial\.a\.table\.unit"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        infected_before(a={"table": str(tmp_path / "a.csv")})


def test_the_immune_count_as_removed_and_are_no_first_cases():
    initial = {"a": {"source": "infection", "share": 0.5}, "b": {"source": "vaccine", "share": 0.5, "doses": 1}}
    vaccine = {"protection": [{"infection": 0.8}, {"infection": 1}], "all_or_nothing": True}
    model = Model(
        PEOPLE,
        5,
        transmission={"beta": 0},
        immunity={"initial": initial},
        vaccination=vaccine,
        seeding={"initial_cases": 500},
    )
    found, first = model.measures(), model.infections()["person"]
    assert found["removed"][0, 0, -1] / 20_000 == pytest.approx(0.5 + 0.5 * 0.4, abs=0.015)
    assert found["seroprevalence"][0, 0, -1] == pytest.approx(50, abs=1.5)
    assert (model.plan.immunity.before["ended"][first] == np.inf).all() and (
        model.plan.immunity.protected_from[first] == NEVER
    ).all()


def by_ten_days(found, name):
    return found[name][:, 1:, -1].mean(0).reshape(-1, 10).sum(1)


@pytest.mark.parametrize("source", ["infection", "vaccine"])
def test_each_protection_fades_by_itself(source):
    infection = {"initial": 0.8, "half_life_days": 10, "lasting": 0.2, "plateau_days": 11}
    protection = {
        "infection": infection,
        "admissions": 0.9,
        "intensive_care": {"initial": 1, "half_life_days": 40},
        "deaths": 0.1,
    }
    keys = {"immunity": {"initial": {"a": {"source": source, "share": 0.99}}, "all_or_nothing": False}}
    keys["immunity"] |= {"after_infection": protection} if source == "infection" else {}
    keys |= {"vaccination": {"protection": [protection]}} if source == "vaccine" else {}
    outcomes = dict.fromkeys(("admissions", "intensive_care", "deaths"), {"risk": 1, "after": "exposure"})  # noqa: RUF024
    transmission = {"beta": 1, "global_share": 1}
    found = one_generation(
        scattered(1_000_000), 500, 31, outcomes=outcomes, transmission=transmission, **keys
    ).measures(6)
    days = (np.arange(300) + 0.5) / 10 + 1 + (source == "vaccine")
    left = 0.8 - 0.6 * 0.5 ** (np.maximum(days - 11, 0) / 10)
    expected = {
        "infections": left,
        "admissions": 0.1 + 0 * left,
        "intensive_care": np.minimum(1 - 0.5 ** (days / 40), left),
        "deaths": left,
    }
    for name, risk in expected.items():
        assert by_ten_days(found, name) == pytest.approx(
            5000 * (0.01 + 0.99 * risk).reshape(3, -1).mean(1), rel=0.07
        ), name


@pytest.mark.parametrize(
    ("escape", "left"),
    [
        ({}, 0.1),
        ({"infection": 0.5}, 0.55),
        ({"infection": 0.5, "old": 0.2}, 0.28),
        ({"vaccine": 1, "original": 1}, 0.1),
    ],
)
def test_a_variant_escapes_each_kind_of_immunity_and_has_its_own_severity(escape, left):
    variants = {
        "old": {"seeding": {"initial_cases": 0}},
        "new": {"seeding": {"initial_cases": 1000}, "escape": escape, "severity": {"cases": 0.5}},
    }
    immunity = {
        "initial": {"a": {"source": "infection", "share": 1, "variant": "old"}},
        "after_infection": {"infection": 0.9},
    }
    outcomes = {"cases": {"risk": 1, "after": "exposure"}}
    found = one_generation(
        scattered(1_000_000), 0, 21, variants=variants, immunity=immunity, outcomes=outcomes
    ).measures(2)
    assert by_ten_days(found, "reinfections").sum() == pytest.approx(8000 * left, rel=0.07)
    assert by_ten_days(found, "cases").sum() == pytest.approx(4000 * left, rel=0.1)
    assert (found["share:new"] == 1).all() and not found["share:original"].any()


def test_the_dead_are_not_infected_again():
    keys = {"immunity": {"after_infection": {"infection": 0}}, "outcomes": {"deaths": {"risk": 0.5}}}
    model = Model(scattered(2000), 400, transmission={"beta": 2}, **keys)
    cases = model.infections()
    dead = cases[cases["marks"] & 8 > 0]
    assert len(dead) > 1500 and (np.bincount(cases["person"])[dead["person"]] == dead["episode"] + 1).all()


def test_only_people_with_symptoms_have_what_follows_them():
    symptoms = {"share": {"0-19": 0.2, "20+": 0.8}, "delay": {"distribution": "fixed", "mean_days": 3}}
    outcomes = {"cases": {"risk": 0.2, "after": "symptoms"}}
    model = one_generation(PEOPLE, 20_000, 5, disease={"symptoms": symptoms}, outcomes=outcomes)
    run = model.replicate()
    has_symptoms = np.zeros(20_000, bool)
    has_symptoms[run.epidemic.infections["person"]] = run.symptom_times() == 3
    assert shares(has_symptoms) == pytest.approx([0.2, 0.8] * 2, abs=0.02)
    assert has_symptoms[run.epidemic.infections["person"][run.epidemic.infections["marks"] & 1 > 0]].all()
    assert model.measures()["cases"][0, :, -1] == pytest.approx([0, 0, 0, 4000, 0], rel=0.05)


def doses(campaigns, **keys):
    return Model(
        PEOPLE, 100, vaccination={"campaigns": campaigns, "protection_delay_days": 2} | keys
    ).plan.immunity.protected_from


def test_a_campaign_covers_its_zones_ages_and_days():
    days = doses({"a": {"start": date(10), "days": 5, "doses": 900, "zones": ["B"], "ages": ["0-19"]}})[:, 0]
    assert (days != NEVER).sum() == 900 and set(days) == {12, 13, 14, 15, 16, NEVER}
    assert np.array(shares(days != NEVER)).nonzero()[0].tolist() == [2]


@pytest.mark.parametrize(
    ("second", "counts"),
    [
        ({}, [0, 12_000, 8000]),
        ({"recipients": "unvaccinated"}, [0, 20_000]),
        ({"recipients": "vaccinated"}, [12_000, 0, 8000]),
        ({"days_since_dose": 31}, [0, 20_000]),
    ],
)
def test_a_campaign_chooses_by_earlier_doses(second, counts):
    days = doses({"b": {"start": date(30), "coverage": 1} | second, "a": {"start": date(0), "coverage": 0.4}})
    assert np.bincount((days != NEVER).sum(1)).tolist() == counts


def test_any_number_of_doses_with_their_own_intervals():
    days = doses({}, doses_per_day=10**6, doses=12, interval_days=[3, 20, 5])
    assert days[0].tolist() == [2, 5, *range(25, 75, 5)]


def test_first_cases_and_imports_by_zone_age_and_coordinates():
    def arrived(people=PEOPLE, **place):
        seeding = {"initial_cases": 20, "imports_per_day": 10} | place
        return Model(people, 5, transmission={"beta": 0}, seeding=seeding).infections()["person"]

    chosen = arrived(zones=["B"], ages=["0-19"])
    assert len(chosen) > 40 and (set(PEOPLE.zone[chosen]), set(PEOPLE.age_group[chosen])) == ({1}, {1})
    chosen = arrived(near={"x": 200, "y": 700, "radius_m": 60})
    assert 50 < np.hypot(PEOPLE.x[chosen] - 200, PEOPLE.y[chosen] - 700).max() <= 60
    mapped = dataclasses.replace(PEOPLE, crs="+proj=laea +lat_0=46 +lon_0=6 +datum=WGS84")
    longitude, latitude = Transformer.from_crs(mapped.crs, "EPSG:4326", always_xy=True).transform(200, 700)
    assert (
        arrived(mapped, near={"longitude": longitude, "latitude": latitude, "radius_m": 60}).tolist() == chosen.tolist()
    )


def test_an_importation_brings_its_variant_to_its_place():
    lever = {"type": "importation", "per_day": 20, "variant": "new", "near": {"x": 0, "y": 0, "radius_m": 100}}
    keys = {"variants": {"new": {"seeding": {"initial_cases": 0}}}, "interventions": {"a": lever}}
    cases = one_generation(PEOPLE, 0, 3, **keys).infections()
    assert set(cases["variant"]) == {1} and PEOPLE.x[cases["person"]].max() <= 100


TWICE = {name: {"source": "infection", "share": 0.6} for name in "ab"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"immunity": {"initial": TWICE}}, "initial.b: with the entries before it, 120%"),
        ({"immunity": {"initial": {"a": {"source": "infection", "share": 1}}}}, "more than the 0 people"),
        ({"immunity": {"initial": {"a": {"source": "vaccine", "share": 0.5}}}}, "the study has no vaccine"),
        ({"immunity": {"initial": {"a": {"source": "infection", "share": 0.5, "variant": "x"}}}}, "no variant 'x'"),
        ({"immunity": {"after_infection": {"infection": {"initial": 0.5, "lasting": 0.9}}}}, "would grow"),
        ({"immunity": {"after_infection": {"infection": 80}}}, "at most 1"),
        ({"variants": {"a": {"seeding": {}, "escape": {"vacine": 1}}}}, "Did you mean `vaccine`"),
        ({"variants": {"original": {"seeding": {}}}}, "means something else"),
        ({"disease": {"susceptibility": 0}}, "nobody can be infected"),
        ({"outcomes": {"cases": {"risk": 1, "after": "symptoms"}}}, "has no symptoms"),
        (
            {"outcomes": {"cases": {"risk": 1, "after": "symptoms"}}, "disease": {"symptoms": {"share": 0.5}}},
            "is above",
        ),
        ({"seeding": {"near": {"x": 5000, "y": 0}}}, "The nearest home is 4,00"),
        ({"seeding": {"near": {"longitude": 6, "latitude": 46}}}, "nowhere on Earth"),
        ({"seeding": {"near": {"x": 1, "latitude": 46}}}, "needs either"),
        ({"vaccination": {"campaigns": {"a": {"start": date(-5), "doses": 1}}}}, "is before the study's"),
        ({"vaccination": {"doses": 1}}, "has no doses"),
    ],
)
def test_impossible_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Model(PEOPLE, 10, **keys)
