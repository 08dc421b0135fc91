"""Why a job failed, from what its log, its exit status and the cluster's scheduler say. No cause is guessed."""

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

LOG_LINES_SHOWN = 8
NEARLY_FULL_BYTES = 1_000_000
# The shell around a job appends this to its log, with the number. A status above 128 means a signal.
EXIT_STATUS = "exit status:"
INTERRUPTED = "The run was interrupted. The same command continues it, and keeps the jobs that have finished."
# How the executor plugins begin their other messages about a job that was never queued.
SUBMISSION_FAILED = ("Error submitting", "Job submission failed", "Array job submission", "Part of failed array")

MORE_MEMORY = "Run fewer jobs at once with --cores, or on a cluster ask for more with --set-resources {rule}:mem_mb=N."
MORE_TIME = "Ask for more with --set-resources {rule}:runtime=MINUTES."
RUN_AGAIN = "The same command continues the run."
CRASH = "Run the command again, and if the crash repeats, please report it with these lines."
# By the numbers that Linux gives the signals.
CAUSE_OF_SIGNAL = {
    1: f"was stopped because its terminal closed (SIGHUP). {RUN_AGAIN}",
    2: f"was interrupted (SIGINT). {RUN_AGAIN}",
    4: f"crashed on an instruction that this CPU lacks (SIGILL). {CRASH}",
    6: f"was aborted by compiled code (SIGABRT). {CRASH}",
    7: f"crashed on a mapped file that shrank or could not be read (SIGBUS). {CRASH}",
    9: f"was killed (SIGKILL), by a person or by the system, which does so when memory runs out. {MORE_MEMORY}",
    11: f"crashed in compiled code (SIGSEGV). {CRASH}",
    15: f"was told to stop (SIGTERM), by a person, a scheduler or a shutdown. {RUN_AGAIN}",
    24: "reached the limit on CPU time (SIGXCPU). Raise it with `ulimit -t`, or run the study on another machine.",
}
CAUSE_OF_SLURM_STATE = {
    "TIMEOUT": f"reached its time limit. {MORE_TIME}",
    "OUT_OF_MEMORY": f"used more memory than it had asked for. {MORE_MEMORY}",
    "CANCELLED": f"was cancelled, by you or by an administrator. {RUN_AGAIN}",
    "PREEMPTED": f"had to give way to a job of higher priority. {RUN_AGAIN}",
    "NODE_FAIL": f"ran on a node that failed. {RUN_AGAIN}",
}


class Failure(NamedTuple):
    cause: str
    logs: Sequence[str] = ()
    is_own_message: bool = False
    """Whether the stage itself reported the error, which is then worth showing even after Ctrl-C."""

    def __str__(self) -> str:
        return f"error: {self.cause}" + (f"\n(from {', '.join(self.logs)})" if self.logs else "")


def _indented(lines: Sequence[str]) -> str:
    return "".join(f"\n  {line.strip()}" for line in lines if line.strip())


def _refusal(scheduler_message: str) -> str | None:
    """What the submit command answered, without the call and the script that the executor plugins append."""
    if slurm := re.search(r"(?s)sbatch failed.*?The error message was '(.*?)'\.\n", scheduler_message):
        return slurm[1]
    return scheduler_message if scheduler_message.startswith(SUBMISSION_FAILED) else None


def _is_disk_full(log: str) -> bool:
    folder = next(parent for parent in Path(log).absolute().parents if parent.exists())
    return shutil.disk_usage(folder).free < NEARLY_FULL_BYTES


def explain_failure(rule: str, logs: Sequence[str], scheduler_message: str = "") -> Failure:
    """`logs` are the job's own log and then the scheduler's, and `scheduler_message` is the executor plugin's."""
    scheduler_message = scheduler_message.partition("For further error details")[0]
    if refusal := _refusal(scheduler_message):
        return Failure(
            f"the scheduler refused the job. It answered:{_indented(refusal.splitlines())}\n"
            "Check the partition, the account and the limits that your site requires, and give them with "
            "--default-resources or --set-resources."
        )
    texts = {log: Path(log).read_text(encoding="utf-8", errors="replace") for log in logs if os.access(log, os.R_OK)}
    job_log, _, status = (texts.get(logs[0], "") if logs else "").partition(f"\n{EXIT_STATUS} ")
    exit_status = int(digits[0]) if (digits := re.match(r"\d+", status)) else None
    slurm_state = match[1] if (match := re.search(r"SLURM status is: '(\w+)", scheduler_message)) else ""
    # The traceback of a crash starts with the innermost call, so its first lines are the ones that matter.
    crash_lines = job_log.partition("Fatal Python error: ")[2].splitlines()[:LOG_LINES_SHOWN]
    evidence = crash_lines or job_log.splitlines()[-LOG_LINES_SHOWN:]
    if slurm_state in CAUSE_OF_SLURM_STATE:
        cause = f"{CAUSE_OF_SLURM_STATE[slurm_state]} (Slurm's state is {slurm_state}.)"
    elif message := f"\n{job_log}".partition("\nerror: ")[2]:
        return Failure(message.strip(), list(texts), is_own_message=True)
    elif exit_status and exit_status > 128:
        cause = CAUSE_OF_SIGNAL.get(exit_status - 128, f"was ended by signal {exit_status - 128}. {RUN_AGAIN}")
    elif logs and _is_disk_full(logs[0]):
        cause = "failed, and the disk is full. Free some space, and run the same command again."
    else:
        ending = f"ended with exit status {exit_status}" if exit_status else "failed"
        cause = f"{ending}, and logged no cause. Any other message is above, and --verbose shows more."
        # If the job never started, only the scheduler can say why.
        scheduler_log = "".join(texts.get(log, "") for log in logs[1:])
        evidence += [*scheduler_message.splitlines(), *scheduler_log.splitlines()[-LOG_LINES_SHOWN:]]
    return Failure(f"the stage `{rule}` {cause.format(rule=rule)}{_indented(evidence)}", list(texts))
