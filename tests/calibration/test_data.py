import fitted_town as town
import pandas as pd
import pytest

from geoseir import InputError
from geoseir.calibration.data import load_data, read_data, write_data

SURVEY = "survey,date,age,percent,low95,high95\nlate,2020-06-01,all,12,10,14\n"


@pytest.fixture
def study_with(tmp_path):
    days = pd.date_range("2020-02-05", "2020-03-08").drop(pd.Timestamp("2020-02-19"))
    rows = [f"{day:%Y-%m-%d},{region},{value}" for day in days for region, value in (("GE", 2), ("VD", 5))]
    (tmp_path / "cases.csv").write_text("\n".join(["date,region,value", *rows]))
    (tmp_path / "survey.csv").write_text(SURVEY)

    def make(survey_held_out=False, region="GE", **spec):
        return town.study(
            synthetic=None,
            fit=None,
            region=region,
            observations={"=cases": {"measure": "cases", "file": str(tmp_path / "cases.csv"), **spec}},
            surveys={"late": {"file": str(tmp_path / "survey.csv"), "held_out": survey_held_out}},
        )

    return make


def weeks(study, held_out=False):
    counts = read_data(study, held_out).counts
    return dict(zip(counts["date"].dt.strftime("%m-%d"), counts["value"], strict=True))


def test_only_whole_weeks_of_the_studys_region_count(study_with):
    assert weeks(study_with()) == {"02-10": 14, "02-24": 14, "03-02": 14}
    assert weeks(study_with(region="VD"))["02-10"] == 35


def test_start_and_end_trim_a_series(study_with):
    assert list(weeks(study_with(start="2020-02-11", end="2020-03-07"))) == ["02-24"]
    with pytest.raises(InputError, match="has no whole week"):
        weeks(study_with(end="2020-02-12"))


def test_held_out_data_are_kept_apart(study_with):
    study = study_with(held_out=True, survey_held_out=True)
    assert [len(table) for table in read_data(study, held_out=False)] == [0, 0]
    assert [len(table) for table in read_data(study, held_out=True)] == [3, 1]


def test_stored_data_come_back_whole(study_with, tmp_path):
    data = read_data(study_with(), held_out=False)
    write_data(tmp_path / "data", data)
    counts, surveys = load_data(tmp_path / "data")
    assert counts.to_numpy().tolist() == data.counts.to_numpy().tolist()
    assert surveys[["percent", "low95", "high95"]].to_numpy().tolist() == [[12, 10, 14]]
