"""Series by place: every event is used once, or is accounted for."""

import numpy as np
import pandas as pd
import pytest
from inputs.observed import DAYS, MONDAYS, counts_of, long_table, totals, warnings

from geoseir import InputError
from geoseir.files import sha256

BY_WEEK = {"zone_column": "area", "period": "week"}
RUNNING = {"zone_column": "area", "cumulative": True}
A, B, C = np.random.default_rng(1).poisson([[30], [20], [9]], (3, 12))
BOROUGHS = {"zones_of": {name: ["Ash"] for name in ("North", "South", "East", "Upper")}}
NEWTOWN = {"zones_of": {"Newtown": ["Ash", "Birch"]}}


def weekly(folder, places, **keys):
    return counts_of(folder, long_table(MONDAYS, **places), **BY_WEEK, **keys)


def test_events_of_no_zone_are_counted_in_the_account_and_the_warning(tmp_path, caplog):
    assert totals(weekly(tmp_path, {"Ash": [20] * 12, "": [60] * 12})) == {"Ash": 240}
    assert "720 of 960 events, or 75%, are left out" in warnings(caplog)
    assert "a sum of 240 out of 960 read from 'cases'; 12 with 720 events match no zone" in caplog.text


def test_a_small_loss_is_in_the_account_alone(tmp_path, caplog):
    weekly(tmp_path, {"Ash": [100] * 12, "Unknown": [1] * 12})
    assert not warnings(caplog) and "12 with 12 events match no zone" in caplog.text


@pytest.mark.parametrize("names", [("North", "South"), ("North", "South", "East"), ("North", "Ash", "East")])
def test_several_names_of_one_zone_add_up(tmp_path, names):
    places = dict(zip(names, (A, B, C), strict=False))
    assert totals(weekly(tmp_path, places, areas=BOROUGHS)) == {"Ash": sum(places.values()).sum()}


def test_equal_boroughs_add_up_but_a_zone_is_not_added_to_its_boroughs(tmp_path):
    assert totals(weekly(tmp_path, {"North": A, "South": A}, areas=BOROUGHS)) == {"Ash": 2 * A.sum()}
    assert totals(weekly(tmp_path, {"Ash": A + B, "North": A, "South": B}, areas=BOROUGHS)) == {"Ash": sum(A + B)}
    assert totals(weekly(tmp_path, {"Ash": A, "North": A}, areas=BOROUGHS)) == {"Ash": A.sum()}


def test_a_renamed_borough_goes_on_but_a_late_one_leaves_its_week_out(tmp_path, caplog):
    renamed = {"North": A[:6], "Upper": [None] * 6 + [*A[6:]], "South": B}
    assert totals(weekly(tmp_path, renamed, areas=BOROUGHS)) == {"Ash": sum(A + B)}
    assert totals(weekly(tmp_path, {"North": A[:11], "South": B}, areas=BOROUGHS)) == {"Ash": sum((A + B)[:11])}
    assert f"1 with {B[11]} events lack the rest of their area" in caplog.text


@pytest.mark.parametrize(
    "places",
    [
        {"Ash": A[:6], "Birch": B[:6], "Newtown": [None] * 6 + [*(A + B)[6:]]},
        {"Ash": A[:7], "Birch": B[:7], "Newtown": [None] * 6 + [*(A + B)[6:]]},
        {"Newtown": (A + B)[:6], "Ash": [None] * 6 + [*A[6:]], "Birch": [None] * 6 + [*B[6:]]},
        {"Ash": 0 * A, "Birch": 0 * B, "Ash and Birch": A + B},
        {"Ash": [*A[:6], *[0] * 6], "Birch": [*B[:6], *[0] * 6], "Newtown": [*[0] * 6, *(A + B)[6:]]},
        {"Ash": [*A[:6], *[0] * 6], "Birch": [*B[:6], *[0] * 6], "Newtown": A + B},
    ],
    ids=["merger", "one shared week", "split", "joint", "joint from midway", "total that takes over"],
)
def test_zones_that_merge_or_report_jointly_become_one_area(tmp_path, places):
    counts = weekly(tmp_path, places | {"Cedar": C}, areas=NEWTOWN)
    assert list(counts.loc[counts["zone"] == "Ash,Birch", "value"]) == list(A + B)
    assert totals(counts)["Cedar"] == C.sum()


