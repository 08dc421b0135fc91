"""The files that each target asks for."""

from collections.abc import Collection, Mapping
from pathlib import Path

from geoseir.errors import InputError
from geoseir.results import KERNELS, ROOT, Results
from geoseir.study.explain import suggestion
from geoseir.workflow.studies import Studies


def tables(studies: Studies, folder: str) -> list[Path]:
    """What a study's figures and report are drawn from."""
    study, results = studies[folder], Results(ROOT / folder)
    own = [results.ensemble, results.replicate_table, results.comparison, results.averted, results.summary]
    if study.parts:
        return [*own, results.parts, *(path for part in studies.members(folder) for path in part_tables(studies, part))]
    searched = [results.search / "best.json", results.search / "policies.csv"] if study.search else []
    return [*part_tables(studies, folder), results.people, results.events, *searched]


def part_tables(studies: Studies, folder: str) -> list[Path]:
    results = Results(ROOT / folder)
    fitted = [results.fit / name for name in ("fit.json", "parameters.csv", "draws.npz")] if studies[folder].fit else []
    return [
        results.census,
        results.geography,
        results.ensemble,
        results.replicate_table,
        results.comparison,
        results.averted,
        results.summary,
        results.validation,
        results.weekly,
        results.seroprevalence,
        results.zones,
        results.maps,
        results.hotspots,
        results.attack_rate,
        *fitted,
    ]


def study_targets(studies: Studies, folder: str, done: tuple[str, ...] = ()) -> list[Path]:
    study, results, done = studies[folder], Results(ROOT / folder), (*done, folder)
    own = [KERNELS, results.provenance, results.report, results.figures, *tables(studies, folder)]
    if not (study.parts or study.population.clusters):
        own.append(results.animation)
    others = [studies.folder_of(name, f"{folder}: with_studies") for name in study.with_studies]
    return own + [path for other in others if other not in done for path in study_targets(studies, other, done)]


def check_targets(studies: Studies, requested: Collection[str], is_stage: Mapping[str, bool]) -> None:
    """`is_stage` has the workflow's own rules, and tells those that work on any study from the targets."""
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
