import pytest
from inputs.samples import text_file

from geoseir.errors import InputError
from geoseir.inputs.surveys import read_surveys


def test_the_held_out_surveys_are_apart_from_the_fitted_ones():
    spring = read_surveys("published:geneva_serosurveys_spring_2020.csv")
    held_out = read_surveys("published:geneva_serosurveys_later.csv")
    assert spring["percent"].tolist() == [4.8, 8.5, 10.9, 6.6, 10.8]
    assert held_out.query("age == 'all'")["percent"].tolist() == [20.5, 29.9]
    assert set(held_out.query("age != 'all'")["evidence"]) == {"second-hand"}


def test_intervals_and_credits_are_optional(tmp_path):
    surveys = read_surveys(text_file(tmp_path / "s.csv", "Survey;Date;Age;Percent\nA;16.04.2020;20 to 49;8,5 %\n"))
    assert surveys["zone"].tolist() == [""]
    assert surveys.drop(columns="zone").astype({"date": str}).fillna(-1).iloc[0].tolist() == [
        "A",
        "2020-04-16",
        "20-49",
        8.5,
        -1,
        -1,
        "",
        "",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,2020-04-16,all,120,,", "from 0 to 100"),
        ("A,2020-04-16,all,5,6,7", "must rise"),
        ("A,2020-04-16,all,5,4,", "or neither"),
        ("A,2020-04-16,old,5,,", "not an age band"),
        ("A,01/04/2020,all,5,,", "month first. Save it as CSV"),
    ],
)
def test_bad_rows_are_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_surveys(text_file(tmp_path / "s.csv", f"survey,date,age,percent,low95,high95\n{row}\n"))
