"""Small outbreaks: their sizes against the closed form, their outlook, and the particle filter."""

import datetime

import numpy as np
import pandas as pd
import pytest
from inputs.samples import cell_box, shapes
from models import Model, scattered

import geoseir
from geoseir.calibration.data import read_data
from geoseir.forecasting.outbreak.introductions import introduction_risks, size_chances
from geoseir.forecasting.outbreak.outlook import outbreak_rows, weekly_cases
from geoseir.forecasting.outbreak.pockets import Region
from geoseir.trials.outbreaks import outbreak_trials

NAMES, TODAY = ["Source", "Near", "Far"], datetime.date(2025, 3, 1)
REGION = Region(np.full(3, 1e5), np.full(3, 5e3), np.array([[0, 0], [2e4, 0], [4e5, 0]]), np.array([0.3, 0.7]))


def test_outbreak_sizes_are_those_of_a_branching_process():
    keys = {"transmission": {"beta": None, "r0": 0.8, "global_share": 1}, "disease": {"dispersion_k": 0.5}}
    model = Model(scattered(50_000), 1000, seeding={"initial_cases": 1}, **keys)
    sizes, expected = model.sizes(1500), size_chances(np.array(0.8), 0.5, np.arange(1, 11))
    assert [(sizes == size).mean() for size in range(1, 11)] == pytest.approx(expected, abs=0.025)
    risks = introduction_risks(model.people, model.plan, model.parameters)
    assert risks["chance_of_outbreak"].tolist() == pytest.approx([(sizes > 10).mean()] * 2, abs=0.025)


def outlook(*weeks):
    cases = np.column_stack([weeks, np.zeros((len(weeks), 2))])
    return outbreak_rows(REGION, NAMES, cases, np.arange(len(weeks)) > 0, TODAY, 1).set_index("zone")


def test_a_growing_outbreak_goes_on_and_reaches_near_zones_first_and_a_quiet_one_is_over():
    growing, over = outlook(2, 3, 5, 8, 11, 17, 25), outlook(2, 5, 11, 6, 2, 1, 0, 0, 0)
    assert growing.loc["all", "q05"] > growing.loc["all", "known"] == 71
    assert growing.loc["Near", "chance_of_cases"] > growing.loc["Far", "chance_of_cases"] + 0.1
    assert over.loc["all", ["q05", "q95", "chance_of_more"]].tolist() == [27, 27, 0]


def test_an_opening_total_is_dated_by_growth_and_a_fall_takes_cases_back():
    periods = pd.DataFrame({"day": [0, 21, 28], "days": [21, 7, 7], "zone": 0, "value": [70, 10, -4]})
    cases, is_dated = weekly_cases(periods, 1, generation_days=7)
    assert cases[:, 0] == pytest.approx([10, 20, 40, 6, 0]) and is_dated.tolist() == [False] * 3 + [True] * 2


@pytest.mark.slow
def test_outlooks_hold_the_end_of_synthetic_outbreaks():
    assert outbreak_trials(12, "tuning")["covered"].sum() >= 8


WEEKLY = [0, 0, 0, 0, 1, 3, 3, 8, 11, 2, 2, *[0] * 5]
DATES = pd.date_range("2020-02-03", periods=len(WEEKLY), freq="7D")


def small_study(tmp_path, weekly=WEEKLY, **keys):
    pd.DataFrame({"date": DATES, "cases": weekly}).to_csv(tmp_path / "cases.csv", index=False)
    cases = {"measure": "cases", "file": str(tmp_path / "cases.csv"), "period": "week"}
    plain = {"extends": "covid19", "start": "2020-02-03", "end": "2020-05-24", "replicates": 40}
    return geoseir.load_study(
        plain | {"population": {"town": {"people": 10_000}}, "observations": {"cases": cases}}, **keys
    )


@pytest.mark.slow
def test_a_fit_of_thirty_cases_selects_runs_that_follow_their_rise_and_fall(tmp_path):
    results = geoseir.run(small_study(tmp_path, fit={}), progress=False)
    assert "beta at the last reports" in set(results.parameters["parameter"])
    weekly = results.weekly
    assert abs(weekly["mean"].argmax() - np.argmax(WEEKLY)) <= 1
    assert weekly["mean"].sum() == pytest.approx(sum(WEEKLY), rel=0.35)
    assert np.corrcoef(weekly["mean"], WEEKLY)[0, 1] > 0.8


