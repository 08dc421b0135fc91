"""The scores of the trials and their summary, on rows whose right summary can be worked out by hand."""

import numpy as np
import pandas as pd

from geoseir.trials.design import ANOTHER_MODEL, FITTED_MODEL, trial_design
from geoseir.trials.levers import OPPOSITE_PAIRS, PLACEBO
from geoseir.trials.scores import DEFAULT_FIT, EFFECT, IMPORTS, SIZE, scored
from geoseir.trials.summary import summarise_trials


def row(epidemic, kind, quantity, truth, centre, **others):
    """Its replicates lie evenly within 100 of the centre, so their mean has a Monte Carlo error of about 9."""
    about = trial_design(epidemic, "tuning")._asdict() | {"true_infections": 1000, "fit": DEFAULT_FIT, "flagged": False}
    about["mean_truth_on_other_seeds"] = truth
    return about | scored(kind, quantity, truth, centre + np.linspace(-100, 100, 41)) | others


def accuracy(rows, kind, grouping="all", group="all"):
    table = summarise_trials(pd.DataFrame(rows)).accuracy
    return table.set_index(["kind", "grouping", "group"]).loc[(kind, grouping, group)]


def check(rows, words):
    table = summarise_trials(pd.DataFrame(rows)).checks
    return table.loc[table["check"].str.contains(words), "mean"].item()


def test_sizes_are_summarised_without_the_wrong_fits_or_other_measures():
    rows = [row(k, SIZE, "infections", 1000, centre) for k, centre in enumerate([950, 1050, 1200, 500])]
    rows += [row(0, SIZE, "infections", 1000, 9000, fit="constant transmission"), row(0, SIZE, "deaths", 10, 900)]
    overall = accuracy(rows, SIZE)
    assert overall[["answers", "coverage", "truth_below", "truth_above"]].tolist() == [4, 0.5, 0.25, 0.25]
    assert overall[["median_error", "median_absolute_error"]].tolist() == [0, 0.125]
    assert accuracy(rows, SIZE, "data", "cases by zone")["median_error"] == -0.5
    assert accuracy(rows, SIZE, "quantity", "deaths")["coverage"] == 0


def test_a_tiny_effect_counts_for_coverage_but_not_for_the_relative_error():
    rows = [row(0, EFFECT, "later lockdown", -1000, -800), row(0, EFFECT, "cordon", 2, 50)]
    overall = accuracy([*rows, row(0, EFFECT, PLACEBO, 0, 900)], EFFECT)
    assert overall[["answers", "coverage", "answers_with_error", "median_error"]].tolist() == [2, 0.5, 1, -0.2]


def test_an_effect_that_was_large_only_by_luck_is_not_among_the_usually_large():
    lucky = row(0, EFFECT, "cordon", 900, 10, mean_truth_on_other_seeds=10)
    overall = accuracy([lucky, row(1, EFFECT, "cordon", 400, 300, mean_truth_on_other_seeds=500)], EFFECT)
    assert overall["median_error_where_usually_large"] == -0.2 and overall["median_error"] < -0.6


def test_answers_about_one_epidemic_do_not_count_as_independent():
    rows = [row(k, EFFECT, lever, 0, 500 * (k % 2)) for k in range(4) for lever in ("cordon", "vaccination")]
    assert accuracy(rows, EFFECT)["coverage_standard_error"] == np.sqrt(0.5 * 0.5 / 4)


def test_a_placebo_is_judged_by_its_monte_carlo_error():
    rows = [row(k, EFFECT, PLACEBO, 0, centre, people=10_000) for k, centre in enumerate([10, -10, -30, -50])]
    assert check(rows, "averted in the fit") == -0.002
    assert check(rows, "Monte Carlo interval of zero") == 0.5


def test_opposite_changes_that_both_do_harm_are_counted():
    pairs = [(50, -50), (-50, -60), (-5, -60), (40, -5)]
    rows = [
        row(k, EFFECT, lever, 0, centre)
        for k, centres in enumerate(pairs)
        for lever, centre in zip(OPPOSITE_PAIRS["imports"], centres, strict=True)
    ]
    assert (check(rows, "opposite signs"), check(rows, "both have one sign")) == (0.5, 0.25)


def test_flags_count_once_a_fit_and_invented_imports_only_where_none_are_stated():
    rows = [
        row(0, SIZE, "infections", 1000, 1000, truth_model=FITTED_MODEL, flagged=True),
        row(0, IMPORTS, "imported infections", 0, 120, truth_model=FITTED_MODEL, flagged=True, has_imports=False),
        row(1, IMPORTS, "imported infections", 300, 300, truth_model=FITTED_MODEL, has_imports=True),
        row(1, SIZE, "infections", 1000, 1000, fit="constant transmission", flagged=True),
        row(2, SIZE, "infections", 1000, 1000, truth_model=ANOTHER_MODEL),
    ]
    assert [check(rows, words) for words in (FITTED_MODEL, ANOTHER_MODEL, "constant transmission")] == [0.5, 0, 1]
    assert check(rows, "states none") == 120
