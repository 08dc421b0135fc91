"""What a release's studies give, as digests, and the keys that it has."""

import hashlib
import typing
import zlib

import numpy as np
from pandas.api.types import is_numeric_dtype
from pydantic import BaseModel

import geoseir
from geoseir.study.load import part_of

EVENT_COLUMNS = {"1.0": ["person", "infector", "exposed_day", "infectious_day", "removed_day"]}
EVENT_COLUMNS["1.1"] = [
    *EVENT_COLUMNS["1.0"], "symptoms_day", "variant", "episode", "setting", "place_x", "place_y", "place_zone",
]  # fmt: skip
MEASURES = {"1.0": [
    "susceptible", "exposed", "infectious", "removed", "infections", "seroprevalence", "cases", "admissions",
    "intensive_care", "deaths", "true_admissions", "true_intensive_care", "true_deaths", "hospital_occupancy",
    "icu_occupancy", "reproduction_number",
]}  # fmt: skip
MEASURES["1.1"] = [
    *MEASURES["1.0"], "reinfections", "infections:home", "infections:work", "infections:school", "infections:other",
    "share:original", "share:second", "share:alpha",
]  # fmt: skip


def digest(table):
    """Of a table's values. A name counts by its checksum, so the order of a column's categories plays no part."""
    columns = [
        column if is_numeric_dtype(column) else [zlib.crc32(str(name).encode()) for name in column]
        for _, column in table.items()
    ]
    return hashlib.sha256(np.column_stack(columns).astype(float).tobytes()).hexdigest()[:16]


def study_digests(release, name):
    """By part and scenario: the first replicate's size and events, and the daily means over all replicates."""
    whole, digests = geoseir.load_study(name), {}
    results = {"results": f"results/{name}"} if whole.fit else {}
    for part, study in ({part: part_of(whole, part) for part in whole.parts} or {"": whole}).items():
        people = geoseir.build_population(study)
        for scenario in study.scenario_names:
            events = geoseir.simulate_events(study, people, scenario=scenario, **results)[EVENT_COLUMNS[release]]
            ensemble = geoseir.simulate(study, people, scenario=scenario, **results)
            means = ensemble[ensemble["measure"].isin(MEASURES[release])].sort_values(["measure", "date", "age_group"])
            digests[part or scenario] = f"{len(events)} {digest(events)} {digest(means[['mean']])}"
    return digests


def _sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections(argument)


def _owner(section, key):
    """Keys that sections share are one key."""
    return [base for base in section.__mro__ if key in getattr(base, "model_fields", {})][-1], key


def key_paths(section=geoseir.Study, path=""):
    if "type" in section.model_fields:
        path += f"<{typing.get_args(section.model_fields['type'].annotation)[0]}>."
    paths = {}
    for key, field in section.model_fields.items():
        paths[path + key] = _owner(section, key)
        for child in _sections(field.annotation):
            paths |= key_paths(child, f"{path}{key}.")
    return paths


def keys_used(value):
    if isinstance(value, BaseModel):
        keys = {_owner(type(value), key) for key in value.model_fields_set}
        return keys.union(*(keys_used(getattr(value, key)) for key in value.model_fields_set))
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return set().union(*map(keys_used, items))
