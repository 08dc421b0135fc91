"""The JSON Schema of a study file, for editors.

It is looser than the typed model, since a file may inherit any key, remove one with null, or give a bare file name in
place of a section.
"""

import json

from geoseir.study.explain import Schema
from geoseir.study.model import SCENARIO_KEYS, Study

# A section with this key may be given as a bare value of that type.
BARE = {"file": "string", "half_life_days": "number"}


def _loosened(schema: Schema) -> Schema:
    loose = {key: value for key, value in schema.items() if key not in ("required", "discriminator", "title")}
    if "oneOf" in loose:
        loose["anyOf"] = loose.pop("oneOf")
    for key in ("anyOf", "prefixItems"):
        if key in loose:
            loose[key] = [_loosened(option) for option in loose[key]]
    for key in ("items", "additionalProperties"):
        if isinstance(loose.get(key), dict):
            loose[key] = _loosened(loose[key])
    if "properties" in loose:
        loose["properties"] = {name: _nullable(value) for name, value in loose["properties"].items()}
        loose["type"] = ["object", "null", *(kind for key, kind in BARE.items() if key in loose["properties"])]
    elif loose.get("type") == "string" and not {"enum", "const", "format"} & set(loose):
        loose["type"] = ["string", "number"]
    return loose


def _nullable(schema: Schema) -> Schema:
    about = {key: schema[key] for key in ("description", "default") if schema.get(key) is not None}
    rest = {key: value for key, value in _loosened(schema).items() if key not in ("description", "default")}
    options = rest["anyOf"] if list(rest) == ["anyOf"] else [rest]
    return about | {"anyOf": [*(option for option in options if option != {"type": "null"}), {"type": "null"}]}


def study_schema() -> Schema:
    strict = Study.model_json_schema()
    sections = {name: _loosened(section) for name, section in strict.pop("$defs").items()}
    root = _loosened(strict)
    keys = root["properties"]
    scenario = {
        "properties": {key: {"$ref": f"#/properties/{key}"} for key in SCENARIO_KEYS},
        "additionalProperties": False,
    }
    keys["scenarios"]["anyOf"][0]["additionalProperties"] = scenario
    keys["parts"]["anyOf"][0]["additionalProperties"] = {"$ref": "#"}
    about = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A geoseir study"}
    return about | root | {"$defs": sections}


def schema_text() -> str:
    return json.dumps(study_schema(), indent=1, ensure_ascii=False) + "\n"
