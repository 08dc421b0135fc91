import gzip
from datetime import date, datetime

import pytest
from inputs.samples import text_file, workbook

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs.series import read_series
from geoseir.study.tables import SeriesSpec

CLEAN = "date,region,cases\n2020-03-12,Genève,1200.5\n2020-03-13,Genève,0\n2020-03-15,Genève,7\n"
EXPECTED = {"03-12": 1200.5, "03-13": 0, "03-15": 7}


def by_day(series):
    return dict(zip(series["date"].dt.strftime("%m-%d"), series["value"], strict=True))


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        return read_series(SeriesSpec(file=text_file(tmp_path / "l'été 1.csv", text, saved_as), **options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace("1200.5", "1.200,5"),
        CLEAN.replace(",", "\t").replace("1200.5", "1'200.5").upper(),
        CLEAN.replace("\n", "\r\n\r\n").replace("1200.5", '"1,200.5"'),
        "Cases, by day\nExported,2021-01-01\n\n" + CLEAN + "Total,,1207.5\nSource: FOPH 2020\n",
        CLEAN + "date,region,cases\n2020-03-14,Genève,NA\n2020-03-11,Vaud,3\n",
        "cases,region,day\n7,Genève,15.03.2020\n1200.5,Genève,12.03.2020\n0,Genève,13.03.2020\n",
        "when,where,n\n3/12/20,Genève,1200.5\n3/13/20,Genève,0\n3/15/20,Genève,7\n",
        'a,b,c\n12 mars 2020,Genève,1200.5\n"Mar 13, 2020",Genève,0\n2020-03-15T23:00:00Z,Genève,7\n',
        "date,region,n\n43902,Genève,1200.5\n43903,Genève,0\n43905,Genève,7\n",
        CLEAN.split("\n", 1)[1].replace("-", ""),
    ],
)
def test_other_spellings_equal_the_clean_file(read, text):
    assert by_day(read(text, region="Genève")) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_are_found_and_a_code_page_is_warned_of(read, encoding, caplog):
    assert by_day(read(CLEAN, encoding, region="Genève")) == EXPECTED
    assert ("read as cp1252" in caplog.text) == (encoding == "cp1252")


def test_a_stated_encoding_is_used(read):
    assert by_day(read(CLEAN.replace("Genève", "Женева"), "cp1251", region="Женева", encoding="cp1251")) == EXPECTED


def test_workbooks_keep_their_own_dates_and_numbers(tmp_path):
    rows = [["Title"], [], ["date", "n"], [datetime(2020, 3, 1), 1.234], [date(2020, 3, 2), 5]]
    file = workbook(tmp_path / "a.xlsx", notes=[["hello"]], data=rows)
    assert by_day(read_series(SeriesSpec(file=file, sheet="data"))) == {"03-01": 1.234, "03-02": 5}
    with pytest.raises(InputError, match="`sheet`"):
        read_series(SeriesSpec(file=file))


TWICE = "date,n\n2020-03-01,1\n2020-03-01,2\n"
WEEKLY = "date,n\n2020-03-08,1\n2020-03-15,2\n2020-03-22,3\n"


