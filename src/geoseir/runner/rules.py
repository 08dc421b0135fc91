"""The values that a Snakemake rule takes from its stage's declaration: conditional inputs, resources and params."""

import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from geoseir.project import SHIPPED
from geoseir.runner.estimate import stored_areas
from geoseir.runner.studies import Studies, has_braces, name_of_folder, stopping_on_bad_input
from geoseir.stages.costs import StudySize
from geoseir.stages.declaration import Stage
from geoseir.stages.jobs import Job

PATTERN_SYMBOLS = {"**/": "(parts/[^/]+/)?", "*": "[^/]*"}


class Wildcards(Protocol):
    def __getitem__(self, name: str) -> str: ...


def job_of(studies: Studies, stage: Stage, wildcards: Wildcards) -> Job:
    folder = studies[wildcards["study"]]
    readers: dict[str, Callable[[str], Any]] = {
        "scenario": lambda name: name_of_folder(folder.study.scenario_names, name, wildcards["study"]),
        "use": str,
        "first": int,
        "last": int,
    }
    return Job(folder, **{name: readers[name](wildcards[name]) for name in stage.by})


def _matches(path: Path, pattern: str, study: str) -> bool:
    """In the pattern, `*` stands for any name, and `**/` for nothing or for the folder of a part."""
    symbols = PATTERN_SYMBOLS | {"{study}": re.escape(study)}
    pieces = re.split(r"(\*\*/|\*|\{study\})", pattern)
    return bool(re.fullmatch("".join(symbols.get(piece, re.escape(piece)) for piece in pieces), path.as_posix()))


def _people(inputs: list[str]) -> int:
    censuses = {file for file in inputs if file.endswith("population/census.json")}
    return sum(json.loads(Path(census).read_bytes())["people"] for census in censuses)


class StageRule:
    def __init__(self, studies: Studies, stage: Stage) -> None:
        self.studies, self.stage = studies, stage
        self._declared_inputs = cache(lambda job: list(dict.fromkeys(stage.reads(job))))
        self.user_files = self._of_job(self._user_files)
        self.params = {"stamp": self._of_job(stage.stamp), "arguments": self._of_job(stage.arguments)}
        self.resources = {"mem_mb": self._resource(stage.cost.memory_mb), "runtime": self._resource(stage.cost.minutes)}

    def reads(self, *patterns: str) -> Callable[[Wildcards], list[Path]]:
        """An input function: of the files that the stage reads for a study, those that match one of the patterns."""

        def matching(wildcards: Wildcards) -> list[Path]:
            declared = self._of_job(self._declared_inputs)(wildcards)
            return [path for path in declared if any(_matches(path, each, wildcards["study"]) for each in patterns)]

        return matching

    def _of_job(self, function: Callable[[Job], Any]) -> Callable[[Wildcards], Any]:
        def value(wildcards: Wildcards) -> Any:
            with stopping_on_bad_input():
                return function(job_of(self.studies, self.stage, wildcards))

        return value

    def _user_files(self, job: Job) -> list[Path]:
        """The inputs that no stage of the study writes.

        Shipped tables are left out, because their paths change when the installation moves, and so are paths with
        braces, which Snakemake would take for wildcards. The stamp still covers the contents of both.
        """
        study_folder = (job.folder.whole or job.folder).results.folder
        outside = [path for path in self._declared_inputs(job) if not path.is_relative_to(study_folder)]
        # Snakemake has no record of results that the Python API wrote, so this input makes it run them again.
        python_record = [job.results.python_stamps] if job.results.python_stamps.exists() else []
        files = dict.fromkeys([*outside, *self.stage.files(job), *python_record])
        return [file for file in files if not (has_braces(file) or file.is_relative_to(SHIPPED / "resources"))]

    def _resource(self, needed: Callable[[Job, StudySize], int]) -> Callable[..., int]:
        """The second attempt at a job asks for twice the first amount, and the third for three times."""

        def value(wildcards: Wildcards, input: list[str], attempt: int) -> int:
            # Until the job's inputs exist this raises, and Snakemake asks again when the job is ready to run.
            job = job_of(self.studies, self.stage, wildcards)
            return attempt * needed(job, StudySize(_people(input), stored_areas(self.stage, job)))

        return value
