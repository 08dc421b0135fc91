"""What a run leaves behind."""

import hashlib
import json
import platform
import re
from importlib import metadata

import pandas as pd
import pytest
from workflow.projects import AWKWARD, TINY, jobs_in

from geoseir.results import folder_name
from geoseir.study.load import load_study

ENSEMBLE = "results/tiny/ensemble.csv"


def test_results_are_the_same_for_any_cores_and_batch_size(project, finished):
    output = project.run(ENSEMBLE, "--config", "replicates_per_job=1", cores=1)
    assert jobs_in(output) == {"replicates": 8, "aggregate": 1}
    assert project.read(ENSEMBLE) == finished.read(ENSEMBLE)
    assert pd.read_csv(project.root / ENSEMBLE)["sd"].max() > 0


def test_a_result_folder_records_its_study_inputs_versions_and_seeds(finished):
    record = json.loads(finished.read("results/tiny/provenance.json"))
    hashes = {entry["file"]: entry["sha256"] for entry in record["inputs"]}
    assert set(hashes) == {"published:contacts_switzerland.csv", f"data/{AWKWARD}.csv", "data/held out.csv"}
    assert hashes["data/held out.csv"] == hashlib.sha256(finished.read("data/held out.csv").encode()).hexdigest()
    assert record["study_sha256"] == hashlib.sha256(finished.read("results/tiny/study.yaml").encode()).hexdigest()
    assert record["versions"]["python"] == platform.python_version()
    assert record["versions"]["numba"] == metadata.version("numba")
    assert (record["seeds"]["study"], len(set(record["seeds"]["replicates"]))) == (1, 4)
    assert load_study(finished.root / "results/tiny/study.yaml") == load_study(TINY, title="tiny")


@pytest.mark.slow
def test_parts_with_one_replicate_no_fit_and_awkward_names(fresh):
    name, parts = 'l\'été "x" $HOME', {AWKWARD: {}, "-small": {"seed": 2, "population": {"town": {"people": 500}}}}
    fresh.write_study(
        name,
        TINY
        | {"fit": None, "observations": None, "replicates": 1, "transmission": {"beta": 0.5}, "parts": parts}
        | {"scenarios": {f"-{AWKWARD}": {"transmission": {"beta": 0}}}},
    )
    fresh.run(name)
    results = fresh.root / "results" / name
    assert json.loads((results / "summary.json").read_text())["people"] == 1500
    whole, *each = (
        pd.read_csv(folder / "replicates.csv")["infections"]
        for folder in (results, *(results / "parts" / folder_name(part) for part in parts))
    )
    assert whole.tolist() == sum(each).tolist()
    assert whole[0] > whole[1] == 40
    assert json.loads((results / "provenance.json").read_text())["seeds_of_parts"]["-small"]["study"] == 2
    assert (results / "report.html").stat().st_size


def test_a_study_file_may_have_braces_in_its_name(fresh):
    fresh.write_study("{a}", TINY)
    assert f"results/{folder_name('{a}')}/ensemble.csv" in fresh.run("--dry-run", "{a}")


def test_the_workflow_passes_snakemakes_lint(fresh):
    assert "good condition" in fresh.run("--lint")


def test_snakemakes_report_has_captions_and_needs_no_network(project):
    project.run("tiny", "--report", "report.html")
    report = project.read("report.html")
    for caption in ("workflow", "animation", "figure", "parameters"):
        assert project.read(f"workflow/report/{caption}.rst").split("'")[0][:30].strip() in report


@pytest.mark.slow
def test_the_coverage_target_fits_as_many_data_sets_as_the_study_says(fresh):
    fresh.change({"observations": None, "transmission": {"beta": 0.5}, "synthetic": {"data_sets": 2}})
    fresh.run("results/tiny/coverage.csv")
    assert set(pd.read_csv(fresh.root / "results/tiny/coverage.csv")["synthetic_data_sets"]) == {2}


def test_without_a_target_the_study_is_geneva(fresh):
    assert set(re.findall(r"output: results/(\w+)/report.html", fresh.run("--dry-run"))) == {"geneva"}


def test_a_study_brings_those_that_it_names(fresh):
    fresh.change({"with_studies": ["demo"]})
    assert "results/demo/report.html" in fresh.run("--dry-run", "tiny")
