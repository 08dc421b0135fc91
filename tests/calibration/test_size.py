"""What `fit: {}` makes of an epidemic's size where only cases are counted."""

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

from geoseir.calibration.data import Data
from geoseir.calibration.model.parameters.outcomes import GIVEN_SHARE_SD
from geoseir.calibration.synthetic import true_epidemic

DEFAULT = {"beta": None, "reporting": None, "drift": True}
LOCKDOWN = {"transmission": {"global_share": 1}, "seeding": {"imports_per_day": 0.3}}
RESIDENTS = 30_000


def cases_alone(until="2021-01-01", **truth):
    counts, surveys = town.data(**LOCKDOWN | truth)
    return Data(counts[(counts["measure"] == "cases") & (counts["date"] < pd.Timestamp(until))], surveys[:0])


def posterior_sizes(data, assumed_share):
    seeding = {"date": None, "imports_per_day": 1}
    problem = town.problem(data, fit=DEFAULT, seeding=seeding, outcomes={"cases": {"reported_share": assumed_share}})
    random = np.random.default_rng(1)
    problem.find_mode(random)
    points = [problem.point, *problem.draws(200, random)]
    return np.array([problem.evaluate(point).trajectory.infections.incidence.sum() for point in points])


@pytest.mark.parametrize("assumed_share", [0.25, 0.5])
def test_the_size_is_the_cases_over_the_assumed_share_and_is_not_read_from_the_waves_turn(assumed_share):
    data = cases_alone(transmission={"global_share": 1, "beta": {"2020-02-03": 0.31, "2020-03-30": 0.1}})
    mode, *draws = posterior_sizes(data, assumed_share)
    assert mode == pytest.approx(data.counts["value"].sum() / assumed_share, rel=0.1)
    # The prior on the share is cut off at 1, and that on the size at the number of residents.
    assert 0.6 * GIVEN_SHARE_SD < np.log(draws).std() < GIVEN_SHARE_SD
    assert min(draws) > 0.8 * data.counts["value"].sum()


def test_no_draw_infects_more_people_than_there_are_however_low_the_assumed_share():
    data = cases_alone()
    assert data.counts["value"].sum() / 0.05 > RESIDENTS
    sizes = posterior_sizes(data, 0.05)
    assert sizes.max() < 1.05 * RESIDENTS and np.median(sizes) > 0.6 * RESIDENTS


def test_too_many_assumed_first_cases_do_not_flatten_a_young_epidemic():
    data = cases_alone(until="2020-03-23")
    data.counts["value"] = observed = [0, 0, 4, 3, 11, 24, 58]
    problem = town.problem(data, fit=DEFAULT, seeding={"date": None, "initial_cases": 40, "imports_per_day": 1})
    problem.find_mode(np.random.default_rng(1))
    weekly = problem.evaluate(problem.point).trajectory.infections.incidence[:49].reshape(7, -1).sum(1)
    assert weekly[-1] / weekly[-3] > 0.5 * observed[-1] / observed[-3]


def test_after_the_data_end_beta_goes_on_as_a_random_walk():
    result = town.fitted(cases_alone(until="2020-05-04"), fit=DEFAULT | {"draws": 200}, **LOCKDOWN)
    steps = np.diff(np.log(result.draws.beta[:, 90:119:7]))
    # The median absolute value of Student's t with 3 degrees of freedom is 0.765. That of 800 steps has an sd of 5%.
    assert np.median(np.abs(steps)) == pytest.approx(
        0.765 * result.diagnostics["learned_sds"]["step in beta"], rel=0.15
    )
    assert np.ptp(result.estimate.beta[97:]) == 0


def test_a_dated_lever_of_the_baseline_is_not_taken_for_a_change_in_beta():
    cut = {"cut": {"type": "contacts", "reduction": 0.6, "start": "2020-03-30"}}
    keys = {"transmission": {"global_share": 1, "beta": 0.36}, "interventions": cut}
    problem = town.problem(fit={"correction_rounds": 1}, **keys)
    problem.solve(warm_up=True)
    assert np.exp(problem.unknowns.coefficients["beta"].of(problem.point)) == pytest.approx([0.36, 0.36], rel=0.15)


def test_the_reports_of_the_first_cases_are_not_taken_for_those_of_further_infections():
    keys = {"transmission": {"global_share": 1, "beta": 0.2}, "seeding": {"initial_cases": 1000, "date": "2020-02-03"}}
    problem = town.problem(**keys)
    problem.solve(warm_up=True)
    early = problem.current.trajectory.infections.incidence[:14].sum()
    cases = true_epidemic(town.study(**keys), *town.people_and_contacts()).epidemic.infections
    # Some 1,300 infections have an sd of under 5%. The first cases are nearly as many again.
    assert early == pytest.approx(((cases["exposed"] < 14) & (cases["infector"] >= 0)).sum(), rel=0.15)
