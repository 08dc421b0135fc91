"""The optional analyses, which run only on request. A report shows their tables as long as those are up to date."""

import shutil
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from geoseir.errors import InputError
from geoseir.files import write_text
from geoseir.runner.studies import Studies, stopping_on_bad_input
from geoseir.stages import fitting, forecasts, inputs, sensitivity
from geoseir.stages.declaration import Stage
from geoseir.stages.jobs import Folder
from geoseir.stamps import digest
from geoseir.study.checks import value_at


class OptionalAnalysis(NamedTuple):
    table: str
    """The attribute of `Results` that holds the path of its table."""
    required_keys: tuple[str, ...]
    stages: tuple[Stage, ...]


ANALYSES = {
    "backtest": OptionalAnalysis("scores", ("forecast.first_cutoff",), (forecasts.forecast, forecasts.score)),
    "profile": OptionalAnalysis("profile", ("fit", "fit.correction_rounds"), (fitting.fit, fitting.profile)),
    "coverage": OptionalAnalysis("coverage", ("synthetic", "fit"), (fitting.recover, fitting.coverage)),
    "sensitivity": OptionalAnalysis("sensitivity", ("fit",), (sensitivity.alternative, sensitivity.alternatives)),
}
INPUT_STAGES = (inputs.download_raster, inputs.population, inputs.contacts, inputs.data, fitting.synthesize)


def _table(folder: Folder, target: str) -> Path:
    return getattr(folder.results, ANALYSES[target].table)


def _stamp_file(folder: Folder, target: str) -> Path:
    return folder.results.folder / "work" / f"{target}.stamp"


def _stamp(folder: Folder, target: str) -> str:
    """A hash of everything that would make Snakemake run the analysis again."""
    jobs = [(stage, job) for stage in (*INPUT_STAGES, *ANALYSES[target].stages) for job in stage.jobs(folder)]
    return digest([(stage.stamp(job), stage.job_name(vars(job))) for stage, job in jobs if job.use != "held_out"])


def _is_current(folder: Folder, target: str) -> bool:
    stamp = _stamp_file(folder, target)
    return _table(folder, target).exists() and stamp.exists() and stamp.read_text() == _stamp(folder, target)


def analysis_study(studies: Studies, target: str) -> Folder:
    """The study that the analysis works on."""
    folder = studies.by_name(studies.default)
    # Coverage needs known true values, which a study of real data does not have.
    return studies["demo"] if target == "coverage" and not folder.study.synthetic else folder


def analysis_table(studies: Studies, target: str) -> Path:
    folder = analysis_study(studies, target)
    with stopping_on_bad_input():
        for key in ANALYSES[target].required_keys:
            takes_parts = target == "backtest"
            if not value_at(folder.study, key) or (folder.parts and not takes_parts):
                raise InputError(
                    f"{folder.results.folder.name}: the target `{target}` needs a study with `{key}`"
                    f"{' and without `parts`' * (not takes_parts)}. Add the key, or choose a study with "
                    "--config study=NAME."
                )
    return _table(folder, target)


def tables_to_report(studies: Studies, folder: Folder, requested: Collection[str]) -> list[Path]:
    """The tables that this run requests or that are up to date. Listing an outdated one would start a long job."""
    requested_here = [
        target for target in ANALYSES if target in requested and analysis_study(studies, target) is folder
    ]
    return [
        analysis_table(studies, target) if target in requested_here else _table(folder, target)
        for target in ANALYSES
        if target in requested_here or _is_current(folder, target)
    ]


def record_or_retire_analyses(folder: Folder, outputs: Collection[str]) -> None:
    """Record the stamps of the tables among a run's `outputs`, and move outdated tables where no report finds them."""
    results = folder.results
    for target in ANALYSES:
        table = _table(folder, target)
        if str(table) in outputs:
            write_text(_stamp_file(folder, target), _stamp(folder, target))
        elif table.exists() and not _is_current(folder, target):
            old = results.forecasts if target == "backtest" else table
            if not any(Path(output).is_relative_to(old) for output in outputs):
                results.outdated.mkdir(exist_ok=True)
                shutil.rmtree(results.outdated / old.name, ignore_errors=True)
                old.replace(results.outdated / old.name)
