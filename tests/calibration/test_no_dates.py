"""`fit: {}` on synthetic epidemics: drifts, variants, tests, behaviour, and parts that share."""

import subprocess
import sys

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

from geoseir.analysis.sensitivity import surveys_left_out
from geoseir.calibration.data import Data
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.synthetic import true_epidemic
from geoseir.simulation.planning import ready
from geoseir.study.merging import merged

NO_DATES = {"beta": None, "reporting": None, "drift": True, "correction_rounds": 2, "correction_replicates": 4}
MODEL = {
    "transmission": {"global_share": 1},
    "seeding": {"imports_per_day": 1},
    "variants": {
        "new": {"seeding": {"date": "2020-03-09", "initial_cases": 20, "imports_per_day": 1}, "transmissibility": 1.3}
    },
    "behaviour": {"measure": "admissions", "level": 20, "strength": 0.2},
    "outcomes": {"admissions": {"risk": 0.1}},
}
TRUTH = merged(
    MODEL,
    {
        "transmission": {"beta": {"2020-02-03": 0.42, "2020-03-30": 0.2}},
        "variants": {"new": {"transmissibility": 1.8}},
        "outcomes": {"cases": {"reported_share": {"2020-02-03": 0.25, "2020-04-20": 0.5}}},
    },
)


@pytest.fixture(scope="module")
def truth():
    return true_epidemic(town.study(**TRUTH), *town.people_and_contacts())


@pytest.fixture(scope="module")
def observed(truth):
    counts, surveys = town.data(**TRUTH)
    cases = counts[counts["measure"] == "cases"]
    by_variant = np.pad(truth.daily.by_variant.sum(2), [(0, 0), (9, 0)])[:, :-9].reshape(2, -1, 7).sum(2)
    # Four times the tests for each case found twice the share.
    more = {
        "tests": (cases["value"] + 1) * np.where(cases["date"] < "2020-04-20", 5, 20),
        "sequences": by_variant.sum(0),
        "sequences:new": by_variant[1],
    }
    return Data(
        pd.concat([counts, *(cases.assign(series=name, measure=name, value=values) for name, values in more.items())]),
        surveys,
    )


@pytest.fixture(scope="module")
def result(observed):
    return town.fitted(observed, fit=NO_DATES, **MODEL)


def interval(result, name):
    return result.table.set_index("parameter").loc[name, ["low90", "high90"]].tolist()


def test_it_finds_a_sharp_change_that_nobody_declared(result):
    before, after = (np.log(result.draws.beta[:, days].mean(1)) for days in (slice(28, 49), slice(66, 90)))
    # People's reaction is fitted too, and leaves the levels far less certain than their ratio.
    for draws, true in ((before, 0.42), (after, 0.2), (after - before, 0.2 / 0.42)):
        assert abs(draws.mean() - np.log(true)) < 2 * draws.std()
    assert (after - before).max() < 0
    assert result.diagnostics["learned_sds"]["step in beta"] > 0


def test_the_replicates_follow_the_true_infections(result, truth):
    model = ready(town.study(fit=NO_DATES, **MODEL), *town.people_and_contacts(), result.draws)
    sizes = [len(model.replicate(k).epidemic.infections) for k in range(20)]
    assert min(sizes) < len(truth.epidemic.infections) < max(sizes) < 1.5 * min(sizes)
    assert max(result.diagnostics["size_fixed_by"], key=result.diagnostics["size_fixed_by"].get) == "surveys"


def test_a_variants_advantage_is_fitted_to_its_share(result):
    assert town.estimates(result)["factor on the transmissibility of new"] == pytest.approx(1.8 / 1.3, rel=0.12)


def test_tests_inform_the_reported_share(result):
    assert town.estimates(result)["power of tests a case on their reported share"] == pytest.approx(0.5, abs=0.2)
    assert result.estimate.reported_share[0, 110] / result.estimate.reported_share[0, 50] == pytest.approx(2, rel=0.25)


def test_behaviour_is_fitted_with_the_rest_and_can_be_held_as_in_the_baseline(result, observed):
    low, high = interval(result, "strength of people's reaction")
    assert low < 0.2 < high
    held = town.fitted(observed, fit=NO_DATES | {"behaviour_sd": 1e-4, "correction_rounds": 0}, **MODEL)
    assert held.estimate.reaction == pytest.approx(0.2, abs=1e-3)

    def run(baseline=None, **keys):
        return ready(
            town.study(fit=NO_DATES, **merged(MODEL, keys)), *town.people_and_contacts(), result.draws
        ).replicate(0, baseline=baseline)

    base, less = run(), {"less": {"type": "contacts", "reduction": 0.3, "start": "2020-03-01"}}
    assert np.array_equal(run(base.handover, behaviour=None).changes, base.changes)
    assert np.array_equal(
        run(base.handover, behaviour=None, interventions=less).handover.reaction,
        base.handover.reaction,
    )
    assert run(base.handover, interventions=less).handover.reaction[60:90].mean() > base.handover.reaction[60:90].mean()


def test_without_its_survey_the_size_is_far_less_sure(observed, result):
    problem = town.problem(observed, fit=NO_DATES, **MODEL)
    problem.solve(warm_up=True)
    (row,) = surveys_left_out(problem).itertuples()
    assert row.q05 < row.percent < row.q95
    assert row.q95 - row.q05 > 2 * (observed.surveys["high95"] - observed.surveys["low95"]).iloc[0]


@pytest.mark.slow
def test_one_parts_survey_informs_the_other():
    counts, surveys = town.data()
    fit = NO_DATES | {"correction_rounds": 0}

    def sizes(factor):
        scaled = surveys.assign(**{name: factor * surveys[name] for name in ("percent", "low95", "high95")})
        members = [town.member(Data(counts, own), fit=fit) for own in (scaled, surveys[:0])]
        return [1 / part.estimate.reported_share[0].mean() for part in calibrate(members)]

    assert np.divide(sizes(1.5), sizes(1)) == pytest.approx([1.5, 1.5], rel=0.15)


def test_replicate_jobs_do_not_import_jax():
    code = "import sys, geoseir.cli, geoseir.simulation.prepared, geoseir.simulation.summary; "
    code += "print('jax' in sys.modules, 'pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "False"]
