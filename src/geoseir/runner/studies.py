"""The studies of a Snakemake run. A result folder's name is the `study` wildcard."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from geoseir.errors import InputError
from geoseir.inputs.sources import missing_files
from geoseir.results import ROOT, Results, folder_name
from geoseir.stages.jobs import Folder
from geoseir.study.base import Section
from geoseir.study.explain import suggestion, validated
from geoseir.study.fitting import Replicates, Seed
from geoseir.study.load import load_study, named_files
from geoseir.study.needs import all_files


class WorkflowConfig(Section):
    """The keys of config/config.yaml and --config."""

    study: str
    mirror: str | None = None
    replicates: Replicates | None = None
    replicates_per_job: Replicates | None = None
    seed: Seed | None = None
    trial_seeds: Literal["reporting", "tuning"] = "reporting"
    trial_epidemics: Annotated[int, Field(ge=1, le=100_000)] = 120


@contextmanager
def stopping_on_bad_input() -> Iterator[None]:
    """Exit with the error's message alone, which Snakemake would wrap in a traceback. It holds no lock yet."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def has_braces(name: object) -> bool:
    """Snakemake takes braces in any path for a wildcard."""
    return "{" in str(name) or "}" in str(name)


def name_of_folder(names: Iterable[str], folder: str, study: str) -> str:
    """The name of the scenario or part that is stored in a folder of this name."""
    by_folder = {folder_name(name): name for name in names}
    if folder not in by_folder:
        raise InputError(f"the study {study} has nothing named {folder!r}. {suggestion(folder, by_folder)}")
    return by_folder[folder]


class Studies:
    def __init__(self, config: Mapping[str, object]) -> None:
        with stopping_on_bad_input():
            settings = validated(WorkflowConfig, dict(config), "config")
        self.settings, self.default = settings, settings.study
        self.overrides = settings.model_dump(exclude_none=True, include={"replicates", "replicates_per_job", "seed"})
        self.files_by_name = named_files("studies")
        self._folders = {name: folder_name(name) if has_braces(name) else name for name in self.files_by_name}
        self._loaded: dict[str, Folder] = {}
        if settings.mirror and not os.environ.get("GEOSEIR_MIRROR"):
            os.environ["GEOSEIR_MIRROR"] = settings.mirror

    def by_name(self, name: str, origin: str = "config: study") -> Folder:
        with stopping_on_bad_input():
            if name not in self._folders:
                raise InputError(
                    f"{origin}: there is no study {name!r} in config/studies. {suggestion(name, self._folders)}"
                )
        return self[self._folders[name]]

    def _load(self, folder: str) -> Folder:
        whole, _, part = folder.partition("/parts/")
        if part:
            return self[whole].parts[name_of_folder(self[whole].parts, part, whole)]
        files: dict[str, Path] = {self._folders[name]: file for name, file in self.files_by_name.items()}
        if folder not in files:
            raise InputError(f"there is no study {folder!r} in config/studies. {suggestion(folder, files)}")
        study = load_study(files[folder], **self.overrides)
        if problems := missing_files(all_files(study)):
            raise InputError(f"{files[folder]}: " + "\n  ".join(problems.values()))
        return Folder(Results(ROOT / folder), study)

    def __getitem__(self, folder: str) -> Folder:
        """A study is loaded on first use, so that a mistake in one study does not stop another."""
        if folder not in self._loaded:
            with stopping_on_bad_input():
                self._loaded[folder] = self._load(folder)
        return self._loaded[folder]
