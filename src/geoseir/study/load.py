"""From study files and overrides to a checked study."""

import os
from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from geoseir.errors import InputError
from geoseir.limits import MAX_NESTING
from geoseir.notices import log
from geoseir.project import SHIPPED
from geoseir.study.checks import baseline_problems, fitted_keys_changed, problems
from geoseir.study.explain import suggestion, validated
from geoseir.study.idle import idle_keys, late_dates
from geoseir.study.merging import Values, merged, nested, plain, since_last, without_outgrown
from geoseir.study.model import BASELINE, SCENARIO_KEYS, Origin, Study
from geoseir.study.yaml_files import read_yaml, yaml_text

SUFFIXES = (".yaml", ".yml")
NOT_INHERITED = ("title", "with_studies")
StudySource = Study | str | os.PathLike[str] | Mapping[str, Any]


def named_files(folder: str) -> dict[str, Path]:
    """The files of config/FOLDER by name. The user's own hide the shipped ones."""
    paths = (path for root in (SHIPPED, Path()) for path in sorted((root / "config" / folder).glob("[!.]*")))
    return {path.stem: path for path in paths if path.suffix.lower() in SUFFIXES}


def _find(name: str, children: tuple[Path, ...] = ()) -> Path:
    if name.lower().endswith(SUFFIXES):
        return (children[-1].parent if children else Path()) / name
    known = {**(named_files("bases") if children else {}), **named_files("studies")}
    if name not in known:
        prefix = f"{children[-1]}: extends: " if children else ""
        raise InputError(f"{prefix}there is no study {name!r} in config/studies. {suggestion(name, known)}")
    shipped = SHIPPED / "config" / known[name].parent.name / f"{name}.yaml"
    # A user's file may extend the shipped one that it hides.
    return shipped if children and known[name] == children[-1] and shipped.exists() else known[name]


def _file_layers(path: Path, children: tuple[Path, ...] = ()) -> list[Values]:
    if path.resolve() in [child.resolve() for child in children]:
        raise InputError(f"{children[-1]}: extends: the study inherits from itself. Remove one `extends`.")
    if len(children) >= MAX_NESTING:
        raise InputError(f"{children[0]}: extends: the chain passes the limit of {MAX_NESTING} files. Join some.")
    return _layers(read_yaml(path), (*children, path))


def _layers(values: Mapping[str, Any], files: tuple[Path, ...]) -> list[Values]:
    """The layers of values that make up the last of `files`: its bases in order, and then the file's own values."""
    _refuse_newer_format(values, str(files[-1]))
    file_values = dict(values)
    extends = file_values.pop("extends", None)
    parents = extends if isinstance(extends, list) else [] if extends is None else [extends]
    if any(isinstance(parent, dict | list) for parent in parents) or len(parents) > MAX_NESTING:
        raise InputError(f"{files[-1]}: extends: takes a study's name or path, or a short list of them. Give that.")
    bases: list[Values] = []
    for parent in parents:
        # A base that two parents share is applied once, so that it does not undo the first parent's changes.
        bases += [layer for layer in _file_layers(_find(str(parent), files), files) if layer not in bases]
    return [*({key: value for key, value in base.items() if key not in NOT_INHERITED} for base in bases), file_values]


def _refuse_newer_format(values: Mapping[str, Any], origin: str) -> None:
    """Before any other check, since a newer format's keys would be reported as mistakes."""
    version, known = values.get("format_version"), Study.model_fields["format_version"].default
    if isinstance(version, int) and version > known:
        raise InputError(
            f"{origin}: has format version {version}, and this geoseir reads up to {known}. Upgrade geoseir."
        )


def _refuse(origin: str, lines: Iterable[str]) -> None:
    if text := "\n  ".join(lines):
        raise InputError(f"{origin}: {text}")


def checked(values: Mapping[str, Any], origin: str) -> Study:
    """Validate the values as a study. `origin` names them in messages."""
    _refuse_newer_format(values, origin)
    study = validated(Study, values, origin)
    _refuse(origin, problems(study))
    return study


def changed(study: Study, overrides: Mapping[str, Any], origin: str = "study") -> Study:
    return checked(merged(study.model_dump(exclude_none=True), overrides), origin)


