"""How an override is merged into a study, and which inherited values it replaces or removes."""

import datetime
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

Values = dict[str, Any]
"""A study, or a section of one, as written and not yet checked."""

# Each of these is one value, written out by date, age or column, so an override replaces it as a whole.
REPLACED_WHOLE = {
    "beta", "r0", "radius_m", "global_share", "mean_days", "imports_per_day", "doses_per_day",
    "reported_share", "risk", "relative_risk", "uptake", "share", "shares", "classes", "free", "where", "where_not",
    "susceptibility", "near", "sizes", "size", "infectious_share", "sensitivity", "age_columns", "prefixes",
}  # fmt: skip
# Directly below these keys, a word of REPLACED_WHOLE is a section or a name that the user chose.
HOLD_SECTIONS = {
    "fit",
    "interventions",
    "observations",
    "surveys",
    "scenarios",
    "parts",
    "variants",
    "initial",
    "campaigns",
    "escape",
    "periods",
}
# A null inside these is an override in its own right, to be applied later.
HOLD_OVERRIDES = ("scenarios", "parts")
# The keys that say where a section's content comes from.
ORIGINS = {"file", "files", "source", "country", "settings", "shares", "sizes"}
_TABLE_KEYS = ("sheet", "encoding", "decimal")
# By section, keys that exclude each other, each followed by those that go with it. Giving one drops the others.
ALTERNATIVES: dict[str, tuple[tuple[str, ...], ...]] = {
    "transmission": (("beta",), ("r0",)),
    "population": (("raster", "residents", "boundary", "zones", "water"), ("town",), ("clusters",)),
    "raster": (("file",), ("files",), ("source", "country")),
    "ages": (
        ("file", "swiss_canton", "age_column", "age_columns", "value_column", "where", "where_not", *_TABLE_KEYS),
        ("shares",),
        ("country", "year"),
    ),
    "contacts": (("country",), ("file", *_TABLE_KEYS), ("settings",)),
    "households": (
        (
            *("file", "files", "zone_column", "size_column", "value_column", "mean_size_column", "weight_column"),
            *("unit", "where", "where_not", "zones_of", "areas", *_TABLE_KEYS),
        ),
        ("sizes",),
        ("country",),
    ),
    **dict.fromkeys(("counts", "flows", "table"), (("file",), ("files",))),
    "interventions": (("end",), ("days",)),
    "initial": (("share",), ("table",)),
    "campaigns": (("doses",), ("coverage",)),
}
# By section and key, the further inherited keys that giving it removes.
DISPLACES: dict[str, dict[str, tuple[str, ...]]] = {
    "transmission": {"radius_m": ("kernel",), "mobility": ("kernel",), "kernel": ("radius_m", "mobility")},
    "vaccination": {"susceptibility_per_dose": ("protection",), "severity_per_dose": ("protection",)},
    "population": {
        "clusters": ("households", "schools", "workplaces"),
        "raster": ("residents",),
        "residents": ("raster", "town", "clusters"),
        "zones": ("town", "clusters"),
    },
    "households": {"file": ("files",), "files": ("file", "sizes", "country")},
}


