"""The studies of a run, as the rules ask about them. A result folder's name is the `study` wildcard."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.inputs.sources import find_source
from geoseir.project import SOURCE_PREFIX, mirror_folder
from geoseir.results import ROOT, Results, folder_name
from geoseir.stamps import digest, source_digest
from geoseir.study.explain import suggestion
from geoseir.study.load import as_yaml, load_study, named_files, part_of, scenario_of
from geoseir.study.model import Study
from geoseir.study.needs import all_files, files_of, values_of, with_data

Wildcards = Any
CONFIG_KEYS = ("study", "mirror", "replicates", "replicates_per_job", "seed")
OVERRIDES = CONFIG_KEYS[2:]


@contextmanager
def stopping_on_bad_input() -> Iterator[None]:
    """Snakemake wraps whatever a rule's function raises in a traceback. It holds no lock yet, so just leave."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


class Studies:
    def __init__(self, config: Mapping[str, Any]) -> None:
        with stopping_on_bad_input():
            for key in config:
                if key not in CONFIG_KEYS:
                    raise InputError(f"config: unknown key `{key}`. {suggestion(key, CONFIG_KEYS)}")
        self.default = str(config["study"])
        self.overrides = {key: config[key] for key in OVERRIDES if config.get(key) is not None}
        self.names = list(named_files("studies"))
        self._loaded: dict[tuple[str, str | None], Study] = {}
        self._sources: set[str] = set()
        if config.get("mirror"):
            os.environ.setdefault("GEOSEIR_MIRROR", str(config["mirror"]))

    def part_name(self, folder: str) -> str | None:
        whole, _, part = folder.partition("/parts/")
        return self._named(self[whole].parts, part, whole) if part else None

    def scenario_name(self, wildcards: Wildcards) -> str:
        return self._named(self[wildcards.study].scenario_names, wildcards.scenario, wildcards.study)

    @staticmethod
    def _named(names: Any, folder: str, study: str) -> str:
        by_folder = {folder_name(name): name for name in names}
        with stopping_on_bad_input():
            if folder not in by_folder:
                raise InputError(f"the study {study} has nothing named {folder!r}. {suggestion(folder, by_folder)}")
        return by_folder[folder]

    def __getitem__(self, folder: str) -> Study:
        """Loaded when first asked for, so that a mistake in one study does not stop another."""
        if (folder, None) not in self._loaded:
            whole = folder.partition("/parts/")[0]
            with stopping_on_bad_input():
                part = self.part_name(folder)
                self._loaded[folder, None] = part_of(self[whole], part) if part else load_study(whole, **self.overrides)
        return self._loaded[folder, None]

    def of(self, wildcards: Wildcards) -> Study:
        """The study as the job's scenario has it, or with only the job's kind of data."""
        study = self[wildcards.study]
        if wildcards.get("use"):
            return with_data(study, wildcards.use == "held_out")
        if not wildcards.get("scenario"):
            return study
        key = (wildcards.study, wildcards.scenario)
        if key not in self._loaded:
            self._loaded[key] = scenario_of(study, self.scenario_name(wildcards))
        return self._loaded[key]

    def write_resolved(self) -> None:
        """Give each result folder the study that its jobs read.

        This is no rule, since a job must be stale when its own keys change, not whenever any does.
        An `ancient` input would not do: Snakemake then overlooks the changed params of all later jobs.
        """
        for (folder, scenario), study in self._loaded.items():
            if scenario is None:
                write_text(Results(ROOT / folder).study, as_yaml(study))

    def stamp(self, stage: str, *keys: str) -> Callable[[Wildcards], str]:
        """A rule's parameter that changes with the stage's own code and with the keys that it reads."""
        return lambda wildcards: digest(source_digest(f"geoseir.stages.{stage}"), values_of(self.of(wildcards), keys))

    def files(self, *keys: str) -> Callable[[Wildcards], list[Path]]:
        return lambda wildcards: files_of(self.of(wildcards), keys)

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

    def check_files(self, name: str) -> None:
        with stopping_on_bad_input():
            for reference, path in all_files(self[name]).items():
                if reference.startswith(SOURCE_PREFIX):
                    self._sources.add(find_source(reference.removeprefix(SOURCE_PREFIX)).file)
                elif not path.exists():
                    raise InputError(
                        f"{name}: there is no file {reference}. Paths count from the folder that you run in."
                    )

    def check_downloads(self) -> None:
        """Before the first job: say at once what can be had neither from the mirror nor from the network."""
        from geoseir.inputs.download import check_available

        try:
            check_available(sorted(self._sources), mirror_folder())
        except InputError as error:
            sys.exit(f"error: {error}")