@pytest.mark.parametrize("absent", ["missing", "zero"])
@pytest.mark.parametrize("inherited", [0, 3 * 38])
def test_running_totals_go_on_across_a_merger_in_midweek(tmp_path, absent, inherited):
    day = np.arange(84)
    merged = [None] * 39 + [*(inherited + 3 * day[1:46])]
    text = long_table(DAYS, Ash=day[:39], Birch=2 * day[:39], Newtown=merged)
    counts = counts_of(tmp_path, text, areas=NEWTOWN, zones=("Ash", "Birch"), **RUNNING, absent=absent)
    assert list(counts["value"]) == [18, *[21] * 11]


def test_a_merger_after_the_studys_end_leaves_the_zones_apart(tmp_path):
    places = {"Ash": A[:6], "Birch": B[:6], "Newtown": [None] * 6 + [*(A + B)[6:]]}
    assert list(totals(weekly(tmp_path, places, areas=NEWTOWN, end="2021-02-14"))) == ["Ash", "Birch"]


@pytest.mark.parametrize("total", ["Newtown", "Ash and Birch", "Nation"])
def test_a_row_that_is_the_sum_of_others_is_a_total_whatever_its_name(tmp_path, caplog, total):
    counts = weekly(tmp_path, {total: A + B, "Ash": A, "Birch": B}, areas=NEWTOWN)
    assert totals(counts) == {"Ash": A.sum(), "Birch": B.sum()}
    assert not warnings(caplog)


def test_a_row_that_covers_others_but_is_not_their_sum_is_refused_until_declared(tmp_path):
    places = {"Ash": C, "Birch": C, "Newtown": 2 * A}
    with pytest.raises(InputError, match="are not the sum"):
        weekly(tmp_path, places, areas=NEWTOWN)
    assert totals(weekly(tmp_path, places, areas=NEWTOWN, duplicates="sum")) == {"Ash,Birch": 2 * sum(A + C)}


def test_a_region_that_reaches_beyond_the_zones_is_not_added_to_them(tmp_path, caplog):
    places = {"Ash": C, "Birch": C, "Far": 3 * A, "Newtown": 2 * C + 3 * A}
    assert totals(weekly(tmp_path, places, areas=NEWTOWN)) == {"Ash": C.sum(), "Birch": C.sum()}
    assert "'Newtown' is left out as the total" in warnings(caplog)


def test_totals_that_begin_at_a_zones_first_case_are_counted_from_zero(tmp_path):
    text = long_table(DAYS, Ash=3 * np.arange(1, 85), Birch=[None] * 30 + [40] * 20)
    counts = counts_of(tmp_path, text, **RUNNING, absent="zero")
    assert totals(counts) == {"Ash": 252, "Birch": 40, "Cedar": 0}
    assert len(counts) == 36


def test_the_first_totals_of_a_file_that_starts_late_are_one_long_period_or_left_out(tmp_path, caplog):
    text = long_table(DAYS[23:], Ash=500 + np.arange(61), Birch=[None] * 30 + [4] * 31)
    assert totals(counts_of(tmp_path, text, **RUNNING, absent="zero"))["Ash"] == 56
    assert "the first total, 500 on 2021-01-27, cannot be dated" in warnings(caplog)
    counts = counts_of(tmp_path, text, **RUNNING, absent="zero", totals_since="2021-01-06")
    assert totals(counts) == {"Ash": 560, "Birch": 4, "Cedar": 0}
    assert counts.groupby("zone")[["value", "days"]].first().to_numpy().tolist() == [[504, 26], [0, 26], [0, 26]]


