"""Rates, percentages, moving sums, long periods, suppressed counts, line lists and impossible values."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from inputs.observed import DAYS, MONDAYS, counts_of, long_table, study_of, totals, warnings
from pydantic import ValidationError

from geoseir import InputError
from geoseir.forecasting.sources import ForecastRegion, Sources
from geoseir.front.observations import understood_series

BY_WEEK = {"zone_column": "area", "period": "week"}
DAILY = np.random.default_rng(2).poisson(30 + 20 * np.sin(np.arange(104) / 15))
A_YEAR = np.random.default_rng(3).poisson(30 + 20 * np.sin(np.arange(365) / 15))
WEEKS = DAILY[20:].reshape(12, 7).sum(axis=1)


def table(dates, **columns):
    return pd.DataFrame(columns, dates).to_csv(index_label="date")


def ranges(counts):
    return counts[["value", "at_most"]].fillna(-1).to_numpy().tolist()


RATES = long_table(MONDAYS, "date,area,per_100k", Ash=[150, 350.0], Birch=[125, 25])


def test_rates_become_counts_through_the_zones_own_residents(tmp_path, caplog):
    assert totals(counts_of(tmp_path, RATES, **BY_WEEK, unit="per_100000")) == {"Ash": 10, "Birch": 6}
    assert totals(counts_of(tmp_path, RATES, **BY_WEEK, unit="per_million"))["Ash"] == 1
    assert not warnings(caplog)


def test_rates_become_counts_through_declared_residents(tmp_path):
    (tmp_path / "people.csv").write_text("name,km2,people\nAsh,3,4000\nBirch,9,8000\n")
    people = {"file": str(tmp_path / "people.csv"), "zone_column": "name", "column": "people"}
    assert totals(counts_of(tmp_path, RATES, **BY_WEEK, unit="per_100000", denominator=people)) == {
        "Ash": 20,
        "Birch": 12,
    }
    text, keys = table(MONDAYS[:2], rate=[1.5, 2.5], people=[2000, 4000]), {"period": "week", "unit": "per_1000"}
    assert list(counts_of(tmp_path, text, **keys, denominator={"column": "people"})["value"]) == [3, 10]
    assert list(counts_of(tmp_path, text, **keys, value_column="rate", denominator={"size": 6000})["value"]) == [9, 15]


def test_rates_by_age_use_each_bands_residents(tmp_path):
    text = table(MONDAYS[:1], age_all_ages=[5], age_0_19=[2], age_20up=[6])
    counts = counts_of(tmp_path, text, period="week", age_column="age_*", unit="per_1000")
    assert counts[["age", "value"]].to_numpy().tolist() == [["0-19", 7], ["20+", 63]]


def test_rates_of_a_zones_boroughs_are_not_added_up(tmp_path):
    areas = {"zones_of": {"North": ["Ash"], "South": ["Ash"]}}
    with pytest.raises(InputError, match="several rates for one zone"):
        counts_of(tmp_path, long_table(MONDAYS, North=[50], South=[70]), areas=areas, **BY_WEEK, unit="per_100000")


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("cases", WEEKS / 7.3, "not whole numbers"),
        ("CaseRate", WEEKS, "suggests a rate"),
        ("7T_Hospitalisierung_Inzidenz", WEEKS, "suggests a rate"),
        ("% positive", WEEKS // 9, "suggests a percentage"),
        ("cases_14_days", WEEKS, "suggests a moving sum"),
        ("7T_Hospitalisierung_Faelle", DAILY[20:], "suggests a moving sum"),
        ("newCasesRollingSum", DAILY[20:], "suggests a moving sum"),
        ("cases", np.convolve(DAILY, np.ones(7, int), "valid")[14:], "like a moving sum or mean of 7 days"),
        ("cases", np.convolve(A_YEAR, np.ones(14, int), "valid"), "like a moving sum or mean of 14 days"),
        ("cases", [5, "", "", 6, 9, 30, 7, "", 5], "no count lies between 0 and 5"),
        ("newDeaths28DaysByDeathDate", DAILY[20:], ""),
        ("cases_7_days", WEEKS, ""),
        ("cases", [20, 21] * 42, ""),
    ],
)
def test_values_that_are_not_counts_are_noticed(tmp_path, caplog, column, values, words):
    dates, period = (
        (pd.date_range(DAYS[0], periods=len(values)), "day") if len(values) > 12 else (MONDAYS[: len(values)], "week")
    )
    counts_of(tmp_path, table(dates, **{column: values}), period=period)
    assert words in warnings(caplog) if words else not warnings(caplog)


def test_a_percentage_becomes_a_count_through_the_series_that_it_is_out_of(tmp_path):
    (tmp_path / "tests.csv").write_text(long_table(DAYS[:17], ash=[10] * 17, birch=[20] * 17))
    tests = {"tests": {"measure": "tests", "file": str(tmp_path / "tests.csv"), "zone_column": "area"}}
    text = long_table(MONDAYS, Ash=["10%", "20%", "50%"], Birch=["5%", "2.143%", "50%"])
    counts = counts_of(tmp_path, text, tests, **BY_WEEK, unit="percent", denominator={"series": "tests"})
    assert list(counts.query("series == 'cases'")["value"]) == [7, 14, 7, 3]
    with pytest.raises(ValidationError, match="without its `denominator`"):
        counts_of(tmp_path, text, **BY_WEEK, unit="percent")
    with pytest.raises(InputError, match="a share cannot be above 1"):
        counts_of(tmp_path, text, tests, **BY_WEEK, unit="share", denominator={"series": "tests"})


def test_a_variants_share_is_out_of_all_sequences_or_of_a_stated_sample(tmp_path, caplog):
    text = table(MONDAYS[:2], sequenced=[20, 40], alpha=[5, 52.5])
    alpha = {"measure": "sequences", "variant": "alpha", "period": "week", "value_column": "alpha"}
    sequenced = {"all": {"measure": "sequences", "period": "week", "value_column": "sequenced"}}
    assert list(counts_of(tmp_path, text, sequenced, **alpha, unit="percent")["value"]) == [1, 21, 20, 40]
    assert list(counts_of(tmp_path, text, **alpha, unit="percent", denominator={"size": 10})["value"]) == [
        0.5,
        5.25,
        10,
        10,
    ]
    assert not warnings(caplog)
    assert list(counts_of(tmp_path, text, **alpha, unit="percent")["value"]) == [5, 52.5, 100, 100]
    assert "a sample of 100" in warnings(caplog)
    with pytest.raises(InputError, match=r"more sequences are of alpha than there are in all: 52\.5 of 40"):
        counts_of(tmp_path, text, sequenced, **alpha)


def test_more_events_than_residents_and_more_cases_than_tests_are_named(tmp_path, caplog):
    counts_of(tmp_path, long_table(MONDAYS, Ash=[200] * 12, Birch=[200] * 12), **BY_WEEK)
    assert "more cases than there are residents: 2,400 among the 2,000 people of the zone 'Ash'" in warnings(caplog)
    assert "Birch" not in warnings(caplog)
    tests = {"tests": {"measure": "tests", "period": "week", "value_column": "tests"}}
    counts_of(tmp_path, table(MONDAYS[:2], cases=[5, 9], tests=[50_000, 8]), tests, period="week", value_column="cases")
    assert "more cases than there were tests: 9 of 8" in warnings(caplog) and "more tests" not in warnings(caplog)


@pytest.mark.parametrize(("key", "divisor"), [("moving_sum_days", 1), ("moving_mean_days", 7)])
def test_moving_sums_give_the_counts_of_whole_weeks(tmp_path, key, divisor):
    sums = np.convolve(DAILY, np.ones(7), "valid")[14:]
    counts = counts_of(tmp_path, table(DAYS, cases=(sums / divisor).round(2)), **{key: 7})
    assert list(counts["value"]) == list(WEEKS) and list(counts["date"].astype(str)) == list(MONDAYS)


def test_a_fortnights_rate_by_week_gives_the_counts_of_fortnights(tmp_path):
    rates = (WEEKS[1:] + WEEKS[:-1]) / 14_000 * 1e5
    text = table([f"2021-W{week:02}" for week in range(2, 13)], rate_14_day=rates.round(1))
    counts = counts_of(tmp_path, text, moving_sum_days=14, unit="per_100000")
    assert list(counts["value"]) == list(WEEKS.reshape(6, 2).sum(axis=1)) and set(counts["days"]) == {14}


FORTNIGHTS = [["2021-01-04", 14], ["2021-01-18", 14], ["2021-02-01", 14]]
# January begins before the study.
FEBRUARY = [["2021-02-01", 28]]


@pytest.mark.parametrize(
    ("header", "dates", "keys", "expected"),
    [
        ("date", "2021-01-04 2021-01-18 2021-02-01", {"period_weeks": 2}, FORTNIGHTS),
        ("date", "2021-01-17 2021-01-31 2021-02-14", {"period": "week_ending", "period_weeks": 2}, FORTNIGHTS),
        ("from,to", "2021-01-04,2021-01-17 2021-01-18,2021-01-31 2021-02-01,2021-02-14", {}, FORTNIGHTS),
        (
            "a,b",
            "2021-01-04,2021-01-18 2021-01-18,2021-02-01 2021-02-01,2021-02-15",
            {"date_column": "a", "end_date_column": "b"},
            FORTNIGHTS,
        ),
        ("date", "12/2020 1/2021 2/2021", {}, FEBRUARY),
        ("date", "2020-12 2021-01 2021-02", {}, FEBRUARY),
        ("date", "Dec-20 Jan-21 Feb-21", {}, FEBRUARY),
        ("year,month", "2020,12 2021,1 2021,2", {}, FEBRUARY),
        ("year,month", "2020,December 2021,January 2021,February", {}, FEBRUARY),
        ("date", "2020-12-31 2021-01-31 2021-02-28", {"period": "month"}, FEBRUARY),
        (
            "date",
            "2021-01-05 2021-01-08 2021-01-12 2021-01-30",
            {"period": "since_previous"},
            [["2021-01-06", 7], ["2021-01-13", 18]],
        ),
    ],
)
def test_longer_periods_keep_their_length(tmp_path, header, dates, keys, expected):
    counts = counts_of(tmp_path, "\n".join([f"{header},cases", *(f"{cell},100" for cell in dates.split())]), **keys)
    assert counts.astype({"date": str})[["date", "days"]].to_numpy().tolist() == expected
    assert counts["value"].iloc[-1] == 100


@pytest.mark.parametrize(
    ("dates", "keys", "words"),
    [
        (MONDAYS[::2], {"period": "week"}, "14 days apart.*period_weeks` to 2"),
        (MONDAYS[::2], {"period": "week", "absent": "zero"}, "14 days apart"),
        (MONDAYS[::4], {}, "28 days apart.*period_weeks` to 4"),
        (["2021-01-01", "2021-02-01", "2021-03-01"], {}, "a month apart"),
        (["2021-01", "2021-02"], {}, "a month or a week"),
        (MONDAYS, {"period_weeks": 2}, "not multiples of 14 days apart"),
    ],
)
def test_undeclared_periods_are_refused(tmp_path, dates, keys, words):
    with pytest.raises(InputError, match=words):
        counts_of(tmp_path, table(dates, cases=[100] * len(dates)), **keys)


def test_suppressed_counts_keep_their_range(tmp_path):
    text = table(MONDAYS[:8], cases=["<5", "≤ 3", "1-4", 7, "", -9, "*", "NA"])
    counts = counts_of(tmp_path, text, period="week", suppressed={"blank": [1, 4], -9: [1, 9], "*": [0, 2]})
    assert ranges(counts) == [[0, 4], [0, 3], [1, 4], [7, -1], [1, 4], [1, 9], [0, 2]]


def test_sums_of_suppressed_counts_add_both_ends(tmp_path):
    assert ranges(counts_of(tmp_path, table(DAYS[:7], cases=["<5", "1-4", 6, 0, 0, 0, 8]))) == [[15, 22]]
    text = long_table(MONDAYS, "date,hospital,cases", North=[20, 21], South=[-9, 6])
    assert ranges(counts_of(tmp_path, text, period="week", duplicates="sum", suppressed={-9: [1, 4]})) == [
        [21, 24],
        [27, -1],
    ]
    running = table(MONDAYS[:4], cases=[0, "1-4", 9, 20])
    assert ranges(counts_of(tmp_path, running, period="week", cumulative=True)) == [[0, -1], [1, 4], [5, 8], [11, -1]]


def test_a_suppressed_rate_is_a_range_of_counts(tmp_path):
    text = long_table(MONDAYS, Ash=["", 500])
    assert ranges(counts_of(tmp_path, text, **BY_WEEK, unit="per_100000", suppressed={"": [1, 4]})) == [
        [1, 4],
        [10, -1],
    ]


@pytest.mark.parametrize(("negative", "total", "words"), [(-9, 47, "read as missing"), (-2, 45, "as corrections")])
def test_a_negative_value_does_not_vanish_in_a_sum(tmp_path, caplog, negative, total, words):
    text = long_table(MONDAYS, "date,hospital,cases", North=[20, 21], South=[negative, 6])
    assert counts_of(tmp_path, text, period="week", duplicates="sum")["value"].sum() == total
    assert "row 4: a count cannot be negative" in warnings(caplog) and words in warnings(caplog)


def test_cases_withdrawn_from_a_running_total_are_not_counted(tmp_path):
    counts = counts_of(tmp_path, table(MONDAYS[:5], cases=[0, 5, 9, 8, 8]), period="week", cumulative=True)
    assert list(counts["value"]) == [0, 5, 3, 0, 0]


LINE_LIST = """case_id,county,onset,age
1,Ash,2021-01-05,6
2,Ash,2021-01-05,9.5
3,Birch,2021-01-06,8 months
4,Ash,2021-01-19,81
5,Ash,2021-01-24,
6,Ash,,30
"""


def test_a_line_list_is_counted_by_zone_and_age(tmp_path, caplog):
    assert list(counts_of(tmp_path, LINE_LIST, line_list=True)["value"]) == [3, 0, 2]
    assert "1 of 6 events, or 17%, are left out of the study: 1 in rows that have no date" in warnings(caplog)
    counts = counts_of(tmp_path, LINE_LIST, line_list=True, zone_column="county", age_column="age")
    assert len(counts) == 3 * 3 * 16
    cases = counts.query("value > 0")[["zone", "age", "value"]].to_numpy().tolist()
    assert cases == [["Ash", "5-9", 2], ["Ash", "75+", 1], ["Birch", "0-4", 1]]


def test_a_line_list_of_words_alone_and_with_a_repeated_case(tmp_path, caplog):
    text = "id,county,onset\nx,Ash,5 January 2021\ny,Ash,10 January 2021\ny,Ash,10 January 2021\n"
    assert list(counts_of(tmp_path, text, line_list=True)["value"]) == [3]
    assert "row 4: the 'id' 'y' occur in earlier rows" in warnings(caplog)


@pytest.mark.parametrize("columns", [["onset", "age"], ["case_id", "onset"], ["case_id", "onset", "age"], ["onset"]])
def test_an_age_or_an_identifier_is_never_the_count(tmp_path, columns):
    cases = pd.DataFrame({"case_id": [1, 2, 3], "onset": DAYS[[0, 0, 6]], "age": [6, 9, 4]})
    with pytest.raises(InputError, match="line_list"):
        counts_of(tmp_path, cases[columns].to_csv(index=False), duplicates="sum")


def test_contradictory_options_are_refused():
    with pytest.raises(ValidationError, match="contradict"):
        study_of({"a": {"measure": "cases", "file": "a.csv", "cumulative": True, "moving_sum_days": 7}})


def test_parquet_is_read_with_its_own_types(tmp_path):
    dates, file = pd.to_datetime(MONDAYS[:3]), tmp_path / "counts.parquet"
    pd.DataFrame({"date": dates, "area": pd.Categorical(["Ash"] * 3), "n": [1.234, None, 5]}).to_parquet(file)
    assert list(counts_of(tmp_path, "", file=str(file), **BY_WEEK)["value"]) == [1.234, 5]
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged Parquet"):
        counts_of(tmp_path, "", file=str(file), **BY_WEEK)


def test_the_command_shows_periods_and_ranges(tmp_path):
    (tmp_path / "a.csv").write_text("month,n\n2021-01,\n2021-02,7\n")
    options = {"file": str(tmp_path / "a.csv"), "where": (), "where_not": (), "suppressed": ["blank=1-4"]}
    assert understood_series(options) == "date,value,days,at_most\n2021-01-01,1,31,4\n2021-02-01,7,28,\n"


def test_a_long_table_that_names_its_measure_in_a_column_is_noticed(tmp_path, caplog):
    counts_of(tmp_path, table(DAYS, metric="cases_countRollingMean", metric_value=DAILY[20:]))
    assert "suggests a moving sum" in warnings(caplog)


def test_a_guessed_column_that_is_added_up_may_belong_to_a_line_list(tmp_path, caplog):
    counts_of(tmp_path, table(DAYS[[0, 0, 6]], weight_kg=[30, 40, 20]), duplicates="sum", absent="zero")
    assert "'weight_kg' is added up as the count" in warnings(caplog)


def test_a_forecast_skips_months_takes_the_middle_of_a_range_and_names_impossible_counts(tmp_path, caplog):
    (tmp_path / "months.csv").write_text("month,cases\n2021-02,900\n")
    (tmp_path / "weeks.csv").write_text(table(MONDAYS[:2], cases=["<15", 70]))
    series = {
        name: {"measure": "cases", "file": str(tmp_path / f"{name}s.csv"), "period": name} for name in ("month", "week")
    }
    study = study_of(series)
    panel, _ = Sources(study, [ForecastRegion(study.place, study, (), np.array([50]))]).panel(date(2021, 1, 17))
    assert list(panel.daily["cases"][0]) == [1] * 7 + [10] * 7
    for words in ("month: a forecast needs counts by day or by week", "1 suppressed counts", "70 among the 50 people"):
        assert words in warnings(caplog)


@pytest.mark.parametrize(("other", "lowest", "warns"), [(7, 1, True), (0, 1, False), (7, 0, False)])
def test_a_mark_that_must_also_stand_for_zero_is_noticed(tmp_path, caplog, other, lowest, warns):
    weeks = table(pd.date_range(MONDAYS[0], periods=120, freq="7D"), cases=["*", other] * 60)
    counts_of(tmp_path, weeks, period="week", suppressed={"*": [lowest, 4]})
    assert ("none is 0" in caplog.text) == warns


def test_a_star_in_where_stands_for_any_text(tmp_path):
    rows = "date,code,cases\n" + "".join(f"{day},E1,5\n{day},W1,70\n" for day in MONDAYS[:3])
    assert counts_of(tmp_path, rows, period="week", where={"code": "e*"})["value"].tolist() == [5, 5, 5]


@pytest.mark.parametrize(("step", "period", "warns"), [("7D", "week", True), ("MS", "month", False)])
def test_a_lone_high_count_is_a_spike_only_in_a_short_period(tmp_path, caplog, step, period, warns):
    counts_of(
        tmp_path, table(pd.date_range("2021-02-01", periods=5, freq=step), cases=[9, 8, 900, 7, 9]), period=period
    )
    assert ("times the counts nearby" in warnings(caplog)) == warns


@pytest.mark.parametrize(("first_blank", "warns"), [(0, False), (4, True)])
def test_empty_cells_before_the_first_count_are_not_taken_for_suppressed_ones(tmp_path, caplog, first_blank, warns):
    cases = ["5", "6", "7", "8", "9", "30", "40", "50", "60"]
    cases[first_blank:first_blank] = [""] * 3
    counts_of(tmp_path, table(MONDAYS[:12], cases=cases), period="week")
    assert ("cells are empty" in warnings(caplog)) == warns


@pytest.mark.parametrize(("unknown", "warns"), [(1, False), (20, True)])
def test_events_of_unknown_age_get_a_warning_only_where_they_are_many(tmp_path, caplog, unknown, warns):
    by_age = {"0-49": 60, "50+": 40, "unknown": unknown}
    rows = "date,age,cases\n" + "".join(f"{day},{age},{count}\n" for day in MONDAYS for age, count in by_age.items())
    counts_of(tmp_path, rows, period="week", age_column="age")
    assert ("are of age" in warnings(caplog)) == warns