def plain(value: Any) -> Any:
    """Convert Python objects, such as sections, paths and arrays, into the plain values that a file would hold."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _displaced(section: str, override: Mapping[str, Any]) -> set[str]:
    """The inherited keys of a section that the override excludes."""
    groups = ALTERNATIVES.get(section, ())
    chosen = [group for group in groups if override.get(group[0]) is not None]
    keys = {key for group in groups if chosen and group not in chosen for key in group}
    keys.update(*(dropped for key, dropped in DISPLACES.get(section, {}).items() if override.get(key) is not None))
    keys.update(["shape"] * (override.get("distribution") in ("exponential", "fixed")))
    return keys - set(override)


def _moves(population: Mapping[str, Any]) -> bool:
    """Whether the override moves the study to another map, which an inherited raster of jobs need not cover."""
    raster = population.get("raster") or {}
    has_other_people = population.get("town") is not None or bool(population.get("residents"))
    return has_other_people or not isinstance(raster, Mapping) or bool(ORIGINS & set(raster))


def merged(base: Any, override: Any, path: tuple[str, ...] = ()) -> Any:
    """Merge an override into a base, key by key. A null removes the inherited key."""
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
    displaced = _displaced(path[-2] if HOLD_SECTIONS & set(path[-2:-1]) else path[-1], override) if path else set()
    result = {key: value for key, value in base.items() if key not in displaced}
    if path[-1:] == ("population",) and _moves(override) and written_at(result, "workplaces.jobs"):
        result["workplaces"] = merged(result["workplaces"], {"jobs": None})
    for key, value in override.items():
        if value is None and key in base and not (len(path) > 1 and path[0] in HOLD_OVERRIDES):
            del result[key]
        else:
            result[key] = merged(base.get(key), value, (*path, key))
    return result


def nested(key: str, value: Any) -> Values:
    """`a.b` and 1 give {a: {b: 1}}."""
    first, _, rest = key.partition(".")
    return {first: nested(rest, value) if rest else value}


def written_at(values: Any, key: str) -> Any:
    for step in key.split("."):
        values = values.get(step) if isinstance(values, Mapping) else None
    return values


def _date(value: object) -> datetime.date:
    return datetime.date.fromisoformat(str(value)[:10])


def _dates_that_fit(values: Values) -> Values:
    """By key, its value reduced to the dates that lie within the study, or None if no date is left."""
    start, end = _date(values["start"]), _date(values["end"])
    fitting_values: Values = {}
    for key in ("figures.map_dates", "synthetic.survey_dates"):
        if dates := written_at(values, key):
            fitting_values[key] = [date for date in dates if start <= _date(date) <= end]
    if (date := written_at(values, "seeding.date")) and not start <= _date(date) <= end:
        fitting_values["seeding.date"] = None
    if between := written_at(values, "fit.seeding_between"):
        low, high = max(_date(between[0]), start), min(_date(between[1]), end)
        fitting_values["fit.seeding_between"] = [low, high] if low < high else None
    if (forecast := values.get("forecast")) and forecast.get("first_cutoff"):
        step = datetime.timedelta(weeks=forecast.get("every_weeks") or 4)
        cutoffs = [_date(forecast["first_cutoff"]) + k * step for k in range(min(forecast.get("cutoffs") or 1, 500))]
        within_study = [cutoff for cutoff in cutoffs if start <= cutoff <= end]
        fitting_values["forecast"] = (
            {"first_cutoff": within_study[0], "cutoffs": len(within_study)} if within_study else None
        )
    for name, series in (values.get("observations") or {}).items():
        if "." not in name and not (
            _date(series.get("start") or start) <= end and start <= _date(series.get("end") or end)
        ):
            fitting_values[f"observations.{name}"] = None
    return fitting_values


def since_last(layers: list[Values], *keys: str) -> Values:
    """The values of the last layer that sets one of the keys, merged with those of the later layers."""
    recent_values: Values = {}
    for layer in layers:
        recent_values = merged({} if set(keys) & set(layer) else recent_values, layer)
    return recent_values


def without_outgrown(values: Values, layers: list[Values]) -> Values:
    """Drop inherited values that no longer apply, because a later layer changed the dates or removed a section."""
    # Malformed values are left as they are, for the checks to report with their keys.
    with suppress(KeyError, ValueError, TypeError, AttributeError, IndexError, OverflowError):
        recent_values = since_last(layers, "start", "end")
        for key, value in _dates_that_fit(values).items():
            if written_at(recent_values, key) is None:
                values = merged(values, nested(key, value))
        if values.get("fit") is None and "forecast" not in since_last(layers, "fit"):
            values = merged(values, {"forecast": None})
        searched = written_at(values, "search.scenario")
        if (
            searched
            and searched not in (values.get("scenarios") or {})
            and "search" not in since_last(layers, "scenarios")
        ):
            values = merged(values, {"search": None})
    return values
