"""What runs again after each kind of change, and what does not."""

import os
import re

import pandas as pd
import pytest
from workflow.projects import AWKWARD, DRAWING, cases_table, jobs_in

RECORDS = {"provenance", "write_report"}
SUMMARIES = {"aggregate", "by_zone", "validate", "hotspots", "events"} | DRAWING | RECORDS
SIMULATIONS = {"prepare", "replicates"} | SUMMARIES
BACKTEST = {"forecast": {"first_cutoff": "2020-03-29", "replicates": 2}}


def test_a_second_run_does_nothing_even_after_a_move_or_a_touch(project):
    (project.root / "data/held out.csv").touch()
    assert "Nothing to be done" in project.run("tiny")


def test_plot_code_redraws_only(project):
    project.edit_code("render/gallery.py")
    assert {"figures"} | RECORDS <= set(project.stale()) <= DRAWING | RECORDS


def test_an_edit_of_one_stage_leaves_the_others_of_its_module(project):
    code = "src/geoseir/stages/summaries.py"
    project.write(
        code,
        project.read(code).replace(
            "    write_csv(results.weekly, weekly)", "    write_csv(results.weekly, weekly.round(1))"
        ),
    )
    assert set(project.stale()) == {"validate", "figures"} | RECORDS


def test_plot_settings_redraw_only(project):
    project.change({"figures": {"palette": "colour_blind"}})
    assert set(project.stale()) == DRAWING | RECORDS


def test_more_replicates_run_only_the_new_ones(project):
    output = project.run("--dry-run", "tiny", "--config", "replicates=5")
    assert set(jobs_in(output)) == {"replicates", "tiny"} | SUMMARIES
    assert sorted(re.findall(r"output: results/tiny/replicates/(.*)", output)) == ["baseline/4-4.npz", "fewer/4-4.npz"]


def test_fewer_replicates_simulate_nothing(project):
    assert set(project.stale("--config", "replicates=3")) == SUMMARIES


def test_an_engine_edit_reruns_the_simulations_but_not_the_inputs(project):
    project.edit_code("engine/draws.py")
    stale = project.stale()
    assert set(stale) - {"data"} == {"kernels", "fit"} | SIMULATIONS
    assert stale["replicates"] == 4


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"transmission": {"radius_m": 300}}, {"fit"} | SIMULATIONS),
        ({"fit": {"starts": 2}}, {"fit"} | SIMULATIONS),
        ({"population": {"seed": 2}}, {"population", "data", "fit"} | SIMULATIONS),
        ({"contacts": {"transposed": True}}, {"contacts", "fit"} | SIMULATIONS),
        ({"targets": {"age_factor": 2}}, {"validate", "figures"} | RECORDS),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_key_reruns_what_depends_on_it(project, change, expected):
    project.change(change)
    assert set(project.stale()) == expected


def test_a_changed_scenario_leaves_the_baseline(project):
    project.change({"scenarios": {"fewer": {"interventions": {"less": {"reduction": 0.4}}}}})
    stale = project.stale()
    assert (stale["fit"], stale["prepare"], stale["replicates"], stale["aggregate"]) == (0, 1, 2, 1)


def test_changed_observations_rerun_the_fit(project):
    project.write(f"data/{AWKWARD}.csv", cases_table(range(28), first_count=4))
    assert set(project.stale()) == {"data", "fit"} | SIMULATIONS


def test_changed_held_out_data_spare_the_fit_and_are_seen_in_an_older_file(project):
    project.write("data/held out.csv", cases_table(range(28, 42), first_count=4))
    os.utime(project.root / "data/held out.csv", (0, 0))
    assert project.stale() == dict.fromkeys({"data", "validate", "figures"} | RECORDS, 1)


@pytest.mark.slow
def test_a_backtest_is_shown_while_it_is_current_and_never_rerun_without_a_request(project):
    project.change(BACKTEST)
    project.run("results/tiny/forecasts/scores.csv")
    output = project.run("--dry-run", "tiny")
    assert "forecasts/scores.csv" in output
    assert not {"forecast_cutoffs", "score"} & set(jobs_in(output))

    project.change({"forecast": {"damping_days": 7}})
    assert "forecasts/scores.csv" not in project.run("--dry-run", "tiny")
    assert project.stale("backtest", "--config", "study=tiny")["forecast_cutoffs"] == 1
    project.run("results/tiny/provenance.json")
    assert not (project.root / "results/tiny/forecasts").exists()
    assert (project.root / "results/tiny/outdated/forecasts/scores.csv").exists()


def test_an_edited_policy_reruns_only_its_scenario(project):
    project.write("mine.py", "def decide(seen):\n    return {'less': seen.cases.sum() > 10}\n")
    lever = {"interventions": {"less": {"when": "policy"}}, "policy": {"file": "mine.py"}}
    project.change({"scenarios": {"fewer": lever}})
    project.run("results/tiny/replicates.csv")
    project.write("mine.py", project.read("mine.py").replace("10", "20"))
    stale = project.stale()
    assert (stale["fit"], stale["prepare"], stale["replicates"]) == (0, 1, 2)


@pytest.mark.slow
def test_sensitivity_refits_under_the_alternatives_and_the_report_takes_it_up(project):
    shorter = {"disease": {"infectious": {"mean_days": 3}}}
    project.change({"sensitivity": {"alternatives": {"shorter": shorter}, "replicates": 3}})
    project.run("sensitivity", "--config", "study=tiny")
    table = pd.read_csv(project.root / "results/tiny/sensitivity.csv").query("measure == 'percent_infected'")
    assert table.groupby("scenario")["rank"].agg(list).to_dict() == {"baseline": [2, 2], "fewer": [1, 1]}
    assert table["mean"].is_unique and "shorter" in project.read("results/tiny/report.html")


@pytest.mark.parametrize("pooled", [True, False])
def test_parts_are_fitted_together_unless_told_otherwise(fresh, pooled):
    fresh.change({"fit": {"pooled": pooled}, "parts": {"one": {}, "two": {"population": {"seed": 2}}}})
    assert ("pool" in fresh.stale()) == pooled
