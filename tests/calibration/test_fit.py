import datetime

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

from geoseir import InputError
from geoseir.analysis.coverage import coverage_table, recovery
from geoseir.calibration.data import Data
from geoseir.calibration.store import read_fit, write_fit

WELL_MIXED = {"global_share": 1}
FIRST_BETA, CASE_SHARE = "beta from 2020-02-03", "reported share of cases from 2020-02-03"


@pytest.fixture(scope="module")
def corrected():
    return town.fitted(fit={"correction_rounds": 4, "correction_replicates": 30})


def test_the_corrected_fit_finds_the_values_that_made_the_data(corrected):
    found = town.estimates(corrected)
    assert found[FIRST_BETA] == pytest.approx(0.4, rel=0.08)
    assert found["beta from 2020-03-30"] == pytest.approx(0.1, rel=0.15)
    assert found[CASE_SHARE] == pytest.approx(0.35, rel=0.12)
    assert corrected.diagnostics["optimiser_converged"]
    assert len(corrected.diagnostics["correction"]) == 4


def test_uncorrected_betas_give_the_spatial_model_too_small_an_epidemic(corrected):
    truth = town.data().surveys["percent"].iloc[0]
    uncorrected = town.fitted().diagnostics["on_fresh_seeds"]
    assert uncorrected["percent_infected"] < 0.8 * truth
    assert corrected.diagnostics["on_fresh_seeds"]["percent_infected"] == pytest.approx(truth, rel=0.2)
    assert corrected.diagnostics["on_fresh_seeds"]["cost"] < uncorrected["cost"] / 2


def test_a_stored_fit_comes_back_whole(corrected, tmp_path):
    write_fit(tmp_path, town.study(), corrected)
    stored = read_fit(tmp_path)
    assert stored.values() == pytest.approx(corrected.values())
    assert all(np.allclose(a, b) for a, b in zip(stored.draws, corrected.draws, strict=True))
    assert stored.sizes == corrected.sizes


def test_draws_carry_the_uncertainty_unless_there_is_one(corrected):
    assert len(np.unique(corrected.draws.beta[:, 0])) == 20
    single = town.fitted(fit={"draws": 1})
    assert np.array_equal(single.draws.beta, [single.estimate.beta])


def test_change_and_seeding_dates_are_found():
    fit = {
        "beta": {"change_dates": ["2020-03-24"], "date_window_days": 12},
        "seeding_between": ["2020-02-03", "2020-02-28"],
        "starts": 3,
    }
    result = town.fitted(transmission=WELL_MIXED, seeding={"initial_cases": 100}, fit=fit)
    assert town.estimates(result)["change near 2020-03-24"] == pytest.approx(56, abs=2.5)
    assert town.estimates(result)["seeding date"] == pytest.approx(7, abs=5)
    assert len(result.diagnostics["start_costs"]) == 3


def test_values_held_by_a_bound_are_flagged():
    result = town.fitted(fit={"beta": {"bounds": [0.01, 0.25]}, "reporting": {"cases": {"bounds": [0.9, 1]}}})
    table = result.table.set_index("parameter")
    assert table.loc[[FIRST_BETA, CASE_SHARE], "estimate"].tolist() == pytest.approx([0.25, 0.9], rel=0.01)
    assert table["at_bound"].tolist() == [True, False, True]


def test_steps_in_reporting_and_in_risk_are_found():
    outcomes = {
        "cases": {"reported_share": {"2020-02-03": 0.2, "2020-04-06": 0.6}},
        "admissions": {"risk": 0.2, "relative_risk": {"2020-02-03": 1, "2020-03-23": 0.4}},
    }
    observed = town.data(transmission=WELL_MIXED, outcomes=outcomes)
    fit = {
        "reporting": {"cases": {"change_dates": ["2020-04-06"]}},
        "risk": {"admissions": {"scale_sd": 1, "change_dates": ["2020-03-23"]}},
    }
    found = town.estimates(town.fitted(observed, outcomes={"admissions": {"risk": 0.1}}, fit=fit))
    names = [CASE_SHARE, "reported share of cases from 2020-04-06", "risk factor of admissions"]
    assert found[names].tolist() == pytest.approx([0.2, 0.6, 2], rel=0.25)
    assert found["step in the risk of admissions on 2020-03-23"] == pytest.approx(0.4, rel=0.2)


