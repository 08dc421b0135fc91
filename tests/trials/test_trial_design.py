"""The synthetic epidemics of the trials, what the office sees of them, and their scenarios."""

from collections import Counter

import numpy as np
import pytest

from geoseir.simulation.planning import ready
from geoseir.simulation.summary import daily_counts
from geoseir.study.load import changed
from geoseir.trials.batches import batch_epidemics, batch_spans
from geoseir.trials.design import BY_ZONE, DATA_KINDS, ENDING_EARLY, FACTORS, STARTING_MID_WAVE, trial_design
from geoseir.trials.epidemics import CUT_WEEK, WEEKS, town
from geoseir.trials.levers import PLACEBO, scenario_overrides
from geoseir.trials.trial import set_up_trial


def first_with(**levels):
    designs = (trial_design(epidemic, "tuning") for epidemic in range(2000))
    return next(design for design in designs if levels.items() <= design._asdict().items())


def test_every_factor_is_balanced_within_every_kind_of_data():
    designs = [trial_design(epidemic, "reporting") for epidemic in range(120)]
    for data in DATA_KINDS:
        for factor, levels in FACTORS.items():
            seen = Counter(getattr(design, factor) for design in designs if design.data == data)
            assert seen == Counter(levels * (20 // len(levels)))


def test_tuning_and_reporting_share_no_random_numbers():
    first_draws = {
        trial_design(epidemic, seeds).random("epidemic").random()
        for seeds in ("tuning", "reporting")
        for epidemic in range(20)
    }
    assert len(first_draws) == 40


@pytest.mark.parametrize("epidemics", [1, 5, 61, 120])
def test_the_batches_hold_each_epidemic_once_and_one_kind_of_data_each(epidemics):
    batches = [batch_epidemics(*span) for span in batch_spans(epidemics)]
    assert sorted(epidemic for batch in batches for epidemic in batch) == list(range(epidemics))
    assert all(len({trial_design(epidemic, "tuning").data for epidemic in batch}) == 1 for batch in batches)


def test_the_office_knows_nothing_that_differs_between_two_truths():
    levels = {"people": 10_000, "has_groups": False, "has_imports": True, "data": "cases alone"}
    one, other = (set_up_trial(first_with(truth_model=model, **levels).epidemic) for model in FACTORS["truth_model"])
    assert one.truth.study.disease != other.truth.study.disease
    assert one.study.model_dump(exclude={"seed"}) == other.study.model_dump(exclude={"seed"})


@pytest.mark.parametrize(
    ("data", "weeks"),
    [(BY_ZONE, slice(WEEKS)), (ENDING_EARLY, slice(CUT_WEEK)), (STARTING_MID_WAVE, slice(CUT_WEEK, WEEKS))],
)
def test_the_reports_are_the_true_ones_with_noise(data, weeks):
    trial = set_up_trial(first_with(data=data, people=10_000, has_groups=False).epidemic)
    reported = daily_counts(trial.truth.run)["cases.reported"].reshape(WEEKS, -1).sum(1)[weeks]
    seen = trial.data.counts.groupby("date")["value"].sum().to_numpy()
    assert np.allclose(seen, reported, rtol=0.35, atol=1) and (seen != reported).any()
    assert trial.data.counts["zone"].nunique() == (20 if data == BY_ZONE else 1)


@pytest.mark.parametrize("has_groups", [False, True])
def test_the_placebo_changes_the_draws_but_not_the_expected_size(has_groups):
    design, (study, population, matrices) = first_with(has_groups=has_groups), town(10_000, has_groups)
    study = changed(study, {"transmission": {"beta": 0.45}, "seeding": {"initial_cases": 100}, "end": "2020-03-08"})
    placebo = changed(study, scenario_overrides(design, study, turning_day=15)[PLACEBO])
    without, under = (
        np.array([prepared.replicate(index).changes[0].sum() for index in range(150)])
        for prepared in (ready(each, population, matrices) for each in (study, placebo))
    )
    standard_error = (under - without).std() / np.sqrt(len(under))
    assert abs((under - without).mean()) < 3 * standard_error < 0.05 * without.mean()
    assert np.corrcoef(without, under)[0, 1] < 0.9
