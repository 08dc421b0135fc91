"""Fit or run a whole study in this process, through the same stages as the workflow."""

from pathlib import Path

from geoseir.api.results import StudyResults
from geoseir.api.simulating import FolderLike
from geoseir.errors import InputError
from geoseir.results import Results
from geoseir.runner.in_process import run_stages, temporary_results
from geoseir.study.load import StudySource, as_study

TABLE_STAGES = (
    "aggregate",
    "validate",
    "hotspots",
    "events",
    "parts",
    "search",
    "outbreak_outlook",
    "judge_spatial_fit",
    "provenance",
)


def _result_folder(folder: StudyResults | FolderLike | None) -> Results:
    if isinstance(folder, StudyResults):
        return folder.files
    return temporary_results() if folder is None else Results(Path(folder))


def fit(study: StudySource, folder: StudyResults | FolderLike | None = None, *, progress: bool = True) -> StudyResults:
    """Fit a study. Without a `folder`, its files are temporary, and last as long as the returned object."""
    study, results = as_study(study), _result_folder(folder)
    if not study.fit:
        raise InputError("the study has no `fit`. Add one, with `observations`, or call `run`.")
    run_stages(study, results, ["fit"], progress)
    return StudyResults(results)


def run(
    study: StudySource, folder: StudyResults | FolderLike | None = None, *, report: bool = False, progress: bool = True
) -> StudyResults:
    """Fit a study if it has a `fit`, run every scenario, and compare them. Up-to-date results in `folder` are kept."""
    study, results = as_study(study), _result_folder(folder)
    run_stages(study, results, [*TABLE_STAGES, *(["report", "animate"] if report else [])], progress)
    return StudyResults(results)
