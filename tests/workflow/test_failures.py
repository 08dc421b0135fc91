"""When a run stops, its last lines give the true cause."""

import os
import signal
import sys
from types import SimpleNamespace

import psutil
import pytest

from geoseir import cli
from geoseir.runner import failures
from geoseir.runner.failures import explain_failure

CONTACTS = "results/tiny/inputs/contacts.csv"
SLURM_COMMANDS = {
    "sbatch": 'cat >/dev/null; echo "sbatch: error: invalid partition specified: short" >&2; exit 1',
    "scontrol": 'echo "MinJobAge = 300 sec"',
    "sinfo": 'echo PARTITION; echo "main*"',
    **dict.fromkeys(("sacct", "sacctmgr", "scancel", "squeue", "sshare", "srun"), "exit 0"),
}


def stopped(project, stop):
    """The output of a run, after `stop` is called with the run and with a job that is waiting."""
    code, line = "src/geoseir/stages/inputs.py", "def contacts(results: Results) -> None:\n"
    wait = "    import os, time; os.write(2, b'waiting %d\\n' % os.getpid()); time.sleep(100)\n"
    project.write(code, project.read(code).replace(line, line + wait))
    with project.start(CONTACTS, listing=False) as run:
        job = next(int(line.split()[1]) for line in run.stdout if line.startswith("waiting"))
        assert job in [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
        stop(run.pid, job)
        output = run.stdout.read()
    assert run.returncode
    return output


def test_ctrl_c_is_called_an_interruption(fresh):
    output = stopped(fresh, lambda run, job: os.killpg(run, signal.SIGINT))
    assert output.strip().endswith(failures.INTERRUPTED)
    assert "error" not in output and "Traceback" not in output


@pytest.mark.parametrize(
    ("number", "words"),
    [(signal.SIGKILL, ["was killed (SIGKILL)", "contacts:mem_mb"]), (signal.SIGSEGV, ["crashed", "in contacts"])],
    ids=["kill", "crash"],
)
def test_a_job_that_a_signal_ends_is_reported_with_that_signal(fresh, number, words):
    message = stopped(fresh, lambda run, job: os.kill(job, number)).partition("error: the stage `contacts`")[2]
    assert all(word in message for word in words), message


def test_a_job_that_slurm_refuses_is_reported_in_slurms_words(fresh):
    for name, script in SLURM_COMMANDS.items():
        fresh.write(f"bin/{name}", f"#!/bin/sh\n{script}\n")
        (fresh.root / "bin" / name).chmod(0o755)
    fresh.write("results/tiny/logs/contacts.log", "error: from an earlier run\n")
    options = ("--profile=workflow/profiles/slurm", "--retries=0", "--slurm-init-seconds-before-status-checks=1")
    path = f"{fresh.root / 'bin'}:{os.environ['PATH']}"
    output = fresh.run(CONTACTS, *options, succeeds=False, listing=False, PATH=path)
    assert (
        "the scheduler refused the job. It answered:\n  sbatch: error: invalid partition specified: short\n" in output
    )
    assert "killed" not in output and "earlier run" not in output


@pytest.mark.parametrize(
    ("log", "scheduler", "words"),
    [
        (
            "round 1\n\nexit status: 143\n",
            "SLURM status is: 'TIMEOUT'.",
            "time limit. Ask for more with --set-resources fit:",
        ),
        ("", "SLURM status is: 'OUT_OF_MEMORY'.", "more memory than it had asked for"),
        ("", "SLURM status is: 'CANCELLED by 0'.", "was cancelled"),
        ("error: a.csv: is empty\n\nexit status: 1\n", "SLURM status is: 'FAILED'.", "error: a.csv: is empty\n(from"),
        ("", "Error submitting jobscript (exit code 1):\nqsub: no such queue", "refused the job"),
        ("", "SLURM status is: 'NODE_FAIL'. Failed nodes will be excluded from job submissions.", "node that failed"),
        ("\nexit status: 152\n", "", "limit on CPU time"),
        ("\nexit status: 127\n", "", "exit status 127"),
        (
            "round 1\nround 2\n",
            "",
            "logged no cause. Any other message is above, and --verbose shows more.\n  round 1\n  round 2",
        ),
    ],
)
def test_the_cause_follows_from_the_log_and_the_scheduler(tmp_path, log, scheduler, words):
    (tmp_path / "fit.log").write_text(log)
    assert words in str(explain_failure("fit", [str(tmp_path / "fit.log")], scheduler))


def test_a_full_disk_is_named_though_the_job_could_not_log_it(tmp_path, monkeypatch):
    monkeypatch.setattr(failures.shutil, "disk_usage", lambda folder: SimpleNamespace(free=0))
    assert "the disk is full" in str(explain_failure("fit", [str(tmp_path / "logs" / "fit.log")]))


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (EOFError("Ran out of input"), 1, "Ran out of input"),
        (KeyboardInterrupt(), 130, "Interrupted."),
        (RuntimeError("RESOURCE_EXHAUSTED: Out of memory allocating 8 bytes"), 1, "error: out of memory."),
        (ModuleNotFoundError("No module named 'jax'", name="jax"), 1, "error: a library cannot be loaded"),
    ],
)
def test_a_command_names_what_stopped_it(error, status, words, monkeypatch, caplog):
    def fail():
        raise error

    monkeypatch.setattr(cli.cli, "callback", lambda log_file: None)
    monkeypatch.setattr(cli.cli.commands["schema"], "callback", fail)
    monkeypatch.setattr(sys, "argv", ["geoseir", "schema"])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == status
    assert words in caplog.text
