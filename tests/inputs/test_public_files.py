"""Health offices' files, read as they are published and compared with totals from elsewhere."""

import pandas as pd
import pytest
from inputs.observed import study_of, warnings

from geoseir.calibration.data import read_data

SMALL = {"blank": [0, 4]}


def read(observations, start, end, zones=(), **keys):
    return read_data(study_of(observations, start, end, **keys), False, tuple(zones)).counts


@pytest.fixture(scope="module")
def nyc(real_data):
    folder = real_data / "nyc"
    latest = folder / "as_published/data-by-modzcta_2021-06-30.csv"
    residents = {"file": str(latest), "zone_column": "MODIFIED_ZCTA", "column": "POP_DENOMINATOR"}

    def rates(measure, name, **keys):
        file, columns = str(folder / f"{name}-by-modzcta.csv"), f"{name.upper()}_*"
        per_100000 = {"unit": "per_100000", "denominator": residents}
        return {"measure": measure, "file": file, "zone_column": columns} | per_100000 | keys

    by_zone = pd.read_csv(latest, dtype={"MODIFIED_ZCTA": str}, index_col="MODIFIED_ZCTA")
    by_day = pd.read_csv(folder / "data-by-day.csv", index_col=0, parse_dates=True)
    return folder, rates, by_zone, by_day


def test_new_yorks_rates_by_neighbourhood_add_up_to_the_citys_counts(nyc, caplog):
    _, rates, by_zone, by_day = nyc
    series = {
        "cases": rates("cases", "caserate", suppressed=SMALL),
        "admissions": rates("admissions", "hosprate", suppressed=SMALL),
        "deaths": rates("deaths", "deathrate", suppressed=SMALL),
    }
    counts = read(series, "2020-03-01", "2021-06-30", by_zone.index)
    assert "match no zone" not in warnings(caplog)
    city = by_day["2020-03-01":"2021-06-30"].assign(cases=lambda days: days["CASE_COUNT"] + days["PROBABLE_CASE_COUNT"])
    for name, column, periods in (
        ("cases", "cases", 69),
        ("admissions", "HOSPITALIZED_COUNT", 16),
        ("deaths", "DEATH_COUNT", 16),
    ):
        rows = counts[counts["series"] == name]
        assert len(rows) == 177 * periods
        # The city's counts include a few percent with no known address.
        assert rows["value"].sum() <= city[column].sum() <= 1.03 * rows["at_most"].fillna(rows["value"]).sum()
    assert set(counts.query("series == 'deaths'")["days"]) == {28, 30, 31}


def test_new_yorks_positivity_times_its_tests_gives_the_citys_positives(nyc):
    folder, rates, by_zone, _ = nyc
    positive = rates(
        "cases", "percentpositive", zone_column="PCTPOS_*", unit="percent", denominator={"series": "tests"}
    )
    counts = read({"cases": positive, "tests": rates("tests", "testrate")}, "2020-08-02", "2021-06-26", by_zone.index)
    percent = pd.read_csv(folder / "percentpositive-by-modzcta.csv", index_col=0, parse_dates=True)["PCTPOS_CITY"]
    sums = counts.pivot_table("value", "date", "series", aggfunc="sum")
    assert list(100 * sums["cases"] / sums["tests"]) == pytest.approx(list(percent[: len(sums)]), rel=0.05, abs=0.05)


def test_new_yorks_dated_files_end_at_their_last_totals(nyc):
    folder, _, by_zone, _ = nyc
    shared = {"file": str(folder / "as_published"), "cumulative": True, "totals_since": "2020-02-29"}
    series = {
        "deaths": {"files_named": "data-by*", "zone_column": "MODIFIED_ZCTA", "value_column": "COVID_DEATH_COUNT"},
        "tests": {"files_named": "tests-by*", "zone_column": "MODZCTA", "value_column": "Total"},
    }
    series = {name: shared | keys | {"measure": name} for name, keys in series.items()}
    counts = read(series, "2020-02-24", "2021-06-30", by_zone.index)
    sums = counts.groupby(["series", "zone"])["value"].sum()
    assert sums["deaths"].to_dict() == by_zone["COVID_DEATH_COUNT"].to_dict()
    last_tests = pd.read_csv(folder / "as_published/tests-by-zcta_2020-05-13.csv").dropna(subset="MODZCTA")
    assert sums["tests"].sum() == last_tests["Total"].sum()


