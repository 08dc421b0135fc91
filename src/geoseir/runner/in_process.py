"""A study's stages, run one after the other in this process, without Snakemake."""

import os
import tempfile
import weakref
from collections.abc import Collection
from pathlib import Path

from geoseir.errors import InputError
from geoseir.files import read_record, write_record
from geoseir.inputs.download import fetch_references
from geoseir.results import Results
from geoseir.runner.estimate import task_of
from geoseir.runner.folders import start_folder
from geoseir.runner.progress import Progress, plain_console
from geoseir.stages.declaration import Stage, default_jobs
from geoseir.stages.jobs import Folder, Job
from geoseir.stamps import digest
from geoseir.study.model import Study
from geoseir.study.needs import all_files


def temporary_results() -> Results:
    """A result folder that is deleted when the returned object is."""
    scratch = tempfile.TemporaryDirectory(prefix="geoseir-")
    results = Results(Path(scratch.name) / "study")
    weakref.finalize(results, scratch.cleanup)
    return results


def _state(stage: Stage, job: Job) -> str:
    """A hash that changes when any input of the job changes, or when another run replaces its outputs."""
    files = [*stage.reads(job), *stage.writes(job)]
    return digest(stage.stamp(job), [file.stat().st_mtime_ns if file.exists() else None for file in files])


def _needed(jobs: list[tuple[Stage, Job]], goals: Collection[str]) -> list[tuple[Stage, Job]]:
    required_files: set[Path] = set()
    needed = []
    for stage, job in reversed(jobs):
        if stage.name in goals or required_files & set(stage.writes(job)):
            required_files |= set(stage.reads(job))
            needed.append((stage, job))
    return needed[::-1]


def run_stages(study: Study, results: Results, goals: Collection[str], show_progress: bool) -> None:
    """Run the stages named, and those whose files they read. Jobs that are up to date are skipped."""
    if results.folder.exists() and not results.study.exists() and any(results.folder.iterdir()):
        raise InputError(f"{results.folder}: holds other files, and no study's results. Choose an empty folder.")
    if (results.folder / "logs").exists():
        raise InputError(
            f"{results.folder}: holds the workflow's results, which this would overwrite. "
            "Choose another folder, or open that one with `open_results`."
        )
    whole = Folder(results, study)
    fetch_references(all_files(study))
    for folder in (whole, *whole.parts.values()):
        start_folder(folder)
    finished_states = read_record(results.python_stamps) if results.python_stamps.exists() else {}
    jobs = dict(enumerate(_needed(default_jobs(whole), goals)))
    console = plain_console()
    console.quiet = not show_progress
    progress = Progress(console, {number: task_of(*entry) for number, entry in jobs.items()})
    try:
        for number, (stage, job) in jobs.items():
            progress.start(number)
            name = os.path.relpath(stage.writes(job)[0], results.folder)
            if finished_states.get(name) != _state(stage, job):
                stage.command().main(stage.arguments(job), standalone_mode=False)
                finished_states[name] = _state(stage, job)
                for folder in {whole, job.folder}:
                    write_record(folder.results.python_stamps, finished_states)
            progress.finish(number)
    finally:
        progress.close()
