"""Keys that do nothing are named, and inherited ones do not trip a small change."""

import datetime

import pytest

from geoseir import InputError, load_study
from geoseir.study.load import doubts, named_files

PLAIN = {"start": "2020-03-02", "end": "2020-05-24", "population": {"town": {}}, "transmission": {"beta": 0.5}}
CLOSURE = {"type": "contacts", "reduction": 0.8}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"interventions": {"c": CLOSURE | {"start": "2021-03-16"}}},
            "interventions.c: does nothing, since it starts on 2021",
        ),
        ({"interventions": {"c": CLOSURE | {"start": "2020-05-20", "delay_days": 9}}}, "starts on 2020-05-29"),
        ({"interventions": {"c": CLOSURE | {"start": "2019-03-16", "days": 30}}}, "is never in force"),
        ({"interventions": {"c": CLOSURE | {"reduction": 0}}}, "its `reduction` is 0"),
        (
            {"scenarios": {"s": {"interventions": {"c": CLOSURE | {"end": "2020-01-01"}}}}},
            "scenarios.s: interventions.c",
        ),
        ({"scenarios": {"s": {"transmission": {"beta": 0.5}}}}, "scenarios.s: changes nothing"),
        ({"parts": {"p": {"transmission": {"activity": "equal"}}}}, "parts.p: transmission.activity: does nothing"),
        ({"transmission": {"beta": {"2020-03-02": 1, "2021-04-01": 0}}}, "`transmission.beta` (2021-04-01)"),
        ({"outcomes": {"admissions": {"risk": 1, "beds": 5}}}, "without `outcomes.admissions.stay`"),
        ({"vaccination": {"doses_per_day": 5, "doses": 1, "interval_days": 9}}, "interval_days: does nothing"),
        ({"targets": {"r_squared": {"deaths": 0.5}}}, "no series counts deaths"),
    ],
)
def test_a_key_that_does_nothing_is_named(keys, words, caplog):
    load_study(PLAIN, **keys)
    assert words in caplog.text


@pytest.mark.parametrize("name", named_files("studies"))
def test_no_shipped_study_has_one(name):
    assert doubts(load_study(name)) == []


@pytest.mark.parametrize("name", named_files("studies"))
def test_no_shipped_study_calls_real_data_held_out(name):
    """All of them were in view while the model was chosen."""
    study = load_study(name)
    for key, spec in (study.observations | study.surveys).items() if study.fit else ():
        by_zone = getattr(spec, "zone_column", None) and spec.measure != "tests"
        if spec.held_out or study.fit.until or (by_zone and study.fit.zones_left_out):
            assert spec.development, key


def test_an_earlier_end_drops_the_inherited_dates_that_it_no_longer_reaches(caplog):
    study = load_study({"extends": "geneva", "end": "2020-10-10"})
    assert [str(date) for date in study.figures.map_dates] == ["2020-03-03", "2020-04-02", "2020-10-06"]
    assert study.forecast.dates[-1] == datetime.date(2020, 10, 4)
    assert load_study("geneva", end="2020-06-30").forecast is None
    assert not caplog.text


def test_a_later_start_drops_the_inherited_series_that_ended_before_it():
    study = load_study("geneva", start="2020-07-01")
    assert study.fit.seeding_between is None and "canton's admissions" not in study.observations


def test_a_date_of_ones_own_is_still_refused():
    with pytest.raises(InputError, match=r"figures\.map_dates: 2021-01-01 is outside"):
        load_study({"extends": "geneva", "end": "2020-10-10", "figures": {"map_dates": ["2021-01-01"]}})


def test_what_needs_a_removed_section_goes_with_it():
    study = load_study("geneva_policies", fit=None, transmission={"r0": 2}, scenarios={"autumn restriction": None})
    assert study.search is None
    assert load_study("geneva", fit=None, transmission={"r0": 2}).forecast is None


def test_one_of_two_alternatives_replaces_the_inherited_other():
    assert load_study("demo", transmission={"r0": 2}).transmission.beta is None
    assert load_study("geneva", population={"town": {}}).population.zones is None
    assert load_study("czechia", population={"ages": {"shares": {"all": 1}}}).population.ages.country is None
