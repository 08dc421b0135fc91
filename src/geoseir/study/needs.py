"""The keys and files on which each stage depends."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geoseir.project import locate
from geoseir.study.base import Section
from geoseir.study.checks import value_at
from geoseir.study.load import part_of, scenario_of
from geoseir.study.model import Study
from geoseir.study.region import file_references

SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".SHX", ".DBF", ".PRJ", ".CPG")


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.model_dump(mode="json")
    return {str(key): _plain(item) for key, item in value.items()} if isinstance(value, dict) else value


def values_of(study: Study, keys: Iterable[str]) -> dict[str, Any]:
    return {key: _plain(value_at(study, key)) for key in keys}


def _located(references: Iterable[str]) -> dict[str, Path]:
    files = {}
    for reference in references:
        files[reference] = path = locate(reference)
        if path.suffix.lower() == ".shp":
            companions = filter(Path.exists, map(path.with_suffix, SHAPEFILE_COMPANIONS))
            files |= {reference.removesuffix(path.suffix) + other.suffix: other for other in companions}
    return files


def references_of(study: Study, keys: Iterable[str]) -> list[str]:
    values = [value_at(study, key) for key in keys]
    sections = [item for value in values for item in (value.values() if isinstance(value, dict) else [value])]
    return [name for section in sections if isinstance(section, Section) for name in file_references(section)]


def files_of(study: Study, keys: Iterable[str]) -> list[Path]:
    return sorted(set(_located(references_of(study, keys)).values()))


def with_data(study: Study, held_out: bool) -> Study:
    """The study with only the data that the fit may read, or only the rest."""
    sections: dict[str, dict[str, Any]] = {"observations": study.observations, "surveys": study.surveys}
    return study.model_copy(
        update={key: {n: s for n, s in specs.items() if s.held_out == held_out} for key, specs in sections.items()}
    )


def all_files(study: Study) -> dict[str, Path]:
    """Every file of the study, its scenarios and its parts, by the reference that names it."""
    if study.parts:
        return {key: path for name in study.parts for key, path in all_files(part_of(study, name)).items()}
    return _located(
        reference for name in study.scenario_names for reference in file_references(scenario_of(study, name))
    )
