"""The files that each target asks for."""

from collections.abc import Collection, Mapping
from pathlib import Path

from geoseir.errors import InputError
from geoseir.results import KERNELS
from geoseir.runner.studies import Studies
from geoseir.stages.declaration import all_stages, default_jobs
from geoseir.stages.jobs import Folder
from geoseir.study.explain import suggestion

# These rules are not named after their stages, because a target or Snakemake itself uses that name.
STAGE_OF_RULE = {
    "forecast_cutoffs": "forecast",
    "fit_profile": "profile",
    "count_coverage": "coverage",
    "write_report": "report",
}
RESERVED_NAMES = {
    *all_stages(),
    *STAGE_OF_RULE,
    "all",
    "backtest",
    "benchmark",
    "download",
    "sensitivity",
    "time_tools",
    "trials",
    "us_influenza",
}


def study_targets(studies: Studies, folder: Folder, visited: tuple[Folder, ...] = ()) -> list[Path]:
    """The outputs that no other job reads, of this study and of those in its `with_studies`."""
    jobs, visited = default_jobs(folder), (*visited, folder)
    read = {path for stage, job in jobs for path in stage.reads(job)}
    final = [KERNELS, *(path for stage, job in jobs for path in stage.writes(job) if path not in read)]
    others = [
        studies.by_name(name, f"{folder.results.folder.name}: with_studies") for name in folder.study.with_studies
    ]
    return final + [path for other in others if other not in visited for path in study_targets(studies, other, visited)]


def check_targets(studies: Studies, requested: Collection[str], is_stage: Mapping[str, bool]) -> None:
    """`is_stage` says of each of the workflow's rules whether it is a stage, which has wildcards, or a target."""
    known = [*studies.files_by_name, *(name for name, stage in is_stage.items() if not stage)]
    for target in requested:
        if target in studies.files_by_name and target in is_stage:
            raise InputError(
                f"{studies.files_by_name[target]}: the workflow has a rule named `{target}` too. "
                f"Rename the file, or run it with no target and --config study={target}"
            )
        if is_stage.get(target):
            raise InputError(f"`{target}` is a stage, not a target. Name a study, and add: --until {target}")
        if target not in known and "/" not in target:
            raise InputError(f"there is no study or target {target!r}. {suggestion(target, known)}")
