"""What keeps a comparison from misleading: rebounds, costs, predictive noise and alternatives."""

import fitted_town as town
import numpy as np
import pandas as pd
import pytest
from scipy.stats import gamma, norm

from geoseir.analysis.comparison import comparison_table, cost_table, needs_more_replicates, with_lost_gains
from geoseir.analysis.ensemble import interval90
from geoseir.analysis.validation import weekly_table
from geoseir.simulation.costs import COSTS
from geoseir.study.alternatives import AS_GIVEN, alternatives
from geoseir.study.load import changed


@pytest.mark.parametrize(
    ("course", "flagged"), [([0, 170, 100, -290], 170), ([0, 170, 100, 10], 170), ([0, 50, 170, 160], None)]
)
def test_a_gain_that_a_later_wave_takes_back_is_flagged(course, flagged):
    about = {"scenario": "early", "measure": "deaths"}
    averted = pd.DataFrame(about | {"date": pd.date_range("2020-03-01", periods=4, freq="28D"), "averted": course})
    averted = averted.assign(averted_low90=averted["averted"] - 20, averted_high90=averted["averted"] + 20)
    (found,) = with_lost_gains(pd.DataFrame([about]), averted)["averted_before_rebound"]
    assert found == flagged if flagged else pd.isna(found)


@pytest.mark.parametrize(
    ("mean", "sd", "replicates", "is_open"),
    [(300, 50, 20, False), (100, 60, 20, True), (100, 200, 2000, False), (0, 200, 10, True), (0, 20, 20, False)],
)
def test_monte_carlo_error_is_named_only_where_it_could_change_a_conclusion(mean, sd, replicates, is_open):
    averted = norm.ppf((np.arange(replicates) + 0.5) / replicates, mean, sd)
    runs = pd.concat(
        pd.DataFrame({"scenario": name, "replicate": range(replicates), "deaths": deaths})
        for name, deaths in (("baseline", 1000), ("lever", 1000 - averted))
    )
    assert needs_more_replicates(comparison_table(runs)).tolist() == [is_open]


def test_the_interval_holds_a_further_replicate_nine_times_in_ten():
    runs = np.random.default_rng(1).lognormal(size=(2000, 21))
    covered = [low <= further <= high for further, *others in runs for low, high in [interval90(others)]]
    # The standard error is 0.007, and the usual sample quantiles would cover 0.81.
    assert np.mean(covered) == pytest.approx(0.9, abs=0.02)


def test_costs_are_paired_and_only_those_that_differ_are_shown():
    runs = pd.DataFrame({"scenario": ["baseline"] * 2 + ["test"] * 2, "replicate": [0, 1, 1, 0]})
    runs = runs.assign(**dict.fromkeys(COSTS, 5) | {"tests": [10, 1000, 1007, 17]})
    assert cost_table(runs).to_numpy().tolist() == [["test", "tests", 505, 512, 7, 7, 7]]


def test_predictions_have_the_fitted_overdispersion():
    study, data = town.study(), town.data()
    steady = np.zeros((10, study.days, 16))
    steady[..., 0] = 1000
    weekly = weekly_table(study, data, lambda _: steady, {"synthetic cases": 20}).set_index("series")
    ends = weekly[["predicted05", "predicted95"]].groupby("series").median() / 7000
    assert ends.loc["synthetic cases"].tolist() == pytest.approx(gamma.ppf([0.05, 0.95], 20, scale=1 / 20), rel=0.03)
    assert ends.loc["synthetic deaths"].tolist() == [1, 1]


def test_each_alternative_changes_what_it_names():
    study = town.study(fit={"reporting": None})
    under = {name: changed(study, overrides) for name, overrides in alternatives(study).items()}
    assert under[AS_GIVEN] == study
    assert under["a fifth longer generations"].disease.latent.mean_days == pytest.approx(6)
    assert under["three times the reach"].transmission.radius_m == 450
    assert under["half the reported share of cases"].outcomes["cases"].reported_share == 0.175
    risks = (own.outcomes["deaths"].risk["75+"] for own in (under["half as much severity again"], study))
    assert next(risks) == pytest.approx(1.5 * next(risks))