@pytest.mark.slow
def test_the_replicates_vaccinate_by_the_pocket_that_the_filter_has_learned(tmp_path, monkeypatch):
    from geoseir.calibration import particles

    selected, run_filter = [], particles.ParticleFilter.run

    def recorded(self, share_factor, count):
        survivors, evidence = run_filter(self, share_factor, count)
        selected.append([self.simulated(particle, self.stages[-1]) for particle in survivors])
        return survivors, evidence

    monkeypatch.setattr(particles.ParticleFilter, "run", recorded)
    monkeypatch.setattr(particles, "FILTERS", 2)
    zones = shapes(tmp_path / "zones.gpkg", {"West": cell_box(0, 0, 20, 10)})
    (tmp_path / "counts.csv").write_text("zone,people\nWest,10000\n")
    town = {
        "town": None,
        "zones": {"file": zones, "name_column": "name", "counts": {"file": str(tmp_path / "counts.csv")}},
    }
    town |= {"ages": {"shares": {"0-19": 20, "20+": 80}}, "schools": {}}
    plain = geoseir.build_population(small_study(tmp_path, population=town, fit={}))
    (tmp_path / "schools.csv").write_text(f"x,y,pupils\n{plain.x.mean()},{plain.y.mean()},600\n")
    town["schools"] = {
        "listed": {"file": str(tmp_path / "schools.csv"), "crs": plain.crs, "enrolment_column": "pupils"}
    }
    immunity = {"initial": {"dosed": {"source": "vaccine", "share": 0.5}}}
    study = small_study(
        tmp_path,
        population=town,
        immunity=immunity,
        vaccination={"doses": 1, "protection": [{"infection": 0.9}]},
        fit={"draws": 40},
    )
    results = geoseir.run(study, progress=False)
    odds = (
        results.parameters.set_index("parameter")
        .loc[particles.POCKET_LABEL, ["low90", "estimate", "high90"]]
        .astype(float)
    )
    assert 1 <= odds["low90"] < odds["estimate"] < odds["high90"] <= 30
    # Replicates that vaccinated other people than their particles did would go their own ways.
    assert results.weekly["mean"].tolist() == pytest.approx(np.concatenate(selected[-2:]).mean(0), abs=1e-3)


def test_the_method_follows_the_counts_unless_it_is_named(tmp_path):
    from geoseir.calibration.particles import suits_particles

    def suits(weekly, **fit):
        study = small_study(tmp_path, weekly, fit=fit)
        return suits_particles([(study, range(10_000), None, read_data(study, False), {})])

    many = np.multiply(WEEKLY, 20)
    assert suits(WEEKLY) and suits(many, method="particles")
    assert not (suits(many) or suits(WEEKLY, method="renewal") or suits(WEEKLY, drift=False))


@pytest.mark.slow
def test_an_outlook_uses_only_what_was_known_by_its_day(tmp_path):
    def outlooks(weekly):
        keys = {"transmission": {"r0": 1.2}, "outbreak": {"first_outlook": "2020-03-29", "last_outlook": "2020-04-05"}}
        results = geoseir.run(small_study(tmp_path, weekly, replicates=2, **keys), progress=False)
        return pd.read_csv(results.files.outbreak)

    first, changed = outlooks(WEEKLY), outlooks([*WEEKLY[:8], 30, *WEEKLY[9:]])
    assert first["known"].tolist() == [15, 26] and first.iloc[0].equals(changed.iloc[0])
    assert changed["q50"][1] > first["q50"][1]


def test_a_zone_that_a_series_does_not_cover_is_unknown_and_not_zero(tmp_path):
    (tmp_path / "cases.csv").write_text("date,zone,cases\n2020-02-03,A,1\n2020-02-09,A,2\n")
    cases = {
        "measure": "cases",
        "file": str(tmp_path / "cases.csv"),
        "zone_column": "zone",
        "absent": "zero",
        "period": "day",
    }
    study = geoseir.load_study(
        {"extends": "covid19", "start": "2020-02-03", "end": "2020-02-09", "population": {"town": {}}},
        transmission={"r0": 1},
        observations={"cases": cases | {"not_covered": ["C"]}},
    )
    assert dict(read_data(study, False, ["A", "B", "C"]).counts[["zone", "value"]].to_numpy()) == {"A": 3, "B": 0}


def test_the_pockets_posterior_is_that_of_a_normal_likelihood_and_widens_with_the_filters_noise():
    from geoseir.calibration.pocket import pocket_odds

    def found(noise):
        random = np.random.default_rng(1)
        return np.log(pocket_odds(lambda odds: random.normal(-2 * np.log(odds / 6) ** 2, noise), random))

    assert found(1e-3) == pytest.approx(np.log(6) + 0.5 * np.array([0, -1.645, 1.645]), abs=0.04)
    assert np.ptp(found(3)) > np.ptp(found(1e-3))