def scenario_of(study: Study, name: str, more: Mapping[str, Any] | None = None, origin: str = "study") -> Study:
    """The study with the overrides of one of its scenarios applied, and then those in `more`."""
    if name not in study.scenario_names:
        raise InputError(f"{origin}: there is no scenario {name!r}. {suggestion(name, study.scenario_names)}")
    overrides = {} if name == BASELINE else study.scenarios[name]
    values = merged(
        study.model_dump(exclude_none=True, exclude={"scenarios", "search", "parts", "forecast"}), overrides
    )
    origin = f"{origin}: scenario {name!r}"
    scenario = checked(merged(values, more or {}), origin)
    _refuse(origin, fitted_keys_changed(study, scenario))
    scenario._origin = Origin(baseline_levers=study.calendar)
    return scenario


def part_of(study: Study, name: str, origin: str = "study") -> Study:
    """The study with the overrides of one of its parts applied."""
    if name not in study.parts:
        raise InputError(f"{origin}: there is no part {name!r}. {suggestion(name, study.parts)}")
    values = merged(study.model_dump(exclude_none=True, exclude={"parts", "with_studies", "title"}), study.parts[name])
    return checked({"title": name, **values}, f"{origin}: part {name!r}")


def check_variants(study: Study, origin: str) -> None:
    """Check every scenario, every part and the corners of the search."""
    _refuse(origin, baseline_problems(study))
    for name in study.scenarios:
        scenario_of(study, name, origin=origin)
    for name in study.parts:
        check_variants(part_of(study, name, origin), f"{origin}: part {name!r}")
    if study.search:
        for key, bounds in study.search.free.items():
            for bound in bounds:
                scenario_of(study, study.search.scenario, nested(key, bound), f"{origin}: search.free")


def doubts(study: Study) -> list[str]:
    """Warnings about all that has no effect in the study, its scenarios and its parts."""
    baseline_lines = idle_keys(study)
    lines = [*baseline_lines, *late_dates(study)]
    for name in study.scenarios:
        scenario = scenario_of(study, name)
        lines += [f"scenarios.{name}: {line}" for line in idle_keys(scenario) if line not in baseline_lines]
        lines += [f"scenarios.{name}: {line}" for line in late_dates(scenario, study.scenarios[name])]
        is_searched = study.spatial_fit and name in study.spatial_fit.searches
        if not is_searched and all(getattr(scenario, key) == getattr(study, key) for key in SCENARIO_KEYS):
            lines.append(f"scenarios.{name}: changes nothing, so it is the baseline. Correct or remove it.")
    for name, overrides in study.parts.items():
        part = part_of(study, name)
        lines += [
            f"parts.{name}: {line}"
            for line in (*idle_keys(part), *late_dates(part, overrides))
            if line not in baseline_lines
        ]
    return lines


class Written(NamedTuple):
    """A study's values before they are checked."""

    values: Values
    origin: Origin

    @property
    def place(self) -> str:
        return str(self.origin.file or "study")


def written(source: StudySource, overrides: Mapping[str, Any]) -> Written:
    file = None
    if isinstance(source, Study):
        layers, file = [plain(source)], source.origin.file
    elif isinstance(source, Mapping):
        layers = _layers(plain(source), (Path("study"),))
    elif isinstance(source, str | os.PathLike):
        file = _find(source) if isinstance(source, str) else Path(source)
        layers = _file_layers(file)
        layers[-1]["title"] = layers[-1].get("title") or file.stem
    else:
        raise InputError(f"{source!r:.60} is not a study. Give a name, a file, a mapping or a Study.")
    layers.append(plain(overrides))
    values = without_outgrown(reduce(merged, layers, {}), layers)
    return Written(values, Origin(file, since_last(layers, "start", "end")))


def load_study(source: StudySource, **overrides: Any) -> Study:
    """A study from its name, its file, a mapping or another study, with keys overridden. Raises InputError."""
    unchecked = written(source, overrides)
    study = checked(unchecked.values, unchecked.place)
    check_variants(study, unchecked.place)
    study._origin = unchecked.origin
    for line in doubts(study):
        log.warning("%s: %s", unchecked.place, line)
    return study


def as_study(source: StudySource) -> Study:
    return source if isinstance(source, Study) else load_study(source)


def stored_study(file: Path) -> Study:
    """The study that a result folder holds, read without inheritance or warnings."""
    study = checked(read_yaml(file), str(file))
    study._origin = Origin(file, {})
    return study


def as_yaml(study: Study) -> str:
    """The study with every default filled in. Loading this text gives the same study."""
    return yaml_text(study.model_dump(mode="json", exclude_none=True))
