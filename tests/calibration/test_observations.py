"""The likelihoods against SciPy's distributions, and fits to suppressed counts and to longer periods."""

import fitted_town as town
import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom

from geoseir import InputError
from geoseir.calibration.data import Data
from geoseir.calibration.observations.negative_binomial import CensoredCounts, deviance_residuals
from geoseir.calibration.observations.registry import known_measures
from geoseir.study.observations import Observed


def distribution(mean, size):
    return nbinom(size, size / (size + mean))


def test_squared_residuals_are_the_negative_binomials_deviance():
    observed, expected, size = np.array([0.0, 3, 40, 900]), np.array([2.0, 3, 55, 700]), 6
    saturated, fitted = (distribution(mean, size).logpmf(observed) for mean in (observed + 1e-12, expected))
    assert deviance_residuals(observed, expected, size)[0] ** 2 == pytest.approx(2 * (saturated - fitted), abs=1e-8)


def test_a_censored_count_has_the_probability_of_its_range():
    lowest, highest, size = np.array([0.0, 1, 1, 5]), np.array([4.0, 4, 9, 20]), 6

    def log_probability(mean):
        return np.log(distribution(mean, size).sf(lowest - 1) - distribution(mean, size).sf(highest))

    best = log_probability(np.geomspace(1e-5, 50, 20_000)[:, None]).max(0)
    for mean in np.full((3, 4), [[0.3], [3], [30]]):
        residuals, score, _ = CensoredCounts(lowest, highest).deviance_residuals(mean, size)
        assert residuals**2 / 2 == pytest.approx(best - log_probability(mean), abs=1e-3)
        assert score == pytest.approx((log_probability(mean) - log_probability(mean * np.exp(1e-6))) / 1e-6, abs=1e-4)


@pytest.mark.parametrize("size", [5, 100])
def test_the_overdispersion_is_learned(size):
    series, mean = town.problem().observations[0], np.full((1, 3000), 200.0)
    series.observed, series.used, series.is_censored = distribution(mean, size).rvs(random_state=1), mean > 0, mean < 0
    series.learn(np.log(mean), 0 * mean)
    assert series.size == pytest.approx(size, rel=0.15)


def fitted_total(data, measure):
    problem = town.problem(data, fit={"risk": {"admissions": {"scale_sd": 2}}})
    problem.solve(warm_up=True)
    (series,) = (each for each in problem.observations if getattr(each, "measure", "") == measure)
    return np.exp(problem.current.predictions[series]).sum()


def test_suppressed_counts_are_fitted_as_ranges_and_not_as_zeros():
    counts, surveys = town.data()
    is_admission = counts["measure"] == "admissions"
    limit = counts.loc[is_admission, "value"].nlargest(3).min()
    is_hidden, true = is_admission & (counts["value"] < limit), counts.loc[is_admission, "value"].sum()
    as_zeros = counts.assign(value=counts["value"].mask(is_hidden, 0))
    censored = as_zeros.assign(at_most=np.where(is_hidden, limit - 1, np.nan))
    # The three weeks that are left fix the level to about a tenth.
    assert fitted_total(Data(censored, surveys), "admissions") == pytest.approx(true, rel=0.2)
    assert as_zeros.loc[is_admission, "value"].sum() < 0.6 * true


def test_four_week_periods_give_the_same_epidemic_as_their_weeks():
    counts, surveys = town.data()
    period = counts["date"].min() + (counts["date"] - counts["date"].min()) // pd.Timedelta(days=28) * pd.Timedelta(
        days=28
    )
    keys = ["series", "measure", "held_out", "date", "age", "zone"]
    longer = counts.assign(date=period).groupby(keys, as_index=False, sort=False)["value"].sum().assign(days=28)
    by_week, by_period = (town.estimates(town.fitted(Data(table, surveys))) for table in (counts, longer))
    assert by_period.to_numpy() == pytest.approx(by_week.to_numpy(), rel=0.15)


def test_every_measure_that_a_study_can_name_is_read_and_any_other_is_refused():
    assert set(Observed.model_json_schema()["properties"]["measure"]["enum"]) <= known_measures()
    counts, surveys = town.data()
    with pytest.raises(InputError, match="no model for the measure 'rumours'"):
        town.problem(Data(pd.concat([counts, counts[:3].assign(series="heard", measure="rumours")]), surveys))
