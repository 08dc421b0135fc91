"""Files as health offices export them, which could be misread without a word."""

from datetime import date

import numpy as np
import pytest
from inputs.observed import DAYS, MONDAYS, RESIDENTS, ZONES, counts_of, long_table, study_of, totals, warnings
from inputs.test_kinds_of_value import BY_WEEK, table

from geoseir import InputError
from geoseir.forecasting.sources import ForecastRegion, Sources

ASH = np.array([12, 9, 15, 11, 20, 17, 14, 22, 13, 16, 10, 21])
BIRCH = np.array([30, 41, 28, 35, 47, 33, 52, 38, 44, 29, 40, 36])
UNPLACED = np.array([4, 6, 3, 8, 5, 7, 9, 4, 6, 5, 8, 5])


@pytest.mark.parametrize("note", ["fever;cough", "a|b", '"a;b;c"', ' "a;b;c"', '"a;b\nc;d"'])
def test_another_separator_within_a_cell_does_not_split_it(tmp_path, note):
    text = "date,cases,note\n" + "".join(f"{day},3,{note}\n" for day in DAYS[:7])
    assert list(counts_of(tmp_path, text)["value"]) == [21]
    text = "Daily cases\n \nnote,date,cases\n" + "".join(f"{note.strip()},{day},3\n" for day in DAYS[:7])
    assert list(counts_of(tmp_path, text)["value"]) == [21]


@pytest.mark.parametrize("header", ["date;cases", "date;cases, mean"])
def test_a_title_with_a_comma_does_not_make_decimal_commas_separators(tmp_path, header):
    text = f"Cases, daily\n{header}\n" + "".join(f"{day};1,5\n" for day in DAYS[:7])
    assert list(counts_of(tmp_path, text)["value"]) == [10.5]


def test_a_line_list_whose_rows_stand_for_several_cases(tmp_path, caplog):
    text = table(DAYS[[0, 0, 6]], age=[30, 41, 8], AnzahlFall=[1, 4, 2])
    assert list(counts_of(tmp_path, text, line_list=True, value_column="AnzahlFall")["value"]) == [7]
    assert not warnings(caplog)
    assert list(counts_of(tmp_path, text, line_list=True)["value"]) == [3]
    assert "the column 'AnzahlFall' adds up to 7" in warnings(caplog)


def test_placeholder_dates_of_a_line_list_are_a_loss(tmp_path, caplog):
    text = table(["1900-01-01", "9999-12-31", DAYS[0], DAYS[6]], id=[1, 2, 3, 4])
    assert list(counts_of(tmp_path, text, line_list=True)["value"]) == [2]
    assert "2 in rows that have no date" in warnings(caplog)


def test_row_numbers_and_ages_do_not_pass_for_counts(tmp_path, caplog):
    counts_of(tmp_path, table(DAYS[:7].repeat(2), case=range(14)), duplicates="sum")
    assert "'case' is added up as the count" in warnings(caplog)
    with pytest.raises(InputError, match="does not hold counts"):
        counts_of(tmp_path, table(DAYS[:7], AgeAtOnset=ASH[:7]), duplicates="sum")


@pytest.mark.parametrize(
    ("name", "dates", "is_moving"),
    [
        *((name, DAYS, True) for name in ("cases7", "weekly_cases", "cases_past_week", "seven_day_total")),
        *((name, MONDAYS, True) for name in ("cases_last_two_weeks", "cases_2wk", "cases_last_4_weeks")),
        *((name, MONDAYS, False) for name in ("weekly_cases", "cases_last_week", "covid19_cases")),
    ],
)
def test_a_window_that_is_named_in_words(tmp_path, caplog, name, dates, is_moving):
    counts_of(tmp_path, table(dates[:7], **{name: ASH[:7]}), period="day" if dates is DAYS else "week")
    assert ("suggests a moving sum" in warnings(caplog)) == is_moving


@pytest.mark.parametrize(
    ("dates", "column", "keys", "words"),
    [
        (MONDAYS[:3], {"positive": ["3%", "9%", "4%"]}, {}, "have a percent sign"),
        (MONDAYS[:5], {"cumulative_cases": [1, 4, 4, 9, 15]}, {}, "If they are running totals"),
        (MONDAYS[:5], {"cases": [7, 999, 999, 12, 30]}, {}, "rows 3, 4: 999 is used as a value"),
        (MONDAYS[::4], {"cases": [90, 120, 80]}, {"absent": "zero"}, "the rows are 28 days apart"),
    ],
)
def test_values_that_are_not_weekly_counts_are_noticed(tmp_path, caplog, dates, column, keys, words):
    counts_of(tmp_path, table(dates, **column), period="week", **keys)
    assert words in warnings(caplog)


def test_a_negative_code_in_a_rate_or_its_denominator_is_not_rounded_to_zero(tmp_path):
    text = table(MONDAYS[:3], rate=[-1, 50, 100], people=[4000, -9, 4000])
    keys = {"period": "week", "unit": "per_100000", "value_column": "rate"}
    assert list(counts_of(tmp_path, text, **keys)["value"]) == [7, 14]
    assert list(counts_of(tmp_path, text, **keys, denominator={"column": "people"})["value"]) == [4]