def test_regular_changes_are_as_free_as_their_prior_allows():
    def late_betas(step_sd):
        return town.estimates(town.fitted(fit={"beta": {"every_days": 28, "step_sd": step_sd}})).filter(like="beta")[1:]

    free, tied = late_betas(1), late_betas(1e-4)
    assert [name[-5:] for name in free.index] == ["03-30", "04-27", "05-25", "06-22"]
    assert np.ptp(tied) < 1e-4 < 1e-3 < np.ptp(free)


def with_admissions_by_age(older_share):
    observed = town.data()
    bands = {"age": ["0-59", "60+"], "value": [1000 * (1 - older_share), 1000 * older_share]}
    split = pd.DataFrame(bands).assign(series="by age", measure="admissions", held_out=False)
    return Data(pd.concat([observed.counts, split.assign(date=pd.Timestamp("2020-04-06"))]), observed.surveys)


@pytest.mark.parametrize(
    ("fit", "name"),
    [
        ({"age_effects": ["60+"]}, "age effect 60+"),
        ({"risk": {"admissions": {"age_slope_sd": 0.3}}}, "age slope of admissions"),
    ],
)
def test_the_split_by_age_moves_effects_and_slopes(fit, name):
    young, old = (town.estimates(town.fitted(with_admissions_by_age(share), fit=fit))[name] for share in (0.3, 0.8))
    assert old > young + 0.1


def test_a_tight_prior_holds_an_age_effect():
    result = town.fitted(with_admissions_by_age(0.9), fit={"age_effects": ["60+"], "age_effect_sd": 0.001})
    assert town.estimates(result)["age effect 60+"] == pytest.approx(1, abs=0.01)


def test_one_wild_week_barely_moves_the_fit():
    counts, surveys = town.data()
    wild = counts.assign(value=counts["value"].where(counts.index != 18, 2000))
    clean, disturbed = (town.estimates(town.fitted(Data(table, surveys)))[FIRST_BETA] for table in (counts, wild))
    assert disturbed == pytest.approx(clean, rel=0.04)


def test_data_after_until_are_not_read():
    counts, surveys = town.data()
    later = counts.assign(value=counts["value"].where(counts["date"] < "2020-05-04", 999))
    fit = {"until": datetime.date(2020, 5, 3)}
    plain, changed = town.fitted(Data(counts, surveys), fit=fit), town.fitted(Data(later, surveys[:0]), fit=fit)
    assert plain.table.equals(changed.table)
    assert not plain.table.equals(town.fitted().table)


def test_the_papers_surrogate_and_loss_find_a_well_mixed_epidemic():
    fit = {"surrogate": "stochastic_homogeneous", "likelihood": "least_squares"}
    problem = town.problem(fit=fit)
    parameters = problem.unknowns.parameters(problem.unknowns.start(None))
    attack = problem.surrogate.infections(parameters).all.sum(0) / problem.plan.age_counts
    assert attack == pytest.approx(attack[0])
    series = problem.likelihood.series[0]
    infections = problem.surrogate.infections(parameters)
    gap = problem.likelihood.expected(parameters, infections, series) - series.observed
    scale = problem.likelihood.residuals(parameters, infections)[: len(gap)] / gap
    assert scale == pytest.approx(scale[0])
    assert len(problem.surrogate.noises) > 1


def test_series_without_events_are_refused():
    counts, surveys = town.data()
    with pytest.raises(InputError, match="nothing to fit"):
        town.problem(Data(counts.assign(value=0), surveys))


def test_synthetic_data_follow_their_keys():
    plain, other = town.data(), town.data(synthetic={"seed": 2, "survey_size": 20_000, "survey_dates": ["2020-07-01"]})
    assert not plain.counts["value"].equals(other.counts["value"])
    assert other.surveys["date"].tolist() == [pd.Timestamp("2020-07-01")]
    widths = [float((table["high95"] - table["low95"]).iloc[0]) for table in (plain.surveys, other.surveys)]
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(10), rel=0.15)


def test_intervals_cover_the_truth_in_most_generated_data_sets():
    study = town.study(fit={"correction_rounds": 2})
    table = coverage_table(pd.concat(recovery(study, *town.people_and_contacts(), k) for k in range(10)))
    overall = table.set_index("parameter").loc["all"]
    assert overall["synthetic_data_sets"] == 10
    assert overall["coverage90"] >= 0.7
