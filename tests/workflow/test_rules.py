"""The rules write out their files, and the stages declare them. The two must agree, for every kind of study."""

import contextlib
import re
from itertools import chain
from pathlib import Path

import pytest
import yaml
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ResourceSettings
from workflow.projects import AWKWARD, TINY, Project

from geoseir.project import SHIPPED
from geoseir.results import folder_name
from geoseir.runner.studies import Studies
from geoseir.runner.targets import STAGE_OF_RULE
from geoseir.stages.declaration import all_stages

CASES = {"measure": "cases", "file": "cases.csv"}
FITTED = TINY | {"contacts": {"file": "contacts.csv"}, "observations": {"cases": CASES}}
FITTED |= {"forecast": {"first_cutoff": "2020-03-29"}}
SEARCH = {"scenario": "fewer", "free": {"interventions.less.reduction": [0, 1]}, "minimize": "infections"}
GRID = {"population": {"raster": {"source": "worldpop", "country": "LIE"}}}
STUDIES = {
    "searched [1]": FITTED | GRID | {"search": SEARCH},
    "zoned": FITTED | {"observations": {"cases": CASES | {"zone_column": "zone"}}},
    "generated": FITTED | {"observations": None, "transmission": {"beta": 1}, "synthetic": {}},
    "pooled": FITTED | GRID | {"parts": {"one": {}, AWKWARD: {"seed": 2}}},
    "unfitted": FITTED | {"fit": None, "transmission": {"beta": 1}},
}


@pytest.fixture(scope="module")
def rules(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("rules"))
    for name, values in STUDIES.items():
        project.write(f"config/studies/{name}.yaml", yaml.safe_dump(values))
    for name in ("cases.csv", "contacts.csv"):
        project.write(name, "")
    with contextlib.chdir(project.root), SnakemakeApi() as api:
        workflow = api.workflow(ResourceSettings(cores=1), snakefile=SHIPPED / "Snakefile")
        workflow.dag()
        yield {rule.name: rule for rule in workflow._workflow.rules}


def paths(files, wildcards):
    """The paths that a rule's files stand for in one job."""
    listed = [file(wildcards) if callable(file) else [file] for file in files]
    return {
        Path(re.sub(r"\{(\w+)(,[^}]*)?\}", lambda match: wildcards[match[1]], str(path)))
        for path in chain.from_iterable(listed)
    }


class JobWildcards(dict):
    __getattr__ = dict.__getitem__


def test_every_rule_says_what_it_does_and_names_its_files(rules):
    for name, rule in rules.items():
        assert len((rule.docstring or "").split()) >= 4, name
        if not rule.norun:
            assert len(rule.output.keys()) == len(rule.output), name
            assert len(rule.input) == 0 or rule.input.keys(), name


def test_every_stage_has_a_rule_that_runs_its_command(rules):
    commands = {
        (STAGE_OF_RULE.get(name, name), re.match(r"geoseir --log \S+ (\w+)", rule.shellcmd)[1])
        for name, rule in rules.items()
        if rule.shellcmd
    }
    assert {(stage, stage) for stage in all_stages()} <= commands


@pytest.mark.parametrize("study", STUDIES)
def test_a_rule_has_the_inputs_and_outputs_that_its_stage_declares(rules, study):
    whole, stages = Studies({"study": study})[study], all_stages()
    for name, rule in rules.items():
        stage = stages.get(STAGE_OF_RULE.get(name, name)) if rule.shellcmd else None
        for job in stage.jobs(whole) if stage else ():
            fields = {field: str(getattr(job, field)) for field in stage.by}
            wildcards = JobWildcards(fields, study=job.results.folder.relative_to("results").as_posix())
            wildcards |= {"scenario": folder_name(job.scenario)} if job.scenario else {}
            assert paths(rule.output, wildcards) == set(stage.writes(job)), name
            assert paths(rule.input, wildcards) == {*stage.reads(job), *stage.files(job)}, name
            assert paths(rule.log, wildcards) == {job.results.folder / "logs" / f"{stage.job_name(vars(job))}.log"}
