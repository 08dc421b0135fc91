"""From study files and overrides to a checked study."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from geoseir.errors import InputError
from geoseir.limits import MAX_NESTING
from geoseir.project import SHIPPED
from geoseir.study.checks import baseline_problems, fitted_keys_changed, problems
from geoseir.study.explain import suggestion, validated
from geoseir.study.model import BASELINE, Study
from geoseir.study.yaml_files import read_yaml, yaml_text

# These hold one value spelled out by date, age or column, so an override replaces them whole.
REPLACED_WHOLE = {
    "beta", "r0", "radius_m", "global_share", "mean_days", "imports_per_day", "doses_per_day",
    "reported_share", "risk", "relative_risk", "uptake", "share", "shares", "classes", "free", "where",
}  # fmt: skip
# Below these, such a word is a section or a name of the user's.
HOLD_SECTIONS = {"fit", "interventions", "observations", "surveys", "scenarios", "parts"}
# A null inside these is an override in its own right, to be applied later.
HOLD_OVERRIDES = ("scenarios", "parts")
# The keys that say where a section's content comes from.
ORIGINS = {"file", "files", "source", "country", "settings", "shares"}
SUFFIXES = (".yaml", ".yml")


def named_files(folder: str) -> dict[str, Path]:
    """The files of config/FOLDER by name. The user's own hide the shipped ones."""
    paths = (path for root in (SHIPPED, Path()) for path in sorted((root / "config" / folder).glob("[!.]*")))
    return {path.stem: path for path in paths if path.suffix.lower() in SUFFIXES}


def merged(base: Any, override: Any, path: tuple[str, ...] = ()) -> Any:
    if not isinstance(override, Mapping):
        return override
    if len(path) > 1 and path[-1] in REPLACED_WHOLE and path[-2] not in HOLD_SECTIONS:
        return dict(override)
    if isinstance(base, str) and not ORIGINS & set(override):
        base = {"file": base}
    is_lever = path[-2:-1] == ("interventions",)
    if not isinstance(base, Mapping) or (
        is_lever and base.get("type") not in (None, override.get("type", base.get("type")))
    ):
        base = {}
    result = dict(base)
    for key, value in override.items():
        if value is None and key in base and not (len(path) > 1 and path[0] in HOLD_OVERRIDES):
            del result[key]
        else:
            result[key] = merged(base.get(key), value, (*path, key))
    return result


def nested(key: str, value: Any) -> dict[str, Any]:
    """`a.b` and 1 give {a: {b: 1}}."""
    first, _, rest = key.partition(".")
    return {first: nested(rest, value) if rest else value}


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


def _inherited(path: Path, children: tuple[Path, ...] = ()) -> dict[str, Any]:
    if path.resolve() in [child.resolve() for child in children]:
        raise InputError(f"{children[-1]}: extends: the study inherits from itself. Remove one `extends`.")
    if len(children) >= MAX_NESTING:
        raise InputError(f"{children[0]}: extends: the chain passes the limit of {MAX_NESTING} files. Join some.")
    return _extended(read_yaml(path), (*children, path))


def _extended(values: Mapping[str, Any], files: tuple[Path, ...]) -> dict[str, Any]:
    """The values of the last of `files`, on top of what they extend."""
    _refuse_newer_format(values, str(files[-1]))
    own = dict(values)
    parent = own.pop("extends", None)
    if isinstance(parent, dict | list):
        raise InputError(f"{files[-1]}: extends: takes one study. Give its name, or the path of its file.")
    base = {} if parent is None else _inherited(_find(str(parent), files), files)
    return merged({key: value for key, value in base.items() if key not in ("title", "with_studies")}, own)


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
    _refuse_newer_format(values, origin)
    study = validated(Study, values, origin)
    _refuse(origin, problems(study))
    return study


def changed(study: Study, overrides: Mapping[str, Any], origin: str = "study") -> Study:
    return checked(merged(study.model_dump(exclude_none=True), overrides), origin)


def scenario_of(study: Study, name: str, more: Mapping[str, Any] | None = None, origin: str = "study") -> Study:
    """The study as one of its scenarios has it, with `more` overrides on top."""
    if name not in study.scenario_names:
        raise InputError(f"{origin}: there is no scenario {name!r}. {suggestion(name, study.scenario_names)}")
    overrides = {} if name == BASELINE else study.scenarios[name]
    values = merged(
        study.model_dump(exclude_none=True, exclude={"scenarios", "search", "parts", "forecast"}), overrides
    )
    origin = f"{origin}: scenario {name!r}"
    scenario = checked(merged(values, more or {}), origin)
    _refuse(origin, fitted_keys_changed(study, scenario))
    return scenario


def part_of(study: Study, name: str, origin: str = "study") -> Study:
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


def load_study(source: str | Path | Mapping[str, Any], **overrides: Any) -> Study:
    """A study from its name, its file or a mapping, with keys overridden. Bad input raises InputError."""
    if isinstance(source, Mapping):
        origin, values = "study", _extended(source, (Path("study"),))
    else:
        path = source if isinstance(source, Path) else _find(source)
        origin, values = str(path), _inherited(path)
        values["title"] = values.get("title") or path.stem
    study = checked(merged(values, overrides), origin)
    check_variants(study, origin)
    return study


def as_yaml(study: Study) -> str:
    """The study with every default filled in. Loading this text gives the same study."""
    return yaml_text(study.model_dump(mode="json", exclude_none=True))