def test_new_yorks_variants_are_by_four_weeks(nyc):
    folder, shared = nyc[0], {"measure": "sequences"}
    alpha = {"file": str(folder / "variant-epi-data.csv"), "variant": "alpha", "value_column": "B.1.1.7 count"}
    sequenced = {"file": str(folder / "cases-sequenced.csv"), "value_column": "sequenced"}
    counts = read({"alpha": shared | alpha, "all": shared | sequenced}, "2021-01-01", "2021-03-31")
    assert list(counts["value"]) == [55, 410, 1224, 2565, 4365, 5774] and set(counts["days"]) == {28}


def test_the_measles_outbreak_ends_at_its_published_size(real_data):
    file = real_data / "measles/dshs_county_cumulative_as_reported.csv"
    counties = [*pd.read_csv(file)["TX county"].unique(), "Loving"]
    cases = {"measure": "cases", "file": str(file), "zone_column": "TX county", "cumulative": True, "absent": "zero"}
    cases |= {"totals_since": "2025-01-20", "end": "2025-08-17"}
    sums = read({"cases": cases}, "2025-01-06", "2025-08-31", counties).groupby("zone")["value"].sum()
    assert (sums.sum(), (sums > 0).sum(), sums["Gaines"], sums["Loving"]) == (762, 37, 414, 0)


def test_hagellochs_line_list_has_188_children(real_data):
    cases = {"measure": "cases", "file": str(real_data / "expected/hagelloch.csv"), "line_list": True}
    cases |= {"date_column": "ERU", "age_column": "AGE", "end": "1862-02-02"}
    assert read({"cases": cases}, "1861-10-21", "1862-02-02")["value"].sum() == 188


def test_influenza_by_state_adds_up_to_about_the_nation_as_counts_and_as_rates(real_data, caplog):
    file = real_data / "flu/target-hospital-admissions_2025-09.csv"
    table = pd.read_csv(file, dtype={"location": str}).query("'2024-11-09' <= date <= '2025-05-31'")
    states, nation = sorted(set(table["location"]) - {"US"}), table.query("location == 'US'")["value"].sum()
    shared = {"measure": "admissions", "file": str(file), "zone_column": "location", "period": "week_ending"}
    people = {"file": str(real_data / "flu/locations_202425.csv"), "zone_column": "location", "column": "population"}
    rates = {"value_column": "weekly_rate", "unit": "per_100000", "denominator": people}
    series = {"counts": shared | {"value_column": "value"}, "rates": shared | rates}
    sums = read(series, "2024-11-03", "2025-05-31", states).groupby("series")["value"].sum()
    assert sums["counts"] == table["value"].sum() - nation == pytest.approx(nation, rel=0.001)
    assert "match no zone" not in warnings(caplog)
    # The rates were computed with the next year's populations.
    assert sums["rates"] == pytest.approx(nation, rel=0.02)


def test_ilinets_percentages_give_back_its_counts(real_data):
    shared = {"measure": "cases", "file": str(real_data / "flu/ilinet_state.csv"), "date_column": "week_start"}
    shared |= {"region": "Texas", "region_column": "region"}
    percent = {"value_column": "unweighted_ili", "unit": "percent", "denominator": {"column": "total_patients"}}
    counts = read({"a": shared | percent, "b": shared | {"value_column": "ilitotal"}}, "2017-10-01", "2018-09-29")
    table = counts.pivot(index="date", columns="series", values="value")
    assert len(table) == 52 and table["a"].equals(table["b"])
