"""What a run shows."""

import io
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from types import SimpleNamespace

import pytest
from rich.console import Console
from workflow.projects import cases_table, jobs_in

from geoseir.runner import progress
from geoseir.runner.hooks import before_the_dag


@pytest.mark.slow
def test_without_a_terminal_a_whole_run_is_a_few_lines_that_end_with_what_matters(fresh):
    fresh.write("data/held out.csv", cases_table([*range(28, 42), 20]))
    lines = fresh.run("tiny", listing=False).splitlines()
    assert len(lines) < 30
    assert "Running the replicates: 8 of 8" in "".join(lines)
    warning = next(at for at, line in enumerate(lines) if line.startswith("warning: data/held out.csv"))
    assert any("of residents infected" in line for line in lines[warning:])
    assert lines[-1] == "Report: results/tiny/report.html"
    assert "Nothing to be done" in fresh.run("tiny", listing=False)


def test_verbose_gives_snakemakes_own_lines(project):
    (project.root / "results/tiny/zones.csv").unlink()
    assert jobs_in(project.run("results/tiny/zones.csv", "--verbose", listing=False)) == {"hotspots": 1}


def test_a_failure_shows_its_cause_and_its_log_and_little_else(fresh):
    fresh.write("data/held out.csv", "date,cases\n2020-03-02,many\n")
    lines = fresh.run("results/tiny/inputs/held_out/counts.csv", succeeds=False, listing=False).strip().splitlines()
    assert len(lines) < 6
    assert lines[-2].startswith("error: data/held out.csv")
    assert lines[-1] == "(from results/tiny/logs/data/held_out.log)"


def test_a_terminal_gets_one_live_display(project):
    (project.root / "results/tiny/zones.csv").unlink()
    leader, follower = pty.openpty()
    variables = os.environ | {"PYTHONPATH": str(project.root / "src"), "TERM": "xterm"}
    command = [sys.executable, "-m", "snakemake", "--cores=1", "results/tiny/zones.csv"]
    shown = b""
    with subprocess.Popen(command, cwd=project.root, env=variables, stdout=follower, stderr=follower) as run:
        os.close(follower)
        with suppress(OSError):
            while chunk := os.read(leader, 4096):
                shown += chunk
    assert run.returncode == 0
    assert re.search(r"(?s)▶.*Summarising by place.*left.*✓.*done in", shown.decode())


def test_the_time_left_follows_the_pace_of_finished_jobs(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1)
    monkeypatch.setattr(progress, "time", clock)
    shown = progress.Progress(Console(file=io.StringIO()), dict.fromkeys(range(5), progress.Task("a", 1000)), at_once=2)
    assert shown.seconds_left() == 2500
    shown.start(0)
    clock.monotonic = lambda: 3001
    shown.finish(0)
    assert 5900 < shown.seconds_left() <= 6000


def test_the_time_left_is_revised_once_the_inputs_are_read_and_outlasts_one_slow_stage(monkeypatch):
    clock, known = SimpleNamespace(monotonic=lambda: 1), {}
    monkeypatch.setattr(progress, "time", clock)
    tasks = [progress.Task(name, 10) for name in "abc"] + [progress.Task("fit", 30, 0, "", lambda: known.get("fit"))]
    shown = progress.Progress(Console(file=io.StringIO()), dict(enumerate(tasks)))
    for number, (began, ended) in enumerate([(1, 11), (11, 21), (21, 521)]):
        known["fit"] = 900 if number == 2 else None
        clock.monotonic = lambda began=began: began
        shown.start(number)
        clock.monotonic = lambda ended=ended: ended
        shown.finish(number)
    assert shown.seconds_left() == 900


def test_an_overdue_job_does_not_count_as_done(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1)
    monkeypatch.setattr(progress, "time", clock)
    shown = progress.Progress(Console(file=io.StringIO()), {0: progress.Task("fit", 100)})
    shown.start(0)
    clock.monotonic = lambda: 1001
    assert shown.seconds_left() == 200


def test_the_hook_into_snakemake_is_there_and_its_absence_does_no_harm():
    import_module("snakemake.api")
    assert callable(import_module("snakemake.workflow").Workflow._prepare_dag)
    calls = []
    assert not before_the_dag(SimpleNamespace(), calls.clear)
    workflow = SimpleNamespace(_prepare_dag=lambda: calls.append("dag"))
    assert before_the_dag(workflow, lambda: calls.append("ours"))
    workflow._prepare_dag()
    assert calls == ["ours", "dag"]


@pytest.mark.parametrize(("limit", "is_kept"), [((), False), (("--max-jobs-per-timespan=5/1s",), True)])
def test_only_a_rate_limit_that_can_be_reached_is_kept(project, limit, is_kept):
    # One write, since Snakemake logs to the same stream from another thread.
    tell = "    print(f'limiter kept: {workflow.scheduler.job_rate_limiter is not None}')\n"
    project.write("Snakefile", project.read("Snakefile") + tell)
    (project.root / "results/tiny/report.html").unlink()
    assert f"limiter kept: {is_kept}" in project.run("tiny", *limit)
