"""The files that each target asks for."""

from collections.abc import Collection
from pathlib import Path

from geoseir.errors import InputError
from geoseir.results import KERNELS, ROOT, Results
from geoseir.study.checks import value_at
from geoseir.workflow.studies import Studies, stopping_on_bad_input

# The targets beyond a study's own: the table that each makes, and the keys that it needs.
EXTRAS = {
    "backtest": ("scores", ("forecast",)),
    "profile": ("profile", ("fit", "fit.correction_rounds")),
    "coverage": ("coverage", ("synthetic", "fit")),
}


def tables(studies: Studies, folder: str) -> list[Path]:
    """What a study's figures and report are drawn from."""
    study, results = studies[folder], Results(ROOT / folder)
    own = [results.ensemble, results.replicate_table, results.comparison, results.summary]
    if study.parts:
        return [*own, results.parts, *(path for part in studies.members(folder) for path in part_tables(studies, part))]
    searched = [results.search / "best.json", results.search / "policies.csv"] if study.search else []
    return [*part_tables(studies, folder), results.people, results.events, *searched]


def part_tables(studies: Studies, folder: str) -> list[Path]:
    results = Results(ROOT / folder)
    fitted = [results.fit / "fit.json", results.fit / "parameters.csv"] if studies[folder].fit else []
    return [
        results.census,
        results.geography,
        results.ensemble,
        results.replicate_table,
        results.comparison,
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


def study_targets(studies: Studies, name: str, done: tuple[str, ...] = ()) -> list[Path]:
    studies.check_files(name)
    study, results = studies[name], Results(ROOT / name)
    own = [KERNELS, results.provenance, results.report, results.figures, *tables(studies, name)]
    if not (study.parts or study.population.clusters):
        own.append(results.animation)
    others = [other for other in study.with_studies if other not in (*done, name)]
    return own + [path for other in others for path in study_targets(studies, other, (*done, name))]


def _extra(studies: Studies, target: str) -> tuple[str, Path]:
    """The study that an extra target works on, and its table."""
    name = studies.default
    # The default study has real data, whose truth nobody knows.
    name = "demo" if target == "coverage" and not studies[name].synthetic else name
    return name, getattr(Results(ROOT / name), EXTRAS[target][0])


def extra_targets(studies: Studies, target: str) -> list[Path]:
    name, table = _extra(studies, target)
    with stopping_on_bad_input():
        for key in EXTRAS[target][1]:
            if not value_at(studies[name], key) or studies[name].parts:
                raise InputError(
                    f"{name}: the target `{target}` needs a study with `{key}` and without `parts`. "
                    "Add the key, or choose a study with --config study=NAME."
                )
    return [table, *study_targets(studies, name)]


def extras(studies: Studies, folder: str, requested: Collection[str]) -> list[Path]:
    """The extra targets' tables that the report shows: those asked for now, and those that are up to date.

    One older than the fit is left out, since asking for it would start a long run unbidden.
    """
    results, fit = Results(ROOT / folder), Results(ROOT / folder).fit / "fit.json"
    shown = []
    for target, (attribute, keys) in EXTRAS.items():
        table = getattr(results, attribute)
        fresh = table.exists() and fit.exists() and table.stat().st_mtime >= fit.stat().st_mtime
        asked = target in requested and _extra(studies, target)[0] == folder
        if (asked or fresh) and all(value_at(studies[folder], key) for key in keys):
            shown.append(table)
    return shown