@pytest.mark.parametrize(
    ("text", "key", "value", "expected"),
    [
        ("date,n\n01/02/2020,1\n", "day_first", True, {"02-01": 1}),
        ("date,n\n01/02/2020,1\n", "day_first", False, {"01-02": 1}),
        ("date,n\n20-03-01,1\n", "date_format", "%y-%m-%d", {"03-01": 1}),
        ("date;n\n2020-03-01;1.234\n", "decimal", ",", {"03-01": 1234}),
        ("date;n\n2020-03-01;1.234\n", "decimal", ".", {"03-01": 1.234}),
        (TWICE, "duplicates", "sum", {"03-01": 3}),
        (TWICE, "duplicates", "first", {"03-01": 1}),
        (TWICE, "duplicates", "last", {"03-01": 2}),
        (WEEKLY, "period", "week", {"03-08": 1, "03-15": 2, "03-22": 3}),
        (WEEKLY, "period", "week_ending", {"03-02": 1, "03-09": 2, "03-16": 3}),
        ("week,n\n2020-10,1\n2020-11,2\n", "period", "week", {"03-02": 1, "03-09": 2}),
        ("date,canton,n\n2020-03-01,GE,1\n2020-03-02,VD,2\n", "region", "VD", {"03-02": 2}),
        ("date,sex,n\n2020-03-01,f,1\n2020-03-01,m,2\n", "where", {"sex": "m"}, {"03-01": 2}),
        ("date,a,pop\n2020-03-01,1,2\n", "value_column", "A", {"03-01": 1}),
        ("onset,report,n\n2020-03-01,2020-03-04,2\n", "date_column", "report", {"03-04": 2}),
        ("date,age,n\n2020-03-01,0-9,2\n2020-03-01,10+,2\n", "age_column", "age", {"03-01": 2}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, text, key, value, expected):
    with pytest.raises(InputError, match=rf"`{key}` \(--{key.replace('_', '-')}\)"):
        read(text)
    assert by_day(read(text, **{key: value})) == expected


def test_a_region_in_two_columns_needs_its_column(read):
    text = "date,home,ward,n\n2020-03-01,GE,VD,1\n2020-03-01,VD,GE,2\n"
    with pytest.raises(InputError, match="--region-column"):
        read(text, region="GE")
    assert by_day(read(text, region="GE", region_column="ward")) == {"03-01": 2}


def test_iso_weeks_by_age_start_on_mondays_and_drop_unknown_ages(read, caplog):
    text = "week,age,n\n2021-W01,5 - 9,3\n202053,10+,2\n202053,5 - 9,1\n202053,Unbekannt,9\n202053,Total,12\n"
    series = read(text, age_column="age")
    assert series.astype({"date": str}).to_numpy().tolist() == [
        ["2020-12-28", 7, "5-9", 1],
        ["2020-12-28", 7, "10+", 2],
        ["2021-01-04", 7, "5-9", 3],
    ]
    assert "Unbekannt" in caplog.text


def test_running_totals_become_counts_that_later_rows_never_change(read):
    totals = {1: 4, 2: 10, 3: 7, 4: 9, 5: 13, 7: 20, 8: 21}
    rows = [f"2020-03-0{day},{total}\n" for day, total in totals.items()]
    expected = {"03-02": 6, "03-03": 0, "03-04": 0, "03-05": 3, "03-08": 1}
    for count, last_day in list(enumerate(totals, 1))[1:]:
        known = {day: value for day, value in expected.items() if day <= f"03-0{last_day}"}
        assert by_day(read("date,n\n" + "".join(rows[:count]), cumulative=True)) == known


def test_running_totals_taken_for_counts_are_warned_of(read, caplog):
    read("date,n\n" + "".join(f"2020-03-{day},{day**2}\n" for day in range(10, 30)))
    assert "--cumulative" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("date,n\n", {}, "no rows"),
        ("date,n\n2020-03-01,1\n2020-02-30,1\n", {}, "row 3: '2020-02-30' is not a date"),
        ("date,n\n2020-03-01,1\n2020-03-02,<5\n", {}, "row 3: '<5' is not a number"),
        ("date,n\n2020-03-01,1\n2020-03-02,1,234\n", {"value_column": "n"}, "more cells than the header"),
        ('date,n\n2020-03-01,"1\n', {}, "not a regular table"),
        (CLEAN, {"region": "Genva"}, "Did you mean 'Genève'"),
        (CLEAN, {"value_column": "case"}, "Did you mean 'cases'"),
        ("date,sex,n\n2020-03-01,f,1\n2020-03-01,total,2\n", {"duplicates": "sum"}, "count twice"),
        ("date,age,n\n2020-03-01,0-19,1\n2020-03-01,12-15,1\n", {"age_column": "age"}, "overlap"),
    ],
)
def test_bad_files_are_refused_with_their_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    file = tmp_path / "a.csv.gz"
    file.write_bytes(gzip.compress((CLEAN + "\n" * 5000).encode()))
    assert by_day(read_series(SeriesSpec(file=str(file)))) == EXPECTED
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read_series(SeriesSpec(file=str(file)))


def test_genevas_admissions_have_their_known_totals(real_data):
    federal = read_series(SeriesSpec(file=str(real_data / "foph/2022/hosp_swiss.csv"), region="GE"))
    assert federal.query("date <= '2021-10-31'")["value"].sum() == 2069
    own = SeriesSpec(file=str(real_data / "openzh/CovidData.csv"), region="GE", value_column="new_hosp")
    assert read_series(own)["value"].sum() == 1203


def test_fophs_weekly_entries_equal_the_steps_of_its_totals(real_data):
    file = str(real_data / "foph/2021-07/COVID19Hosp_geoRegion_AKL10_w.csv")
    options = {"file": file, "region": "GE", "age_column": "altersklasse_covid19"}
    steps = read_series(SeriesSpec(**options, value_column="sumTotal", cumulative=True))
    both = steps.merge(read_series(SeriesSpec(**options)), on=["date", "age"])
    assert len(both) > 600
    assert both["value_x"].equals(both["value_y"])
