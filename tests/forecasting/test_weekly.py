"""The weekly forecast from a table of counts, on synthetic seasons."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from geoseir import InputError
from geoseir.cli import cli
from geoseir.forecasting.model import LEVELS
from geoseir.forecasting.weekly.ensemble import forecast_round
from geoseir.forecasting.weekly.job import generation_of
from geoseir.forecasting.weekly.nowcast import nowcast
from geoseir.forecasting.weekly.tables import OtherSignal, VersionedCounts, read_places

CODES, RESIDENTS = [f"{code:02}" for code in range(1, 9)], np.geomspace(1e6, 1e7, 8)
WEEKS = pd.date_range("2021-07-03", periods=140, freq="7D")
GENERATION = np.array([0.1, 0.3, 0.3, 0.2, 0.1])


def seasons(seed=0):
    """[location, week]: a winter wave each year, whose timing and height differ by year and place."""
    random, week = np.random.default_rng(seed), np.arange(len(WEEKS))
    peaks = 28 + 52 * np.arange(3) + random.normal(0, 2, 3) + random.normal(0, 1.5, (8, 3))
    waves = np.exp(random.normal(0, 0.3, (8, 3, 1)) - (week - peaks[..., None]) ** 2 / 50).sum(1)
    mean = RESIDENTS[:, None] * 1e-4 * (waves + 0.02) * np.exp(random.normal(0, 0.07, waves.shape))
    return pd.DataFrame(random.poisson(mean), CODES, WEEKS, float)


def long(table):
    return table.rename_axis(index="location", columns="date").stack().dropna().rename("value").reset_index()


def as_reported(final, weeks, shares=(0.7, 0.9)):
    return final.iloc[:, :weeks] * np.append(np.ones(weeks - len(shares)), shares[::-1])


def test_the_nowcast_makes_up_for_the_share_that_comes_late_and_keeps_a_real_fall():
    final = seasons().iloc[:, :34] * 100
    final.iloc[:, -1] = final.iloc[:, -2] / 2
    now = nowcast([as_reported(final, weeks) for weeks in range(20, 35)])
    assert now.counts[:, -3:] == pytest.approx(final.iloc[:, -3:].to_numpy(), rel=0.01)
    assert nowcast([final]).counts == pytest.approx(final.to_numpy())


@pytest.mark.slow
def test_forecasts_beat_the_last_count_and_their_intervals_hold():
    errors, flat_errors, covered = 0, 0, []
    for seed, week in enumerate(range(122, 136, 2)):
        table = seasons(seed)
        low, median, high = (
            forecast_round([table.iloc[:, :week]], RESIDENTS, GENERATION, 4)
            .quantiles(np.array([0.05, 0.5, 0.95]))[:, 1:]
            .T
        )
        truth = table.iloc[:, week : week + 4].to_numpy().T
        errors += np.abs(median - truth).sum()
        flat_errors += np.abs(table.iloc[:, week - 1].to_numpy() - truth).sum()
        covered.append((low <= truth) & (truth <= high))
    assert errors < 0.6 * flat_errors
    assert 0.8 < np.mean(covered) < 0.98


def test_a_flat_series_stays_flat_even_if_it_is_short_and_alone():
    table = pd.DataFrame(300.0, ["A"], WEEKS[:8])
    low, median, high = forecast_round([table], np.array([1e4]), GENERATION, 4).quantiles(LEVELS[[2, 11, -3]])[0, 1:].T
    assert median == pytest.approx(300, rel=0.02)
    assert (np.diff(high - low) > 0).all()


def test_a_late_place_does_not_move_the_others_and_is_less_certain():
    table = seasons().iloc[:, :24]
    late = table.copy()
    late.iloc[-1, -1] = np.nan
    whole, partial = (forecast_round([each], RESIDENTS, GENERATION, 2) for each in (table, late))
    assert partial.centre == pytest.approx(whole.centre, abs=0.2)
    assert partial.scale[-1, 1] > 1.2 * whole.scale[-1, 1]


def test_a_signal_that_leads_the_counts_improves_the_forecast():
    random = np.random.default_rng(0)
    growth = random.normal(0, 0.15, (8, 41))
    table = pd.DataFrame(2000 * np.exp(growth[:, :40].cumsum(1)), CODES, WEEKS[:40])
    truth = table.iloc[:, -1].to_numpy() * np.exp(growth[:, -1])
    without, with_signal = (
        np.abs(
            np.log(forecast_round([table], RESIDENTS, GENERATION, 1, signal).quantiles(LEVELS[[11]])[:, 1, 0] / truth)
        )
        for signal in (None, growth[:, 1:])
    )
    assert with_signal.mean() < 0.8 * without.mean()


def test_the_generation_time_comes_from_the_disease():
    days = {name: generation_of(name) for name in ("influenza", "rsv")}
    assert [each @ np.arange(1, len(each) + 1) for each in days.values()] == pytest.approx([3.4, 7.5], abs=0.3)


def optional(values):
    return {"required": None, "optional": list(values)}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    final, dates = seasons().iloc[:3, :24], WEEKS.strftime("%Y-%m-%d")
    versions = (
        long(as_reported(final, weeks).round()).assign(as_of=WEEKS[weeks - 1] + pd.Timedelta(days=4))
        for weeks in range(18, 25)
    )
    pd.concat(versions).to_csv("counts.csv", index=False)
    pd.DataFrame({"location": [1, 2, 3], "population": RESIDENTS[:3], "beds": [1, 1e5, None]}).to_csv("people.csv")
    ids = {"reference_date": dates, "target": ["wk inc"], "horizon": [-1, 0, 1], "location": CODES[:2]}
    quantile = {"output_type_id": {"required": [0.1, 0.5, 0.9]}, "value": {"type": "integer", "minimum": 0}}
    task = {"task_ids": {name: optional(values) for name, values in (ids | {"target_end_date": dates}).items()}}
    rounds = [{"round_id": "reference_date", "model_tasks": [task | {"output_type": {"quantile": quantile}}]}]
    (tmp_path / "tasks.json").write_text(json.dumps({"rounds": rounds}))
    return tmp_path


def run(*more, counts="counts.csv"):
    options = ["--populations=people.csv", "--disease=influenza", "--out=out"]
    return CliRunner().invoke(cli, ["forecast", counts, *options, *more], catch_exceptions=False)


def submission(folder, date):
    return pd.read_csv(
        folder / f"out/model-output/geoseir-ensemble/{date}-geoseir-ensemble.csv", dtype={"location": str}
    )


def test_a_hubs_file_follows_its_rules_and_starts_from_what_is_reported(folder):
    assert "holds 7" in run("--hub=tasks.json", "--stay-days=5").output
    rows = submission(folder, "2021-12-18")
    assert len(rows) == 2 * 3 * 3 and set(rows["location"]) == {"01", "02"} and (rows["value"] % 1 == 0).all()
    days = pd.to_datetime(rows["target_end_date"]) - pd.to_datetime(rows["reference_date"])
    assert (days.dt.days == 7 * rows["horizon"]).all()
    summary = pd.read_csv(folder / "out/summary.csv")
    newest = summary.dropna(subset="reported")
    assert (newest["low90"] >= newest["reported"]).all() and (newest["median"] > 1.2 * newest["reported"]).all()
    assert summary.groupby("location")["chance_over_beds"].mean().tolist() == pytest.approx([1, 0, np.nan], nan_ok=True)
    assert summary["chance_of_rise"].dropna().min() > 0.5


def test_later_data_change_nothing(folder):
    run("--as-of=2021-12-01")
    before, counts = submission(folder, "2021-12-04"), pd.read_csv("counts.csv")
    counts.loc[counts["as_of"] > "2021-12-01", "value"] *= 7
    counts.to_csv("counts.csv", index=False)
    run("--as-of=2021-12-01")
    pd.testing.assert_frame_equal(submission(folder, "2021-12-04"), before)


def test_a_backtest_scores_every_round_beside_a_baseline(folder):
    run("--backtest")
    scores = pd.read_csv(folder / "out/scores.csv").set_index("model")
    assert scores["rounds"].tolist() == [6, 6] and scores.loc["geoseir-flat", "relative_wis"] == 1
    assert scores.loc["geoseir-ensemble", "relative_wis"] < 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows, ["--hub=tasks.json", "--target=other"], "no quantiles by horizon for 'other'"),
        (lambda rows: rows, ["--hub=people.csv"], "is no hub's tasks.json"),
        (lambda rows: rows, ["--hub=tasks.json", "--as-of=2030-01-01"], "has no round in the week"),
        (lambda rows: rows, ["--as-of=2021-01-01"], "has 0 whole weeks"),
        (lambda rows: rows.drop(columns="as_of"), [], "repeats a date and location"),
        (lambda rows: rows.assign(value=-rows["value"]), [], "is negative"),
        (lambda rows: rows.assign(location="x" + rows["location"].astype(str)), [], "none of its locations"),
        (lambda rows: rows.assign(date=rows["date"] - pd.Timedelta(days=6)), ["--hub=tasks.json"], "end on a Sunday"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(folder, change, options, message):
    change(pd.read_csv("counts.csv", parse_dates=["date"])).to_csv("counts.csv", index=False)
    with pytest.raises(InputError, match=message):
        run(*options)
    assert not (folder / "out").exists()


def test_daily_counts_become_whole_weeks_and_a_new_method_is_no_growth(folder):
    days, places = pd.date_range("2021-01-01", "2021-02-14"), read_places(folder / "people.csv")
    rows = pd.DataFrame({"date": days, "location": 1, "value": 10})
    rows.to_csv("daily.csv", index=False)
    rows.assign(value=np.where(days.month == 1, 1, 3), method=days.month).to_csv("signal.csv", index=False)
    (weeks,) = VersionedCounts([folder / "daily.csv"], places).versions(last := datetime.date(2021, 2, 14))
    assert weeks.to_numpy().tolist() == [[70] * 6]
    growth = OtherSignal(folder / "signal.csv", places).growth(last, weeks)
    assert growth[0] == pytest.approx([np.nan, 0, 0, 0, np.nan, 0], nan_ok=True)
