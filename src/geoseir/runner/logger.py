"""A logger plugin for Snakemake. It shows a progress display instead of the list of jobs, and why a run stopped."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from geoseir.notices import QUIET_JOBS
from geoseir.runner.failures import INTERRUPTED, Failure, explain_failure

if TYPE_CHECKING:
    from geoseir.runner.progress import Progress

# The beginnings of Snakemake's messages that tell someone who runs a study nothing.
ROUTINE = (
    "Assuming unrestricted", "Building DAG", "Shutting down", "Exiting because a job", "Waiting for running jobs",
    "WorkflowError:\nAt least one job", "RuleException:\nCalledProcessError", "Removing output files of failed",
)  # fmt: skip
# Those by which it reports Ctrl-C, or a SIGTERM to itself.
INTERRUPTIONS = ("Terminating processes on user request", "Cancelling snakemake on user request", "Will exit after")


class LogHandler(LogHandlerBase):
    """Any of Snakemake's flags for output, such as --verbose or --dry-run, switches back to its usual lines."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        from geoseir.runner.progress import plain_console

        flags = self.common_settings
        self.shows_progress = not (
            flags.verbose
            or flags.dryrun
            or flags.printshellcmds
            or flags.debug_dag
            or flags.show_failed_logs
            or flags.quiet
        )
        self.console = plain_console(flags.stdout, not flags.nocolor)
        self.progress: Progress | None = None
        self.is_running = False
        self.is_interrupted = False
        self.failures: dict[int, Failure] = {}
        if self.shows_progress:
            os.environ[QUIET_JOBS] = "1"

    def emit(self, record: logging.LogRecord) -> None:
        fields, event = vars(record), getattr(record, "event", None)
        if event == LogEvent.JOB_ERROR:
            logs = [log.removesuffix(" (log)") for log in fields["log"]]
            self.failures[fields["jobid"]] = explain_failure(fields["rule_name"], logs, fields.get("rule_msg") or "")
        elif event == LogEvent.JOB_FINISHED:
            self.failures.pop(fields["job_id"], None)
        elif record.getMessage().startswith(INTERRUPTIONS):
            self.is_interrupted = True
        if self.shows_progress:
            self._follow(record, event)
        elif "tasks" not in fields and (text := self.format(record)) not in ("", "None"):
            self.console.print(text)

    def _follow(self, record: logging.LogRecord, event: LogEvent | None) -> None:
        from geoseir.runner.progress import Progress

        fields = vars(record)
        if "tasks" in fields:
            self.progress = Progress(self.console, fields["tasks"], fields["at_once"])
        elif "is_closing" in fields:
            self._stop()
            self.console.print(record.getMessage())
        elif event == LogEvent.WORKFLOW_STARTED:
            self.is_running = True
        elif event == LogEvent.JOB_INFO and self.progress:
            self.progress.start(fields["jobid"])
        elif event == LogEvent.JOB_FINISHED and self.progress:
            self.progress.finish(fields["job_id"])
        elif event in (None, LogEvent.ERROR) and self._is_worth_showing(record):
            self.console.print(record.getMessage())

    def _is_worth_showing(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        is_urgent = record.levelno >= logging.WARNING or text.startswith("Nothing to be done")
        return (is_urgent or not self.is_running) and not text.startswith(ROUTINE)

    def _stop(self) -> None:
        if self.progress:
            self.progress.close()
            self.progress = None

    def close(self) -> None:
        self._stop()
        # Each cause is shown once, however many jobs it stopped. Ctrl-C itself is what stopped the running ones.
        for failure in {failure.cause: failure for failure in self.failures.values()}.values():
            if failure.is_own_message or not self.is_interrupted:
                self.console.print(f"\n{failure}", style="red")
        if self.is_interrupted:
            self.console.print(f"\n{INTERRUPTED}")
        self.failures.clear()
        self.is_interrupted = False
        super().close()
