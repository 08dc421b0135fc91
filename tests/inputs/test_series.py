import gzip
from datetime import date, datetime

import pytest
from inputs.samples import text_file, workbook

from geoseir import limits
from geoseir.errors import InputError
from geoseir.inputs import series
from geoseir.study.tables import SeriesSpec

CLEAN = "date,region,cases\n2020-03-12,Genève,1200.5\n2020-03-13,Genève,0\n2020-03-15,Genève,7\n"
EXPECTED = {"03-12": 1200.5, "03-13": 0, "03-15": 7}


def read_series(spec, known_until=None):
    return series.read_series(spec, known_until).periods[["date", "days", "age", "value"]]


def by_day(periods):
    return dict(zip(periods["date"].dt.strftime("%m-%d"), periods["value"], strict=True))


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
        "date,region,n,note\n" + CLEAN.split("\n", 1)[1].replace("\n", ',"a; ""b"""\n'),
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
    assert read(text, age_column="age").astype({"date": str}).to_numpy().tolist() == [
        ["2020-12-28", 7, "5-9", 1],
        ["2020-12-28", 7, "10+", 2],
        ["2021-01-04", 7, "5-9", 3],
    ]
    assert "Unbekannt" in caplog.text


def totals(values):
    return "date,n\n" + "".join(
        f"2020-03-{day:02},{value}\n" for day, value in enumerate(values, 1) if value is not None
    )


@pytest.mark.parametrize(
    ("values", "counts", "words"),
    [
        ([4, 10, 7, 9, 13, None, 20, 21], [None, 6, 0, 0, 3, 4, 3, 1], "row 4: the total falls by 3 on 2020-03-03"),
        ([0, 50, None, None, 200], [0, 50, 50, 50, 50], "across gaps the total rises by 150 on 2020-03-05"),
        ([0, 100, 200, 3000, 400, 500], [0, *[100] * 5], "row 5: the total is out of line by 2,700 on 2020-03-04"),
        ([0, 100, 200, 3000, 4000, 500, 600], [0, *[100] * 6], "rows 5, 6: the total is out of line"),
        ([900, 910, 920, 930, 940, 0, 960], [None, *[10] * 6], "out of line by 950"),
        ([900, 910, 920, 930, 940, 50, 60, 70, 80, 90], [None, *[10] * 4, None, *[10] * 4], "revised down by 890"),
        ([7, 9], [None, 2], "the first total, 7 on 2020-03-01, cannot be dated"),
    ],
)
def test_running_totals_become_counts_and_each_flaw_is_named(read, caplog, values, counts, words):
    expected = {f"03-{day:02}": count for day, count in enumerate(counts, 1) if count is not None}
    assert by_day(read(totals(values), cumulative=True)) == expected
    assert words in caplog.text


def test_no_row_after_a_cutoff_changes_a_count_before_it(tmp_path):
    for later in (30, 500):
        spec = SeriesSpec(file=text_file(tmp_path / "a.csv", totals([0, 10, 20, None, later])), cumulative=True)
        assert by_day(read_series(spec, date(2020, 3, 4))) == {"03-01": 0, "03-02": 10, "03-03": 10}


@pytest.mark.parametrize(
    "text",
    [
        "Province,Country,Lat,3/12/20,3/13/20,3/14/20\n,North,50.5,1,2,3\n,South,40.5,7,8,9\n",
        "Cases by day\narea;2020-03-12;2020-03-13;2020-03-14\nNorth;1;2;3\nSouth;7;8;9\nSource: us\n",
        '"","area","X2020.03.12","X2020.03.13","X2020.03.14"\n"1","North",1,2,3\n',
        "year,month,day,area,n\n2020,3,12,North,1\n2020,3,13,North,2\n2020,3,14,North,3\n",
    ],
)
def test_dates_across_the_header_or_in_several_columns(read, text):
    assert by_day(read(text, region="North")) == {"03-12": 1, "03-13": 2, "03-14": 3}


