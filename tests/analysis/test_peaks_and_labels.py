"""A run that is still growing has no peak, and data that were in view are labelled as development data."""

import fitted_town as town
import numpy as np
import pytest

import geoseir
from geoseir.analysis.hotspots import median_peak_day


@pytest.mark.parametrize(("end", "has_peaked"), [("2020-03-15", False), ("2020-07-19", True)])
def test_only_an_epidemic_that_has_turned_has_a_peak(end, has_peaked):
    results = geoseir.run(town.study(fit=None, synthetic=None, replicates=3, end=end), progress=False)
    assert set(results.replicates["peak_date"].notna()) == {has_peaked}
    assert results.replicates["hospital_occupancy_still_rising"].median() == (not has_peaked)
    assert results.zones["peak_date"].notna().any() == has_peaked
    assert ("still growing" in "".join(results.findings)) != has_peaked


def test_data_that_were_in_view_are_called_development_data(tmp_path):
    rows = [f"late,2020-06-01,{age},{percent}" for age, percent in (("all", 20), ("0-39", 90), ("40+", 0.1))]
    (tmp_path / "s.csv").write_text("\n".join(["survey,date,age,percent", *rows]))
    (tmp_path / "c.csv").write_text("week,n\n2020-W10,50\n2020-W11,90\n")
    surveys = {"late": {"file": tmp_path / "s.csv", "held_out": True, "development": True}}
    counts = {"cases": {"file": tmp_path / "c.csv", "measure": "cases"}}
    study = town.study(
        synthetic=None,
        replicates=2,
        observations=counts,
        surveys=surveys,
        population={"town": {"people": 2000}},
        targets={"age_factor": 1.5},
    )
    table = geoseir.run(study, progress=False).validation.query("series == 'late'")
    assert set(table["use"]) == {"development"}
    assert table["statistic"].iloc[-1].startswith("of the 2 age bands")


def test_a_zones_peak_never_falls_between_two_waves():
    one_wave, two_waves, half_reached, few_reached = (
        [10, 24, 17, 31],
        [10, 17, 200, 207],
        [np.nan, 10, 200, np.nan],
        [10, np.nan, np.nan, np.nan],
    )
    found = median_peak_day(np.column_stack([one_wave, two_waves, half_reached, few_reached]))
    np.testing.assert_array_equal(found, [20.5, 200, 200, np.nan])
