"""Zones that are late, reports that turn weekly, and falls that are real, in a study's forecast."""

import numpy as np
import pandas as pd
import pytest

from geoseir import InputError, load_study
from geoseir.ages import GROUPS
from geoseir.forecasting.late_reports import regional_total
from geoseir.forecasting.outlook import outlook
from geoseir.forecasting.sources import ForecastRegion, Sources
from geoseir.results import MODEL

DAYS = pd.date_range("2021-01-04", "2021-03-28")
ZONES = {"Ash": 100, "Birch": 50, "Cedar": 20}


def forecast(tmp_path, counts, by_zone=False, residents=300_000, **keys):
    """The whole region's quantiles [horizon, level]. The smallest counts are of the most populous zone."""
    counts.rename_axis("date").to_csv(tmp_path / "counts.csv")
    series = {"measure": "cases", "file": str(tmp_path / "counts.csv")} | ({"zone_column": "n_*"} if by_zone else {})
    series |= {"period": "week"} if len(counts) < 20 else {}
    study = load_study(
        {"extends": "covid19", "start": DAYS[0].date(), "end": DAYS[-1].date(), "population": {"town": {}}},
        transmission={"r0": 1.5},
        observations={"cases": series},
        **keys,
    )
    zones = (tuple(ZONES), residents * np.array([0.3, 0.3, 0.4])) if by_zone else ((), np.array([residents]))
    table = outlook(Sources(study, [ForecastRegion(study.place, study, *zones)]), np.ones(GROUPS)).tables[MODEL]
    days = pd.to_datetime(table["target_end_date"]) - pd.to_datetime(table["reference_date"])
    assert (days.dt.days == 7 * table["horizon"]).all()
    return table[table["location"] == study.place].pivot(index="horizon", columns="output_type_id", values="value")


def zones():
    return pd.DataFrame({f"n_{name}": float(count) for name, count in ZONES.items()}, DAYS)


def test_a_late_zone_is_filled_in_with_its_usual_share(tmp_path, caplog):
    late = zones()
    late.iloc[-3:, -1] = np.nan
    assert forecast(tmp_path, late, True).loc[1, 0.5] == pytest.approx(
        forecast(tmp_path, zones(), True).loc[1, 0.5], 0.01
    )
    assert "of 'Cedar' are missing, and are filled in" in caplog.text


def test_incomplete_days_are_left_out_of_every_zone(tmp_path, caplog):
    short = zones()
    short.iloc[-3:] *= 0.1
    assert forecast(tmp_path, short, True, forecast={"incomplete_days": 3}).loc[1, 0.5] == pytest.approx(1190, rel=0.05)
    assert "the last 3 days of cases are left out" in caplog.text


@pytest.mark.parametrize("weeks", [1, 3])
def test_a_change_to_weekly_reports_moves_nothing(tmp_path, weeks):
    daily = pd.DataFrame({"cases": 100}, DAYS)
    weekly = daily.copy()
    weekly.iloc[-7 * weeks :, 0] = [0, 0, 0, 0, 0, 0, 700] * weeks
    pd.testing.assert_frame_equal(forecast(tmp_path, weekly), forecast(tmp_path, daily))


def test_a_real_fall_in_a_weekly_count_is_kept(tmp_path):
    weeks = pd.DataFrame({"cases": [100] * 7 + [900, 2000, 3300, 3800, 2400]}, DAYS[::7])
    assert forecast(tmp_path, weeks, residents=3e6).loc[1, 0.5] < 2400


def test_no_interval_starts_below_what_its_week_already_holds(tmp_path):
    counts = pd.DataFrame({"cases": [*[2] * (len(DAYS) - 2), 400]}, DAYS[:-1])
    assert forecast(tmp_path, counts, forecast={"incomplete_days": 1}).loc[1].min() >= 410


def test_counts_that_the_residents_cannot_give_are_refused(tmp_path):
    with pytest.raises(InputError, match="all residents together would give"):
        forecast(tmp_path, pd.DataFrame({"cases": 100}, DAYS), residents=1000)


def test_the_total_is_unknown_on_days_before_any_report():
    counts = pd.DataFrame({"north": [np.nan, 4, 4], "south": [np.nan, 2, np.nan]})
    total = regional_total(counts, pd.Series({"north": 200.0, "south": 100.0}))
    assert total.tolist() == pytest.approx([np.nan, 6, 6], nan_ok=True)
