import math
import os
import re
import shutil
import subprocess
import tempfile
from hashlib import sha256
from pathlib import Path

import pytest
from workflow.projects import jobs_in

from geoseir.runner.rules import StageRule
from geoseir.runner.studies import Studies
from geoseir.stages.simulating import replicates

SLURM_SCRIPT = Path(__file__).parents[1] / "slurm.sh"
DEMO = "results/demo/ensemble.csv"


@pytest.fixture
def slurm():
    """The variables that lead Slurm's clients to a cluster of the test's own."""
    path = f"{os.environ['PATH']}:/usr/sbin"
    if not all(shutil.which(program, path=path) for program in ("slurmctld", "slurmd", "sbatch", "munged")):
        pytest.skip("needs Slurm: apt-get install slurmctld slurmd slurm-client munge")
    if os.geteuid():
        pytest.skip("only root can start Slurm's daemons")
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory() as state:
        try:
            subprocess.run([SLURM_SCRIPT, "start", state], check=True)
            yield {"SLURM_CONF": f"{state}/slurm.conf", "PATH": f"{state}/bin:{os.environ['PATH']}"}
        finally:
            subprocess.run([SLURM_SCRIPT, "stop", state], check=True)


def local_demo(project, root):
    """CI has already run the demo from a wheel, and names that folder."""
    if folder := os.environ.get("GEOSEIR_TEST_DEMO"):
        return Path(folder, DEMO).read_text(encoding="utf-8")
    local = project.copy(root)
    local.run(DEMO)
    return local.read(DEMO)


@pytest.mark.slow
def test_the_demo_through_slurm_equals_a_local_run_though_a_job_is_cancelled(slurm, fresh, tmp_path):
    def ask(*command):
        return subprocess.check_output(command, env=os.environ | slurm, text=True)

    expected, lines, cancelled = local_demo(fresh, tmp_path / "local"), [], None
    options = ("--profile=workflow/profiles/slurm", "--slurm-init-seconds-before-status-checks=2")
    with fresh.start(DEMO, *options, **slurm) as run:
        for line in run.stdout:
            lines.append(line)
            if not cancelled and (submitted := re.search(r"SLURM jobid (\d+) .*rule_replicates", line)):
                cancelled = submitted[1]
                ask("scancel", cancelled)
    assert run.returncode == 0, "".join(lines)
    assert fresh.read(DEMO) == expected

    jobs = [row.split() for row in ask("squeue", "--noheader", "--states=all", "--format=%i %T %m %k").splitlines()]
    assert [job[0] for job in jobs if job[1] != "COMPLETED"] == [cancelled]
    # The census exists only once the run is under way. The job that is tried again asks for double.
    needed = math.ceil(800 + 120 * 100_000 / 1e6 + 40 * 238 * 2e-3)
    asked = sorted(int(job[2].removesuffix("M")) for job in jobs if "rule_replicates" in job[3])
    assert asked == [needed, needed, needed, 2 * needed]


def test_the_generic_profile_submits_all_but_the_local_jobs(project, finished, tmp_path):
    # A scheduler that runs each job at once.
    project.write(
        "bin/qsub", '#!/bin/sh\necho "$@" >>submitted\nfor script; do :; done\nsh "$script" >>job.log 2>&1\necho 1\n'
    )
    (project.root / "bin/qsub").chmod(0o755)
    ensemble, provenance = "results/tiny/ensemble.csv", "results/tiny/provenance.json"
    for name in (ensemble, provenance):
        (project.root / name).unlink()
    options = ("--profile=workflow/profiles/generic", "--seconds-between-status-checks=1")
    output = project.run(ensemble, provenance, *options, PATH=f"{project.root / 'bin'}:{os.environ['PATH']}")
    assert jobs_in(output) == {"aggregate": 1, "provenance": 1}
    assert re.fullmatch(
        r"-V -l select=1:ncpus=1:mem=801mb -l walltime=00:11:00 .*aggregate.*\n", project.read("submitted")
    )
    assert project.read(ensemble) == finished.read(ensemble)


def test_a_download_stays_on_the_submitting_host(fresh):
    fresh.write("mirror/matrix.csv", "0")
    fresh.write("resources/sources.csv", f"file,sha256,url,publisher,terms\nmatrix.csv,{sha256(b'0').hexdigest()},,,\n")
    options = ("--profile=workflow/profiles/generic", "--cluster-generic-submit-cmd=false")
    fresh.run("resources/downloads/matrix.csv", *options, GEOSEIR_MIRROR="mirror")
    assert fresh.read("resources/downloads/matrix.csv") == "0"


def test_memory_and_time_grow_with_the_census_and_with_each_attempt(tmp_path):
    census = tmp_path / "population" / "census.json"
    census.parent.mkdir()
    census.write_text('{"people": 10000000}')
    inputs = [str(census), "a user's census.json"]
    resources = StageRule(Studies({"study": "demo"}), replicates).resources
    wildcards = {"study": "demo", "scenario": "baseline", "first": "0", "last": "49"}
    assert [resources["mem_mb"](wildcards, inputs, attempt) for attempt in (1, 2)] == [2024, 4048]
    assert [resources["runtime"](wildcards, inputs, attempt) for attempt in (1, 2)] == [52, 104]
