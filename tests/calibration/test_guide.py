"""Guided replicates follow their fit, and their scenarios answer as the model does."""

import fitted_town as town
import numpy as np
import pytest

from geoseir.calibration.synthetic import true_epidemic
from geoseir.engine.arrays import IMPORTED
from geoseir.simulation import replicate
from geoseir.simulation.planning import ready
from geoseir.study.merging import merged

RUNS = 60
# Few cases for weeks, with much superspreading: chance rules, and the guide has to work hard.
SLOW_START = {
    "transmission": {"beta": {"2020-02-03": 0.27, "2020-05-11": 0.1}, "global_share": 1},
    "seeding": {"initial_cases": 5, "date": "2020-02-03", "imports_per_day": 0.5},
    "disease": {"dispersion_k": 0.3},
    "fit": {"beta": {"change_dates": ["2020-05-11"]}, "correction_rounds": 2, "correction_replicates": 60},
}
NO_IMPORTS = merged(SLOW_START, {"seeding": {"initial_cases": 3, "imports_per_day": 0}})


def prepared(keys, draws, **changes):
    return ready(town.study(**merged(keys, changes)), *town.people_and_contacts(), draws)


def sizes(runs):
    return np.array([len(run.epidemic.infections) for run in runs])


def imported(run):
    cases = run.epidemic.infections
    return set(cases["person"][cases["infector"] == IMPORTED].tolist())


@pytest.fixture(scope="module")
def draws():
    return town.fitted(**SLOW_START).draws


@pytest.fixture(scope="module")
def baseline(draws):
    model = prepared(SLOW_START, draws)
    return [model.replicate(index) for index in range(RUNS)]


@pytest.fixture(scope="module")
def scenario(draws, baseline):
    def runs(**changes):
        model = prepared(SLOW_START, draws, **changes)
        return [model.replicate(index, baseline=run.handover) for index, run in enumerate(baseline)]

    return runs


def on_beta(advantage):
    return {"type": "variant", "advantage": advantage, "share": 1, "start": "2020-02-24"}


def test_guided_runs_have_the_true_size_and_far_less_spread_than_free_ones(draws, baseline):
    true = len(true_epidemic(town.study(**SLOW_START), *town.people_and_contacts()).epidemic.infections)
    model = prepared(SLOW_START, draws._replace(area_incidence=np.empty((1, 0))))
    guided, free = sizes(baseline), sizes(map(model.replicate, range(RUNS)))
    assert abs(guided.mean() - true) < 3 * guided.std() < free.std()


def test_a_scenario_that_changes_nothing_has_the_baselines_events(baseline, scenario):
    assert all(np.array_equal(a.changes, b.changes) for a, b in zip(scenario(), baseline, strict=True))


def test_a_placebo_has_no_effect_beyond_its_monte_carlo_error(baseline, scenario):
    """A quarter more contacts, of which a fifth are removed, is the same Poisson process from other draws."""
    placebo = {"more": on_beta(0.25), "fewer": {"type": "contacts", "reduction": 0.2, "start": "2020-02-24"}}
    effects = sizes(scenario(interventions=placebo)) - sizes(baseline)
    assert abs(effects.mean()) < 3 * effects.std() / np.sqrt(RUNS)


def test_a_few_more_and_a_few_fewer_imports_have_small_opposite_effects(baseline, scenario):
    fewer, more = (
        scenario(seeding={"imports_per_day": {"2020-02-03": 0.5, "2020-02-17": 0.5 * factor}}) for factor in (0.9, 1.1)
    )
    assert (
        -0.1
        < sizes(fewer).mean() / sizes(baseline).mean() - 1
        < 0
        < sizes(more).mean() / sizes(baseline).mean() - 1
        < 0.2
    )
    # Some 75 imports a run, of which a few fail in one run only, since that person was infected already.
    counts = [sum(map(len, map(imported, runs))) for runs in (fewer, baseline, more)]
    assert np.divide(counts, counts[1]) == pytest.approx([0.91, 1, 1.09], abs=0.02)
    assert sum(len(imported(a) - imported(b)) for a, b in zip(fewer, baseline, strict=True)) < 0.02 * counts[0]


@pytest.fixture(scope="module")
def draws_without_imports():
    return town.fitted(town.data(**merged(NO_IMPORTS, {"seeding": {"initial_cases": 20}})), **NO_IMPORTS).draws


def test_a_run_that_loses_the_epidemic_is_drawn_again_and_nothing_is_imported(draws_without_imports, monkeypatch):
    model = prepared(NO_IMPORTS, draws_without_imports)
    runs = [model.replicate(index) for index in range(RUNS)]
    assert sizes(runs).min() > 100 and not any(map(imported, runs))
    monkeypatch.setattr(replicate, "MOST_ATTEMPTS", 1)
    assert (sizes(map(model.replicate, range(RUNS))) < 100).mean() > 0.1


def test_a_deep_cut_ends_a_fitted_epidemic_without_imports(draws_without_imports):
    cut = {"cut": {"type": "contacts", "reduction": 0.9, "start": "2020-03-02"}}
    plain, with_cut = (prepared(NO_IMPORTS, draws_without_imports, interventions=levers) for levers in ({}, cut))
    runs = (with_cut.replicate(index, baseline=plain.replicate(index).handover) for index in range(20))
    assert all(run.epidemic.infections["exposed"].max() < 130 for run in runs)
