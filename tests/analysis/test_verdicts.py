"""A fit is met only if it follows each series' total and peak, and a run that is still growing has no peak."""

import re

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.analysis.hotspots import median_peak_day
from geoseir.analysis.misfits import misfit_lines
from geoseir.analysis.validation import validation_table

WAVES = np.array([0, 10, 60, 10, 0, 0, 0, 20, 100, 200, 100, 20])
NO_SURVEYS = pd.DataFrame(columns=["survey", "date", "age", "use", "q50", "percent"])


def checks(model, observed=WAVES, spread=1, **overrides):
    dates = pd.date_range("2020-02-03", periods=len(observed), freq="7D")
    about = {
        "series": "deaths",
        "measure": "deaths",
        "use": "fitted",
        "age": "all",
        "date": dates,
        "observed": observed,
    }
    weekly = pd.DataFrame(
        about | {"mean": model, "q50": model, "q95": spread * model, "predicted05": 0, "predicted95": 999}
    )
    return validation_table(
        town.study(fit={"beta": {"every_days": 14}, "drift": None, "correction_rounds": None}, **overrides),
        weekly,
        NO_SURVEYS,
    )


def verdicts(*arguments, **overrides):
    return checks(*arguments, **overrides).set_index("statistic")["verdict"][["total", "highest week"]].tolist()


def test_the_total_and_the_peak_are_checked_by_default():
    assert verdicts(WAVES * 1.05) == ["met", "met"]
    assert verdicts(WAVES * 0.8) == ["missed", "met"]
    assert verdicts(WAVES[::-1]) == ["met", "missed"]
    assert verdicts(WAVES * 0.8, targets={"total_share": 0.25, "peak_share": 0.15}) == ["met", "missed"]
    assert verdicts(WAVES / 50 * 0.7, WAVES / 50) == ["met", "met"]


def test_a_misfit_says_by_how_much_and_what_to_change():
    ((name, text),) = misfit_lines(checks(np.where(np.arange(12) < 6, WAVES, WAVES / 4)))
    assert name == "deaths" and "190 in all for 520 observed, and 50 at the peak for 200" in text
    assert re.search(r"add 2020-03-(02|09|16) to `fit.risk.deaths.change_dates`", text)
    assert misfit_lines(checks(WAVES)) == []


def test_a_missed_peak_gets_advice_that_can_reach_it():
    observed = np.array([0, 0, 0, 60, 200, 60, *[30, 0] * 6, *[100] * 8])
    model = np.where(observed == 200, 120, observed) * np.where(np.arange(26) < 18, 1, 1.15)
    assert "Plan by the 90% band" in misfit_lines(checks(model, observed, spread=2))[0][1]
    assert "a higher `outcomes.deaths.delay.shape`" in misfit_lines(checks(model, observed))[0][1]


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
        synthetic=None, replicates=2, observations=counts, surveys=surveys, population={"town": {"people": 2000}}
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
