import datetime

import fitted_town as town
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from scipy import stats

from geoseir import simulate_events
from geoseir.analysis.ensemble import statistics
from geoseir.analysis.validation import validation_table
from geoseir.files import read_csv, read_record
from geoseir.results import Results
from geoseir.runner import in_process

SCENARIO, REPLICATES = "=closure", 6
CLOSURE = {"type": "contacts", "reduction": 0.5, "start": "2020-03-16", "days": 21}


def run_stages(folder, study):
    in_process.run_stages(study, results := Results(folder), ["aggregate", "hotspots"], show_progress=False)
    return results


@pytest.fixture(scope="module")
def study():
    scenarios = {SCENARIO: {"interventions": {"closure": CLOSURE}}}
    return town.study(fit=None, synthetic=None, replicates=REPLICATES, replicates_per_job=4, scenarios=scenarios)


@pytest.fixture(scope="module")
def results(study, tmp_path_factory):
    return run_stages(tmp_path_factory.mktemp("results"), study)


@pytest.fixture(scope="module")
def events(study):
    people = town.people_and_contacts()[0]
    return {
        name: [simulate_events(study, people, scenario=name, replicate=k) for k in range(REPLICATES)]
        for name in study.scenario_names
    }


def test_statistics_are_numpys():
    values = np.random.default_rng(0).gamma(2, 3, (37, 5))
    values[:3, 0] = values[:30, 1] = np.nan
    found = statistics(values)
    kept = [0, 2, 3, 4]
    assert np.isnan(found["q50"][1])
    assert found["sd"][kept] == pytest.approx(np.nanstd(values, 0, ddof=1)[kept])
    assert found["q95"][kept] == pytest.approx(np.nanquantile(values, 0.95, 0)[kept])


def test_the_ensemble_is_that_of_the_events(results, events):
    table = read_csv(results.ensemble, ("scenario",))
    assert ",".join(table) == "scenario,date,measure,age_group,mean,sd,q05,q25,q50,q75,q95"
    day = table.query("scenario == 'baseline' and date == '2020-04-02' and age_group == 'all'").set_index("measure")
    infectious = [((run["infectious_day"] < 60) & (run["removed_day"] >= 60)).sum() for run in events["baseline"]]
    assert day.loc["infectious", ["mean", "q25"]].tolist() == pytest.approx(
        [np.mean(infectious), np.quantile(infectious, 0.25)]
    )
    assert day.loc[["susceptible", "exposed", "infectious", "removed"], "mean"].sum() == pytest.approx(30_000)
    converted = np.mean([(run["exposed_day"] < 60 - 14).sum() for run in events["baseline"]])
    assert day.loc["seroprevalence", "mean"] == pytest.approx(converted / 300, abs=1e-3)


def test_differences_are_paired(results, events):
    baseline, closure = (np.array([len(run) for run in runs]) for runs in events.values())
    row = read_csv(results.comparison, ("scenario",)).set_index(["scenario", "measure"]).loc[SCENARIO, "infections"]
    interval = stats.ttest_rel(baseline, closure).confidence_interval(0.9)
    assert row[["averted_low90", "averted_high90"]].tolist() == pytest.approx(interval, abs=0.01)
    assert row["pairing_gain"] == pytest.approx((baseline.var() + closure.var()) / (baseline - closure).var(), abs=0.01)
    so_far = read_csv(results.averted, ("scenario",)).query("measure == 'infections'").set_index("date")["averted"]
    assert so_far["2020-03-15"] == 0 < so_far["2020-03-22"]
    assert so_far.iloc[-1] == row["averted"]


def test_hotspots_are_those_of_the_events(results, events, study):
    people = town.people_and_contacts()[0]
    zone = int(people.zone_counts().argmax())
    days = [np.sort(run["exposed_day"][people.zone[run["person"]] == zone]) for run in events["baseline"]]
    row = read_csv(results.zones, ("scenario", "zone")).iloc[zone]
    residents = people.zone_counts()[zone]
    assert row["attack_percent"] == pytest.approx(100 * np.mean(list(map(len, days))) / residents, abs=1e-3)
    arrival = np.median([int(times[int(np.ceil(residents / 100)) - 1]) for times in days])
    assert row["arrival_date"] == str(study.date_of(arrival))
    peak = np.median([7 * np.bincount((times // 7).astype(int)).argmax() + 3 for times in days])
    assert row["peak_date"] == str(study.date_of(peak))
    assert pyogrio.read_info(results.hotspots)["features"] == 2 * len(people.zone_names)


def test_the_geotiff_puts_attack_rates_where_the_people_are(results, events):
    people = town.people_and_contacts()[0]
    with rasterio.open(results.attack_rate) as raster:
        rows, columns = rasterio.transform.rowcol(raster.transform, people.x, people.y)
        at_homes = raster.read(2)[rows, columns]
        assert raster.descriptions == ("baseline", SCENARIO)
    assert at_homes.min() >= 0
    assert at_homes.sum() / 100 == pytest.approx(np.mean([len(run) for run in events[SCENARIO]]), rel=1e-4)


def test_the_share_that_dies_out_is_reported(tmp_path):
    overrides = {"seeding": {"initial_cases": 1}, "transmission": {"beta": 0.32, "global_share": 1}, "contacts": None}
    results = run_stages(tmp_path, town.study(fit=None, synthetic=None, replicates=150, **overrides))
    assert read_record(results.summary)["scenarios"]["baseline"]["share_died_out"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize(
    ("targets", "missed"),
    [
        ({}, []),
        ({"r_squared": {"cases": 0.99}}, ["weekly R²"]),
        ({"coverage": [0.95, 1]}, ["weeks within the 90% predictive interval"]),
        ({"seroprevalence_points": 1}, ["median seroprevalence (%)"]),
        ({"band_points": 5}, ["width of the 90% band (points)"]),
        ({"age_factor": 1.2}, ["median seroprevalence (%)"]),
    ],
)
def test_each_target_decides_a_verdict(targets, missed):
    observed = np.tile(np.arange(10.0) * 10, 3)
    weekly = pd.DataFrame({"observed": observed, "q50": observed + 5, "predicted05": 5, "predicted95": 100})
    weekly = weekly.assign(series="cases", measure="cases", use="fitted", age="all", mean=observed + 1)
    weekly = weekly.assign(days=7, observed_at_most=np.nan)
    weekly["date"] = pd.date_range("2020-02-03", periods=30, freq="7D")
    surveys = pd.DataFrame({"age": ["all", "65+"], "percent": [20, 10], "q05": 18, "q50": [22, 14], "q95": 26})
    surveys = surveys.assign(survey="late", zone="", use="held out", date=pd.Timestamp(datetime.date(2020, 6, 1)))
    lenient = {"total_share": 0.1, "peak_share": 0.25, "seroprevalence_points": 3, "age_factor": 1.5}
    table = validation_table(town.study(targets=lenient | targets), pd.DataFrame(), weekly, surveys)
    assert table.query("verdict == 'missed'")["statistic"].tolist() == missed
    assert table["value"].tolist() == [1380, 95, round(1 - 25 / 825, 3), 0.9, 22, 8, 14, 0]
