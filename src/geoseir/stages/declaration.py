"""How a stage of the workflow is declared. Its command, its resources and when it reruns all follow from that.

A stage imports its libraries when it runs. That way every command starts quickly, and a stage reruns only when
code that it uses has changed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import click

from geoseir.notices import collecting
from geoseir.results import Results, folder_name
from geoseir.stages.costs import Cost
from geoseir.stages.jobs import BASELINE, Folder, Job
from geoseir.stamps import digest, file_digest, function_digest

FLOW = ("inputs", "fitting", "simulating", "summaries", "sensitivity", "forecasts", "outbreak", "reporting", "trials")
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
INDEX = click.IntRange(min=0)


def as_results(_context: click.Context, _parameter: click.Parameter, folder: Path | None) -> Results | None:
    return Results(folder) if folder else None


RESULTS = click.Argument(["results"], type=FOLDER, callback=as_results)
# The option for each field of a job.
OPTIONS: dict[str, click.Option] = {
    "scenario": click.Option(["--scenario"], default=BASELINE, show_default=True, help="A scenario's name."),
    "use": click.Option(
        ["--held-out/--fitted", "use"],
        callback=lambda _c, _p, held_out: "held_out" if held_out else "fitted",
        help="Which observations to read.",
    ),
    "first": click.Option(["--first"], type=INDEX, required=True, help="The first number in the batch."),
    "last": click.Option(["--last"], type=INDEX, required=True, help="The last number in the batch."),
}


@dataclass(frozen=True, eq=False)
class Stage:
    run: Callable[..., None]
    """The function that does the work. Its name is that of the command, and its docstring is the command's help."""
    doing: str = ""
    """What the progress display calls it."""
    keys: tuple[str, ...] = ()
    """The keys of the study that it reads. The files that those name are among its inputs."""
    reads: Callable[[Job], Iterable[Path]] = lambda _: ()
    """Its inputs that other stages write. Its rule in workflow/rules lists these, and `writes`, by name."""
    writes: Callable[[Job], Sequence[Path]] = lambda _: ()
    also_stale_with: Callable[[Job], object] = lambda _: None
    cost: Cost = field(default_factory=Cost)
    by: tuple[str, ...] = ()
    """The fields of `Job` that identify each of its jobs."""
    each: Callable[[Folder], Iterable[Job]] = lambda folder: [Job(folder)]
    when: Callable[[Folder], object] = lambda _: True
    scope: Literal["members", "whole", "both"] = "members"
    """Whether it runs for each of a study's parts, or for the study as a whole."""
    on_request: bool = False
    """It takes long, and runs only when a target names it."""
    keeps_notices: bool = True
    options: Sequence[click.Parameter] = ()
    """Further command-line options, for running the stage by hand."""
    own_parameters: Sequence[click.Parameter] | None = None
    own_arguments: Callable[[Job], list[str]] | None = None
    """These two replace the usual command line, which is a result folder and an option for each field in `by`."""

    @property
    def name(self) -> str:
        return self.run.__name__

    def jobs(self, whole: Folder) -> list[Job]:
        folders = {"members": whole.members, "whole": [whole], "both": [*whole.parts.values(), whole]}[self.scope]
        folders = [folder for folder in folders if not (folder.is_part and self.scope == "whole")]
        return [job for folder in folders if self.when(folder) for job in self.each(folder)]

    def outputs(self, whole: Folder) -> list[Path]:
        return [path for job in self.jobs(whole) for path in self.writes(job)]

    def files(self, job: Job) -> list[Path]:
        """The input files that the stage's keys name."""
        from geoseir.study.needs import files_of

        return files_of(job.study, self.keys)

    def stamp(self, job: Job) -> str:
        """A hash of the stage's code, the keys that it reads, and the files that those name."""
        return digest(function_digest(self.run), key_stamp(job, self.keys), self.also_stale_with(job))

    def job_name(self, values: dict[str, Any]) -> str:
        """The job's name, such as `replicates/baseline/0-49`, under which its log and its warnings are stored."""
        steps = [folder_name(values["scenario"])] if "scenario" in self.by else []
        steps += ["-".join(str(values[name]) for name in self.by if name != "scenario")]
        return "/".join(filter(None, [self.name, *steps]))

    def arguments(self, job: Job) -> list[str]:
        if self.own_arguments:
            return self.own_arguments(job)
        flags = [
            f"--{job.use.replace('_', '-')}" if name == "use" else f"--{name}={getattr(job, name)}" for name in self.by
        ]
        return [str(job.results.folder), *flags]

    def __call__(self, **values: Any) -> None:
        """Run the stage, and store its warnings and notes for the report."""
        from geoseir.stages.stored import keep_notices

        with collecting() as notices:
            self.run(**values)
        if self.keeps_notices and values.get("results"):
            keep_notices(values["results"], self.job_name(values), notices)

    def command(self) -> click.Command:
        usual = [RESULTS, *(OPTIONS[name] for name in self.by), *self.options]
        parameters = usual if self.own_parameters is None else list(self.own_parameters)
        return click.Command(self.name, callback=self, params=parameters, help=self.run.__doc__)


def stage(**declared: Any) -> Callable[[Callable[..., None]], Stage]:
    """Declare the function as a stage. The keywords are the fields of `Stage`."""
    return lambda run: Stage(run, **declared)


def all_stages() -> dict[str, Stage]:
    """The stages by name. Each comes after those whose files it reads."""
    stages: dict[str, Stage] = {}
    for module in (import_module(f"geoseir.stages.{name}") for name in FLOW):
        stages |= {entry.name: entry for entry in vars(module).values() if isinstance(entry, Stage)}
    return stages


def default_jobs(whole: Folder) -> list[tuple[Stage, Job]]:
    """The jobs of a study without its optional analyses. Each comes after those whose files it reads."""
    return [(stage, job) for stage in all_stages().values() if not stage.on_request for job in stage.jobs(whole)]


def written(job: Job, *stages: Stage) -> list[Path]:
    """The files that those stages write for the job's study."""
    return [path for each in stages for path in each.outputs(job.folder)]


def contents(files: Iterable[Path]) -> list[str]:
    """Hashes of the files. Downloads are left out, because they may not exist yet and their hashes are pinned."""
    from geoseir.project import DOWNLOADS

    return [file_digest(file) for file in files if not file.is_relative_to(DOWNLOADS)]


def key_stamp(job: Job, keys: Sequence[str]) -> str:
    from geoseir.study.needs import files_of, values_of

    return digest(values_of(job.study, keys), contents(files_of(job.study, keys)))
