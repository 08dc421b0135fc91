"""What the Snakefile does before the first job and after the last."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from snakemake.logging import logger

from geoseir.errors import InputError
from geoseir.project import mirror_folder
from geoseir.runner.analyses import record_or_retire_analyses
from geoseir.runner.estimate import task_of
from geoseir.runner.failures import EXIT_STATUS
from geoseir.runner.folders import closing_lines, start_folder
from geoseir.runner.locks import mark_cluster_run, mark_run
from geoseir.runner.progress import Task
from geoseir.runner.rules import job_of
from geoseir.runner.studies import Studies, stopping_on_bad_input
from geoseir.runner.targets import STAGE_OF_RULE, check_targets
from geoseir.stages.declaration import all_stages

if TYPE_CHECKING:
    from snakemake.jobs import Job
    from snakemake.workflow import Workflow

CONDA_ENVIRONMENT = "geoseir"
UNREACHABLE_JOBS_PER_SECOND = 100
TASKS_WITHOUT_STUDY = {
    "download": Task("Downloading", 2),
    "kernels": Task("Compiling the engine", 3),
    "time_tools": Task("Timing", 700),
    "trial_batch": Task("Fitting synthetic epidemics", 120),
    "trial_outbreaks": Task("Foretelling synthetic outbreaks", 200),
    "us_influenza": Task("Replaying the hub's rounds", 200),
    "trial_summary": Task("Summarising the trials", 5),
}


def _uses_conda(workflow: Workflow) -> bool:
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def shell_prefix(workflow: Workflow) -> str:
    """Define `geoseir` for the rules as this installation's command, whether or not that is on the PATH.

    The shell appends a failed job's exit status to its log, since a job that is killed cannot say so itself.
    """
    program = "command geoseir" if _uses_conda(workflow) else f"{shlex.quote(sys.executable)} -P -m geoseir"
    log_status = f'[ "$1" != --log ] || printf "\\n{EXIT_STATUS} %s\\n" $status >>"$2"'
    return f'set -euo pipefail; geoseir() {{ {program} "$@" || {{ status=$?; {log_status}; return $status; }}; }}; '


def before_the_dag(workflow: Workflow, action: Callable[[], None]) -> bool:
    """Snakemake has no public hook between reading its arguments and resolving the targets, so this makes one.

    If a later Snakemake lacks the method, this returns False, and users get Snakemake's messages and need `--unlock`.
    """
    if not (prepare := getattr(workflow, "_prepare_dag", None)):
        return False

    def prepare_after_action(*arguments: Any, **options: Any) -> None:
        action()
        prepare(*arguments, **options)

    workflow._prepare_dag = prepare_after_action
    return True


def configure(workflow: Workflow, studies: Studies) -> None:
    """Apply the settings that must hold however Snakemake is started, even with another profile than the default."""
    is_stage = {rule.name: rule.has_wildcards() for rule in workflow.rules}
    for rule in workflow.rules:
        if not (rule.norun or rule.conda_env):
            # Snakemake asks conda about a named environment even when it is not to be used.
            rule.conda_env = lambda wildcards: CONDA_ENVIRONMENT if _uses_conda(workflow) else None

    def check_and_resume() -> None:
        with stopping_on_bad_input():
            check_targets(studies, sorted(map(str, workflow.dag_settings.targets)), is_stage)
            if workflow.execution_settings and workflow.execution_settings.no_hooks:
                raise InputError("--no-hooks: a hook passes the study's current settings to its jobs. Run without it.")
        workflow.dag_settings.force_incomplete = True
        mark_run()

    if workflow.is_main_process:
        before_the_dag(workflow, check_and_resume)


def _tasks(workflow: Workflow, studies: Studies, jobs: list[Job]) -> dict[int, Task]:
    """The jobs as the progress display needs them, by job number and in the order of the stages."""
    stages, tasks = all_stages(), []
    for job in jobs:
        name, log = STAGE_OF_RULE.get(job.rule.name, job.rule.name), str(job.log[0]) if job.log else ""
        if name in TASKS_WITHOUT_STUDY:
            tasks.append((-1, workflow.dag.jobid(job), TASKS_WITHOUT_STUDY[name]._replace(log=log)))
        elif job.wildcards.get("study"):
            task = task_of(stages[name], job_of(studies, stages[name], job.wildcards), log)
            tasks.append((list(stages).index(name), workflow.dag.jobid(job), task))
    return {number: task for _, number, task in sorted(tasks)}


def _folders(workflow: Workflow) -> list[str]:
    return sorted({job.wildcards.study for job in workflow.dag.jobs if job.wildcards.get("study")})


def _drop_idle_rate_limit(workflow: Workflow) -> None:
    """Remove a limit on job starts that no run can reach, such as Snakemake's default.

    Under any limit, each finished job leaves a timer that wakes Snakemake every second from then on. After a few
    hundred jobs, those timers take a whole core.
    """
    limiter = workflow.scheduler.job_rate_limiter
    if limiter and limiter.max_jobs >= UNREACHABLE_JOBS_PER_SECOND * limiter.timespan:
        workflow.scheduler.job_rate_limiter = None


def start(workflow: Workflow, studies: Studies) -> None:
    """Check that the downloads are available, and write each result folder's study.yaml, which its jobs read.

    No rule writes that file, because a job must rerun only when a key that it reads changes. Marking the file as an
    `ancient` input would not work: Snakemake then overlooks changed params in all later jobs.
    """
    from geoseir.inputs.download import check_available

    jobs = list(workflow.dag.jobs)
    outputs = {str(output) for job in jobs for output in job.output}
    try:
        check_available(sorted(job.wildcards.file for job in jobs if job.rule.name == "download"), mirror_folder())
        for folder in _folders(workflow):
            start_folder(studies[folder])
            record_or_retire_analyses(studies[folder], outputs)
    except InputError as error:
        sys.exit(f"error: {error}")
    if not workflow.local_exec:
        mark_cluster_run()
    _drop_idle_rate_limit(workflow)
    tasks = _tasks(workflow, studies, list(workflow.dag.needrun_jobs()))
    at_once = workflow.cores if workflow.local_exec else workflow.nodes
    logger.info(f"{len(tasks)} jobs are to be run.", extra={"tasks": tasks, "at_once": at_once})


def finish(workflow: Workflow, studies: Studies) -> None:
    reports = {job.wildcards.study for job in workflow.dag.jobs if job.rule.name == "write_report"}
    study_names = dict.fromkeys(folder.partition("/parts/")[0] for folder in _folders(workflow))
    lines = [line for name in study_names for line in closing_lines(studies[name], name in reports)]
    logger.info("\n".join(lines) or "Done.", extra={"is_closing": True})
