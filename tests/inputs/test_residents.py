import numpy as np
import pandas as pd
import pytest
from inputs.samples import text_file

from geoseir import project
from geoseir.errors import InputError
from geoseir.inputs.residents import read_ages, read_zone_counts
from geoseir.study.region import AgesSpec, CountsSpec

# Ten people for each year of age up to 89.
EVEN = [50] * 15 + [150]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,n\n0-19,200\n20-64,450\n65+,250\nTotal,900\n", {}),
        ("Residents\n\nAlter;Anzahl\n65 Jahre und mehr;250\nunter 7;70\n7 bis 64;580\n", {}),
        ("0-20,20-65,65+\n200,450,250\n", {}),
        ("age_0_19,20 64,65 plus\n200,450,250\n", {}),
        ("Y_LT15,Y15-64,Y_GE65\n150,500,250\n", {}),
        ("age,n\n" + "".join(f"{year},10\n" for year in range(90)), {}),
        ("years,n\n" + "".join(f"{year},10\n" for year in range(90)), {"age_column": "years"}),
        ("age,2019,2020\n0-49,1,500\n50+,1,400\n", {"value_column": "2020"}),
        ("place,0-49,50+\nhere,500,400\nthere,1,1\n", {"where": {"place": "here"}}),
        ("age,sex,n\n0-49,f,200\n0-49,m,300\n50+,f,400\n", {"duplicates": "sum"}),
    ],
)
def test_layouts_and_bands_give_the_same_ages(tmp_path, text, options):
    file = text_file(tmp_path / "ages.csv", text)
    assert read_ages(AgesSpec(file=file, **options)) == pytest.approx(EVEN)
    if options:
        with pytest.raises(InputError):
            read_ages(AgesSpec(file=file))


def test_numbers_with_spaces_are_not_taken_for_bands(tmp_path):
    file = text_file(tmp_path / "ages.csv", "age,n\n0-74,1 500\n75+,16 400\n")
    assert read_ages(AgesSpec(file=file)) == pytest.approx([100] * 15 + [16_400])


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({"0-9": 1, "20+": 1}, "covers 10-19"),
        ({"0-64": 1}, r"covers 65\+"),
        ({"0-30": 1, "20+": 1}, "overlap"),
        ({"all": 0}, "is 0"),
    ],
)
def test_bands_must_cover_every_age_once(shares, message):
    with pytest.raises(InputError, match=message):
        read_ages(AgesSpec(shares=shares))


def test_zones_are_matched_loosely_and_sub_totals_are_passed_over(tmp_path, caplog):
    text = ",0-74,75+\nCanton,45,9\nChoulex,45,9\n  Choulex,15,-\n  Crève-Cœur,30,2\n  Lost,0,7\n"
    spec = CountsSpec(file=text_file(tmp_path / "c.csv", text))
    counts = read_zone_counts(spec, ["CREVE COEUR", "Choulex"]).by_group()
    assert counts == pytest.approx(np.array([[2] * 16, [1] * 15 + [0]]))
    assert "row 6: 'Lost' match no zone" in caplog.text
    with pytest.raises(InputError, match="no row for the zones 'Choulez'"):
        read_zone_counts(spec, ["Choulez"])


def test_the_name_column_can_be_chosen(tmp_path):
    file = text_file(tmp_path / "c.csv", "old,new,people\n01,02,5\n02,01,7\n")
    assert read_zone_counts(CountsSpec(file=file, name_column="new"), ["1", "2"]).by_band.to_numpy().tolist() == [
        [7],
        [5],
    ]


@pytest.mark.parametrize("canton", ["ge", 13, "CH"])
def test_federal_ages_equal_the_expected_table(real_data, canton):
    table = pd.read_csv(real_data / "expected/age5_by_canton_2020.csv", index_col="canton_id")
    rows = {"ge": [25], 13: [13], "CH": range(1, 27)}[canton]
    expected = table.loc[rows, "0-4":"100+"].sum().to_numpy()
    spec = AgesSpec(file=str(real_data / "switzerland/px-x-0103010000_201.xlsx"), swiss_canton=canton)
    assert read_ages(spec) == pytest.approx([*expected[:15], expected[15:].sum()], abs=1e-6)


def test_subtotals_of_bands_and_of_sexes_are_not_added_to_their_parts(tmp_path):
    def total(text, **keys):
        return read_ages(AgesSpec(file=text_file(tmp_path / "a.csv", text), **keys)).sum()

    assert (
        total("age,n\n0-19,20\n20-64,60\n0-64,80\n65+,20\n")
        == total("0-19,20-64,65+,0+\n20,60,20,100\n")
        == pytest.approx(100)
    )
    text = "sex,0-64,65+\nF,40,12\nM,40,8\nT,80,20\n"
    assert total(text, duplicates="sum", where_not={"sex": "T"}) == pytest.approx(100)
    with pytest.raises(InputError, match="'T' is a total"):
        total("sex,age,n\nF,0-64,40\nF,65+,12\nM,0-64,40\nM,65+,8\nT,0-64,80\nT,65+,20\n", duplicates="sum")


def test_a_countrys_ages_are_the_uns(real_data, tmp_path, monkeypatch):
    monkeypatch.setattr(project, "DOWNLOADS", real_data)
    now, then, between = (read_ages(AgesSpec(country="CH", year=year)) for year in (None, 2015, 2017))
    # WorldPop's raster is adjusted to the same tables.
    assert now.sum() == pytest.approx(8_654_618, abs=10)
    assert between == pytest.approx(0.6 * then + 0.4 * now)
    with pytest.raises(InputError, match="Did you mean 'Switzerland'"):
        read_ages(AgesSpec(country="Swizerland"))