def test_a_city_without_a_code_is_matched_by_its_name(tmp_path, caplog):
    rows = [("Big City", "", 50), ("Unknown", "", 1), ("Cedar", "36005", 2)]
    lines = [f"{date},{name},NY,{code},{n * day}" for day, date in enumerate(DAYS, 1) for name, code, n in rows]
    text = "\n".join(["date,county,state,fips,cases", *lines])
    keys = {"zones": ("36001", "36003", "36005"), "zone_column": "fips", "cumulative": True, "absent": "zero"}
    assert totals(counts_of(tmp_path, text, **keys)) == {"36005": 168}
    assert "4,284 of 4,452 events, or 96%" in warnings(caplog) and "'Big City'" in warnings(caplog)
    assert "taken as unknown and not as zero" in warnings(caplog)
    areas = {"zones_of": {"Big City": ["36001", "36003"]}}
    assert totals(counts_of(tmp_path, text, areas=areas, **keys)) == {"36001,36003": 4200, "36005": 168}


@pytest.mark.parametrize(("prefix", "suffix"), [("CASES_", ""), ("", " cases"), ("", "")])
def test_a_table_with_a_column_for_each_zone(tmp_path, caplog, prefix, suffix):
    columns = {"CITY": A + B + C, "NORTH": A + B, "SOUTH": C, "Ash": A, "Birch": B, "Cedar": C}
    table = pd.DataFrame({f"{prefix}{name}{suffix}": values for name, values in columns.items()}, MONDAYS)
    text = table.assign(remark="provisional").to_csv(index_label="week_start")
    counts = counts_of(tmp_path, text, zone_column=f"{prefix}*{suffix}")
    assert totals(counts) == {"Ash": A.sum(), "Birch": B.sum(), "Cedar": C.sum()}
    assert not warnings(caplog)
    with pytest.raises(InputError, match="a column for each zone"):
        counts_of(tmp_path, text, zone_column="area")


def test_a_folder_with_a_file_of_totals_for_each_date(tmp_path):
    folder = tmp_path / "reports"
    folder.mkdir()
    (folder / "README.md").write_text("Totals as published.")
    (folder / "cases_2021-01-10.csv").write_text("area,cases\nAsh,0\nBirch,0\n")
    (folder / "cases_2021-01-24.csv").write_text("tests,Cases,Area\n90,9,Birch\n50,5,Ash\n")
    (folder / "cases_2021-02-28.csv").write_text("area;cases\nAsh;25\nBirch;10\n")
    keys = RUNNING | {"file": str(folder), "value_column": "cases", "start": "2021-01-11"}
    expected = [["Ash", 14, 5], ["Ash", 35, 20], ["Birch", 14, 9], ["Birch", 35, 1]]
    assert counts_of(tmp_path, "", **keys)[["zone", "days", "value"]].to_numpy().tolist() == expected
    digest = sha256(folder)
    (folder / "deaths_2021-02-28.csv").write_text("area,deaths\nAsh,1\n")
    assert sha256(folder) != digest
    with pytest.raises(InputError, match=r"several kinds of file.*files_named"):
        counts_of(tmp_path, "", **keys)
    assert counts_of(tmp_path, "", **keys, files_named="cases_*")["value"].sum() == 35
    (folder / "cases_2021-03-07.csv").write_text("borough,cases\nAsh,26\n")
    with pytest.raises(InputError, match=r"03-07\.csv: has no column 'area'"):
        counts_of(tmp_path, "", **keys, files_named="cases_*")
    (folder / "cases_2021-03-07.csv").write_text("area,cases\nAsh,26\nBirch,ten\n")
    with pytest.raises(InputError, match=r"cases_2021-03-07\.csv, row 3: 'ten' is not a number"):
        counts_of(tmp_path, "", **keys, files_named="cases_*")


def test_cases_that_were_assigned_to_a_zone_later_are_no_loss(tmp_path, caplog):
    day = np.arange(84)
    counts_of(tmp_path, long_table(DAYS, Ash=5 * day, Unknown=np.where(day < 50, day, 2)), **RUNNING)
    assert not warnings(caplog) and "a sum of 415 out of 417 read" in caplog.text
