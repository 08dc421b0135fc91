"""The long targets beyond a study's own. Its report shows their tables for as long as those are up to date."""

import shutil
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.results import ROOT, Results
from geoseir.stamps import digest, source_digest
from geoseir.study.checks import value_at
from geoseir.study.model import Study
from geoseir.study.needs import MODEL_KEYS, SYNTHETIC_KEYS, with_data
from geoseir.workflow.studies import Studies, key_stamp, stopping_on_bad_input


class Extra(NamedTuple):
    table: str
    """Its name in `Results`."""
    needs: tuple[str, ...]
    stages: tuple[str, ...]
    keys: tuple[str, ...]


EXTRAS = {
    "backtest": Extra("scores", ("forecast",), ("forecast", "score"), ("forecast", "place")),
    "profile": Extra("profile", ("fit", "fit.correction_rounds"), ("fit", "profile"), ("profile",)),
    "coverage": Extra("coverage", ("synthetic", "fit"), ("recover", "coverage"), ("synthetic",)),
}
EARLIER_STAGES = ("raster", "population", "contacts", "data", "synthesize")
EARLIER_KEYS = ("population", "contacts", "observations", "surveys", "fit", *SYNTHETIC_KEYS, *MODEL_KEYS)


def _table(folder: str, target: str) -> Path:
    return getattr(Results(ROOT / folder), EXTRAS[target].table)


def _stamp_file(folder: str, target: str) -> Path:
    return ROOT / folder / "work" / f"{target}.stamp"


def _stamp(study: Study, target: str) -> str:
    """It covers all that would make Snakemake run the target again."""
    extra = EXTRAS[target]
    code = [source_digest(f"geoseir.stages.{stage}") for stage in (*EARLIER_STAGES, *extra.stages)]
    return digest(code, key_stamp(with_data(study, held_out=False), (*EARLIER_KEYS, *extra.keys)))


def _is_current(studies: Studies, folder: str, target: str) -> bool:
    stamp = _stamp_file(folder, target)
    return _table(folder, target).exists() and stamp.exists() and stamp.read_text() == _stamp(studies[folder], target)


def extra_study(studies: Studies, target: str) -> str:
    """The folder of the study that the target works on."""
    folder = studies.folder_of(studies.default)
    # The default study has real data, whose truth nobody knows.
    return "demo" if target == "coverage" and not studies[folder].synthetic else folder


def extra_table(studies: Studies, target: str) -> Path:
    folder = extra_study(studies, target)
    with stopping_on_bad_input():
        for key in EXTRAS[target].needs:
            if not value_at(studies[folder], key) or studies[folder].parts:
                raise InputError(
                    f"{folder}: the target `{target}` needs a study with `{key}` and without `parts`. "
                    "Add the key, or choose a study with --config study=NAME."
                )
    return _table(folder, target)


def shown_extras(studies: Studies, folder: str, requested: Collection[str]) -> list[Path]:
    """Those asked for now, and those that are current. Asking for an outdated one would start a long run unbidden."""
    asked = [target for target in EXTRAS if target in requested and extra_study(studies, target) == folder]
    return [
        extra_table(studies, target) if target in asked else _table(folder, target)
        for target in EXTRAS
        if target in asked or _is_current(studies, folder, target)
    ]


def settle_extras(studies: Studies, folder: str, outputs: Collection[str]) -> None:
    """Stamp the tables among a run's `outputs`, and move outdated ones aside, so that nothing draws them."""
    results = Results(ROOT / folder)
    for target in EXTRAS:
        table = _table(folder, target)
        if str(table) in outputs:
            write_text(_stamp_file(folder, target), _stamp(studies[folder], target))
        elif table.exists() and not _is_current(studies, folder, target):
            old = results.forecasts if target == "backtest" else table
            if not any(Path(output).is_relative_to(old) for output in outputs):
                results.outdated.mkdir(exist_ok=True)
                shutil.rmtree(results.outdated / old.name, ignore_errors=True)
                old.replace(results.outdated / old.name)