@pytest.mark.parametrize(
    ("text", "options", "first_days", "warned"),
    [
        ("mmwr_week,n\n202553,1\n202601,2\n", {}, ["12-28", "01-04"], False),
        ("MMWR Year,MMWR Week,n\n2025,53,1\n2026,1,2\n", {}, ["12-28", "01-04"], False),
        ("week,n\n202553,1\n202601,2\n", {"weeks": "mmwr"}, ["12-28", "01-04"], False),
        ("week,n\n202552,1\n202601,2\n", {}, ["12-22", "12-29"], True),
        ("epiweek,n\n202120,1\n202121,2\n", {}, ["05-17", "05-24"], True),
        ("week,n\n2025-W52,1\n2026-W01,2\n", {}, ["12-22", "12-29"], False),
    ],
)
def test_weeks_are_iso_or_mmwr(read, caplog, text, options, first_days, warned):
    assert list(by_day(read(text, **options))) == first_days
    assert ("taken as ISO" in caplog.text) == warned


def regions(**columns):
    return "date,region,n\n" + "".join(
        f"2020-03-{day:02},{name},{value}\n" for name, values in columns.items() for day, value in enumerate(values, 1)
    )


def test_all_regions_are_added_up_but_never_with_their_total(read, caplog):
    parts = {"a": [3, 5], "b": [4, 1]}
    assert list(read(regions(**parts), duplicates="sum")["value"]) == [7, 6]
    with pytest.raises(InputError, match=r"row 6: .*'CH' is a total.* twice 13 of 26"):
        read(regions(**parts, CH=[7, 6]), duplicates="sum")
    assert list(read(regions(**parts, CH=[7, 6]), duplicates="sum", where_not={"region": "CH"})["value"]) == [7, 6]
    assert list(read(regions(**parts, c=[9, 9]), duplicates="sum", where={"region": ["a", "c"]})["value"]) == [12, 14]
    assert not caplog.text
    assert list(read(regions(a=[3, 5, 9], b=[4, 1]), duplicates="sum")["value"]) == [7, 6, 9]
    assert "1 of 3 sums lack some of their 2 parts" in caplog.text
    assert list(read(regions(a=[0, 5, 9], b=[0, 1]), duplicates="sum", cumulative=True)["value"]) == [0, 6, 4]


def test_fophs_regions_are_not_added_to_their_totals(real_data):
    with pytest.raises(InputError, match="a total of other rows"):
        read_series(SeriesSpec(file=str(real_data / "foph/2022/cases_swiss.csv"), duplicates="sum"))


def test_age_bands_that_hold_others_are_left_out(read):
    text = "week,age,n\n2020-W13,00-59,4\n2020-W13,00+,10\n2020-W13,60+,6\n"
    assert read(text, age_column="age")[["age", "value"]].to_numpy().tolist() == [["0-59", 4], ["60+", 6]]
    with pytest.raises(InputError, match=r"'00\+' is a total"):
        read(text, duplicates="sum")


@pytest.mark.parametrize("codes", [("0", "09", "19", "29", "90"), ("1", "2", "3", "4"), ("0", "5", "10", "15")])
def test_age_codes_are_not_read_as_years(read, codes):
    with pytest.raises(InputError, match="look like codes"):
        read("week,age,n\n" + "".join(f"2020-W11,{code},10\n" for code in codes), age_column="age")


def test_a_column_that_is_guessed_is_named(read, caplog):
    assert by_day(read("date,count,deaths\n2020-03-01,5,1\n2020-03-02,7,0\n")) == {"03-01": 5, "03-02": 7}
    assert "'count' is taken for the value, and not 'deaths'" in caplog.text


def test_running_totals_taken_for_counts_are_warned_of(read, caplog):
    read("date,n\n" + "".join(f"2020-03-{day},{day**2}\n" for day in range(10, 30)))
    assert "--cumulative" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("date,n\n", {}, "no rows"),
        ("week,n\n202552,1\n202553,1\n", {}, "row 3: 2025 has no ISO week 53"),
        ("date,n\n2020-03-01,1\n2020-02-30,1\n", {}, "row 3: '2020-02-30' is not a date"),
        ("date,n\n2020-03-01,1\n2020-03-02,*\n", {}, r"row 3: '\*' is not a number.*`suppressed`"),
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


def test_columns_add_up_bands_join_and_dates_shift(read):
    rows = [f"2020-03-{day},20,{day},1,39" for day in (12, 13)]
    options = {"value_column": "first", "add_columns": ["second"], "age_column": "from", "last_age_column": "to"}
    periods = read("\n".join(["date,from,first,second,to", *rows]), shift_days=-2, **options)
    assert by_day(periods) == {"03-10": 13, "03-11": 14} and set(periods["age"]) == {"20-39"}
