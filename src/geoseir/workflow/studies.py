"""The studies of a run, as the rules ask about them. A result folder's name is the `study` wildcard."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoseir.errors import InputError
from geoseir.inputs.sources import find_source
from geoseir.project import DOWNLOADS, SHIPPED, SOURCE_PREFIX
from geoseir.results import ROOT, Results, folder_name
from geoseir.stamps import digest, file_digest, package_digest, source_digest
from geoseir.study.base import Section
from geoseir.study.explain import suggestion, validated
from geoseir.study.fitting import Replicates, Seed
from geoseir.study.load import load_study, named_files, part_of, scenario_of
from geoseir.study.model import Study
from geoseir.study.needs import MODEL_KEYS, all_files, files_of, values_of, with_data

Wildcards = Any


class Settings(Section):
    """The keys of config/config.yaml and --config."""

    study: str
    mirror: str | None = None
    replicates: Replicates | None = None
    replicates_per_job: Replicates | None = None
    seed: Seed | None = None


@contextmanager
def stopping_on_bad_input() -> Iterator[None]:
    """Snakemake wraps whatever a rule's function raises in a traceback. It holds no lock yet, so just leave."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def _has_braces(name: object) -> bool:
    """Snakemake takes braces in any path for a wildcard."""
    return "{" in str(name) or "}" in str(name)


def _as_inputs(files: Iterable[Path]) -> list[Path]:
    """Stamps follow every file's content. Shipped tables are no inputs, since their paths change with a move."""
    return sorted({file for file in files if not (_has_braces(file) or file.is_relative_to(SHIPPED / "resources"))})


def _contents(files: Iterable[Path]) -> list[str]:
    """Downloads are left out: they may not be here yet, and their hashes are pinned."""
    return [file_digest(file) for file in files if not file.is_relative_to(DOWNLOADS)]


def key_stamp(study: Study, keys: Iterable[str]) -> str:
    keys = list(keys)
    return digest(values_of(study, keys), _contents(files_of(study, keys)))


def _check_files(study: Study, origin: Path) -> None:
    for reference, path in all_files(study).items():
        if reference.startswith(SOURCE_PREFIX):
            try:
                find_source(reference.removeprefix(SOURCE_PREFIX))
            except InputError as error:
                raise InputError(f"{origin}: {error}") from None
        elif not os.path.exists(path):  # noqa: PTH110, as Path.exists raises on a name that is too long
            raise InputError(f"{origin}: there is no file {reference}. Paths count from the folder that you run in.")
        elif not os.access(path, os.R_OK):
            raise InputError(f"{origin}: {reference} cannot be read. Check its permissions.")


class Studies:
    def __init__(self, config: Mapping[str, Any]) -> None:
        with stopping_on_bad_input():
            settings = validated(Settings, dict(config), "config")
        self.default = settings.study
        self.overrides = settings.model_dump(exclude_none=True, exclude={"study", "mirror"})
        self.files_by_name = named_files("studies")
        self._folders = {name: folder_name(name) if _has_braces(name) else name for name in self.files_by_name}
        self._loaded: dict[tuple[str, str | None], Study] = {}
        if settings.mirror and not os.environ.get("GEOSEIR_MIRROR"):
            os.environ["GEOSEIR_MIRROR"] = settings.mirror

    def folder_of(self, name: str, origin: str = "config: study") -> str:
        with stopping_on_bad_input():
            if name not in self._folders:
                raise InputError(
                    f"{origin}: there is no study {name!r} in config/studies. {suggestion(name, self._folders)}"
                )
        return self._folders[name]

    def scenario_name(self, wildcards: Wildcards) -> str:
        return self._named(self[wildcards.study].scenario_names, wildcards.scenario, wildcards.study)

    @staticmethod
    def _named(names: Any, folder: str, study: str) -> str:
        by_folder = {folder_name(name): name for name in names}
        with stopping_on_bad_input():
            if folder not in by_folder:
                raise InputError(f"the study {study} has nothing named {folder!r}. {suggestion(folder, by_folder)}")
        return by_folder[folder]

    def _load(self, folder: str) -> Study:
        whole, _, part = folder.partition("/parts/")
        if part:
            return part_of(self[whole], self._named(self[whole].parts, part, whole))
        files = {self._folders[name]: file for name, file in self.files_by_name.items()}
        if folder not in files:
            raise InputError(f"there is no study {folder!r} in config/studies. {suggestion(folder, files)}")
        study = load_study(files[folder], **self.overrides)
        _check_files(study, files[folder])
        return study

    def __getitem__(self, folder: str) -> Study:
        """Loaded when first asked for, so that a mistake in one study does not stop another."""
        if (folder, None) not in self._loaded:
            with stopping_on_bad_input():
                self._loaded[folder, None] = self._load(folder)
        return self._loaded[folder, None]

    def _scenario(self, folder: str, name: str) -> Study:
        if (folder, name) not in self._loaded:
            self._loaded[folder, name] = scenario_of(self[folder], name)
        return self._loaded[folder, name]

    def of(self, wildcards: Wildcards) -> Study:
        """The study as the job's scenario has it, or with only the job's kind of data."""
        if wildcards.get("use"):
            return with_data(self[wildcards.study], wildcards.use == "held_out")
        if wildcards.get("scenario"):
            return self._scenario(wildcards.study, self.scenario_name(wildcards))
        return self[wildcards.study]

    def stamp(self, stage: str, *keys: str) -> Callable[[Wildcards], str]:
        """A rule's parameter that changes with the stage's own code, the keys that it reads and their files."""
        return lambda wildcards: digest(source_digest(f"geoseir.stages.{stage}"), key_stamp(self.of(wildcards), keys))

    def files(self, *keys: str) -> Callable[[Wildcards], list[Path]]:
        return lambda wildcards: _as_inputs(files_of(self.of(wildcards), keys))

    def whole_stamp(self, wildcards: Wildcards) -> str:
        study = self[wildcards.study]
        return digest(package_digest(), study.model_dump(mode="json"), _contents(all_files(study).values()))

    def every_file(self, wildcards: Wildcards) -> list[Path]:
        return _as_inputs(all_files(self[wildcards.study]).values())

    def _searched(self, folder: str) -> Study:
        search = self[folder].search
        with stopping_on_bad_input():
            if not search:
                raise InputError(f"{folder}: has no `search`. Add one, or ask for another file.")
        return self._scenario(folder, search.scenario)

    def searched_stamp(self, wildcards: Wildcards) -> str:
        return key_stamp(self._searched(wildcards.study), ("fit", *MODEL_KEYS))

    def searched_files(self, wildcards: Wildcards) -> list[Path]:
        return _as_inputs(files_of(self._searched(wildcards.study), MODEL_KEYS))

    def when(self, key: str, path: Path) -> Callable[[Wildcards], list[str]]:
        """An input that only a study with this key has."""
        return lambda wildcards: (
            [str(path).format(study=wildcards.study)] if any(values_of(self.of(wildcards), [key]).values()) else []
        )

    def batches(self, folder: str, scenarios: list[str] | None = None) -> list[Path]:
        study, results = self[folder], Results(ROOT / folder)
        names = scenarios or study.scenario_names
        return [path for name in names for path in results.batches(name, study.replicates, study.replicates_per_job)]

    def members(self, folder: str) -> list[str]:
        """The folders of a study's parts, or else its own."""
        return [f"{folder}/parts/{folder_name(name)}" for name in self[folder].parts] or [folder]