def test_a_code_is_told_from_the_corrections_in_the_same_sum(tmp_path):
    text = long_table(MONDAYS, "date,hospital,cases", North=[20, 21], South=[-999, -2])
    assert list(counts_of(tmp_path, text, period="week", duplicates="sum")["value"]) == [20, 19]


def test_an_empty_part_of_a_sum_is_named_though_absent_rows_are_zero(tmp_path, caplog):
    text = long_table(MONDAYS, "date,hospital,cases", North=[20, 21], South=["", 6])
    counts_of(tmp_path, text, period="week", duplicates="sum", absent="zero")
    assert "row 4: a part of a sum has no value" in warnings(caplog)


def test_a_total_that_includes_unplaced_events(tmp_path, caplog):
    whole = ASH + BIRCH + UNPLACED
    counts_of(tmp_path, long_table(MONDAYS, Ash=ASH, Birch=BIRCH, Texas=whole), period="week", duplicates="sum")
    assert "'Texas' looks like a total" in warnings(caplog)
    caplog.clear()
    counts = counts_of(tmp_path, long_table(MONDAYS, Ash=ASH, Birch=BIRCH, Total=whole), **BY_WEEK)
    assert totals(counts) == {"Ash": 180, "Birch": 453}
    assert "70 of its 703 events, or 10%" in warnings(caplog) and "match no zone" not in warnings(caplog)


@pytest.mark.parametrize("name", ["Ash/Birch/Cedar", "Ash+Birch+Cedar", '"Ash, Birch and Cedar"'])
def test_spellings_of_a_joint_report(tmp_path, name):
    text = long_table(MONDAYS, **{name: BIRCH, "Ash": 0 * ASH})
    assert totals(counts_of(tmp_path, text, **BY_WEEK)) == {"Ash,Birch,Cedar": 453}


@pytest.mark.parametrize("absent", ["missing", "zero"])
@pytest.mark.parametrize("are_frozen", [True, False])
def test_running_totals_of_merged_places_that_stay_in_the_table(tmp_path, are_frozen, absent):
    ash, birch = (np.cumsum([0, *counts[1:]]) for counts in (ASH, BIRCH))
    old = {name: [*each[:6], *[each[5] * are_frozen] * 6] for name, each in {"Ash": ash, "Birch": birch}.items()}
    text = long_table(MONDAYS, **old, New=[None if are_frozen else 0] * 6 + list((ash + birch)[6:]))
    areas = {"zones_of": {"New": ["Ash", "Birch"]}}
    counts = counts_of(tmp_path, text, areas=areas, **BY_WEEK, cumulative=True, absent=absent)
    assert list(counts.query("zone == 'Ash,Birch'")["value"]) == [0, *(ASH + BIRCH)[1:]]


def test_a_zone_that_is_absorbed_by_a_neighbour(tmp_path, caplog):
    text = long_table(MONDAYS, Ash=[*ASH[:6], *(ASH + BIRCH)[6:]], Birch=BIRCH[:6])
    counts_of(tmp_path, text, **BY_WEEK)
    assert "the counts of 'Birch' stop abruptly, first after 2021-02-14" in warnings(caplog)


@pytest.mark.parametrize("cells", [["*"] * 12, ["hidden"] * 11 + [7]])
def test_a_wide_tables_column_of_marks_is_not_dropped(tmp_path, cells):
    with pytest.raises(InputError, match="suppressed"):
        counts_of(tmp_path, table(MONDAYS, Ash=cells, Birch=BIRCH), zone_column="*", period="week")


def test_the_year_of_a_wide_table_is_no_zone(tmp_path, caplog):
    assert totals(counts_of(tmp_path, "year,week,Ash\n2021,1,5\n2021,2,3\n", zone_column="*", weeks="iso")) == {
        "Ash": 8
    }
    assert not warnings(caplog)


def test_a_forecast_by_zone_names_more_cases_than_residents(tmp_path, caplog):
    (file := tmp_path / "cases.csv").write_text(long_table(MONDAYS, Ash=20 * ASH, Birch=BIRCH))
    study = study_of({"cases": {"measure": "cases", "file": str(file), **BY_WEEK}})
    Sources(study, [ForecastRegion(study.place, study, ZONES, RESIDENTS.sum(1))]).panel(date(2021, 3, 28))
    assert "3,600 among the 2,000 people of the zone 'Ash'" in warnings(caplog)


def test_a_forecast_refuses_more_of_a_variant_than_was_sequenced(tmp_path):
    (file := tmp_path / "counts.csv").write_text(table(MONDAYS, cases=BIRCH, sequenced=ASH))
    shared = {"file": str(file), "period": "week", "value_column": "cases", "measure": "sequences"}
    series = {"cases": {"measure": "cases"}, "all": {"value_column": "sequenced"}, "alpha": {"variant": "alpha"}}
    study = study_of({name: shared | keys for name, keys in series.items()})
    with pytest.raises(InputError, match="more sequences are of alpha"):
        Sources(study, [ForecastRegion(study.place, study, (), np.array([9000]))]).panel(date(2021, 3, 28))
