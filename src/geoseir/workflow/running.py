"""What the Snakefile does around its jobs."""

import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.project import mirror_folder
from geoseir.results import ROOT, Results
from geoseir.study.load import as_yaml
from geoseir.workflow.extras import settle_extras
from geoseir.workflow.locks import mark_cluster_run, mark_run
from geoseir.workflow.studies import Studies, stopping_on_bad_input
from geoseir.workflow.targets import check_targets

Workflow = Any
CONDA_ENVIRONMENT = "geoseir"


def _uses_conda(workflow: Workflow) -> bool:
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def shell_prefix(workflow: Workflow) -> str:
    """Make `geoseir` in a rule mean this installation's, whether or not it is on the PATH."""
    command = f'geoseir() {{ {shlex.quote(sys.executable)} -P -m geoseir "$@"; }}; '
    return "set -euo pipefail; " + ("" if _uses_conda(workflow) else command)


def _before_the_dag(workflow: Workflow, action: Callable[[], None]) -> None:
    """Snakemake has no hook between reading its arguments and resolving the targets, so this makes one.

    Should a later version lack the method, runs only fall back on its own messages and `--unlock`.
    """
    if workflow.is_main_process and (prepare := getattr(workflow, "_prepare_dag", None)):

        def prepare_after_action(*arguments: Any, **options: Any) -> None:
            action()
            prepare(*arguments, **options)

        workflow._prepare_dag = prepare_after_action


def configure(workflow: Workflow, studies: Studies) -> None:
    """Settings that hold however Snakemake is started. A default profile is found only beside the Snakefile."""
    is_stage = {rule.name: rule.has_wildcards() for rule in workflow.rules}
    for rule in workflow.rules:
        if not (rule.norun or rule.conda_env):
            # Snakemake asks conda about a named environment even when it is not to be used.
            rule.conda_env = lambda wildcards: CONDA_ENVIRONMENT if _uses_conda(workflow) else None

    def check_and_resume() -> None:
        with stopping_on_bad_input():
            check_targets(studies, sorted(map(str, workflow.dag_settings.targets)), is_stage)
            if workflow.execution_settings and workflow.execution_settings.no_hooks:
                raise InputError("--no-hooks: jobs would not get the study as it is now. Run without it.")
        workflow.dag_settings.force_incomplete = True
        mark_run()

    _before_the_dag(workflow, check_and_resume)


def start(workflow: Workflow, studies: Studies) -> None:
    """Before the first job: check that the downloads can be had, and give each folder the study its jobs read.

    That is no rule, since a job must be stale when its own keys change, not whenever any does.
    An `ancient` input would not do: Snakemake then overlooks the changed params of all later jobs.
    """
    from geoseir.inputs.download import check_available

    jobs = list(workflow.dag.jobs)
    outputs = {str(output) for job in jobs for output in job.output}
    try:
        check_available(sorted(job.wildcards.file for job in jobs if job.rule.name == "download"), mirror_folder())
        for folder in {job.wildcards.study for job in jobs if job.wildcards.get("study")}:
            write_text(Results(ROOT / folder).study, as_yaml(studies[folder]))
            settle_extras(studies, folder, outputs)
    except InputError as error:
        sys.exit(f"error: {error}")
    if not workflow.local_exec:
        mark_cluster_run()


def repeat_errors(workflow: Workflow) -> None:
    """End with what the failed jobs said, which Snakemake's own lines bury and a cluster does not show."""
    logs = {Path(log) for job in workflow.scheduler.failed for log in job.log if os.access(log, os.R_OK)}
    messages = {}
    for log in sorted(logs):
        _, found, message = f"\n{log.read_text(encoding='utf-8', errors='replace')}".partition("\nerror: ")
        if found:
            messages[message.strip()] = log
    for message, log in messages.items():
        print(f"\nerror: {message}\n(from {log})\n", file=sys.stderr, flush=True)
