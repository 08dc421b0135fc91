"""Pydantic's errors in a user's terms: the key, the cause and what is allowed."""

import difflib
from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from geoseir.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Schema = dict[str, Any]
BOUNDS = {"minimum": "at least", "exclusiveMinimum": "above", "maximum": "at most", "exclusiveMaximum": "below"}
TYPE_NAMES = {"integer": "a whole number", "number": "a number", "string": "text", "boolean": "true or false"}


def suggestion(wrong: Any, known: Iterable[str]) -> str:
    known = list(known)
    holding = [name for name in known if str(wrong) in name.split("_")]
    if close := holding if len(holding) == 1 else difflib.get_close_matches(str(wrong), known, n=1, cutoff=0.55):
        return f"Did you mean `{close[0]}`?"
    shown = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return f"Choose from: {shown}." if known else "There are none to choose from."


def alternatives(schema: Schema, root: Schema) -> list[Schema]:
    """The schema with its references followed and its unions flattened."""
    if "$ref" in schema:
        return alternatives(root["$defs"][schema["$ref"].rsplit("/", 1)[1]], root)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return [alternative for option in options for alternative in alternatives(option, root)]
    return [] if schema.get("type") == "null" else [schema]


def allowed(schema: Schema) -> str:
    """A plain value's type and range in words, or nothing for a section or a list."""
    if "enum" in schema or "const" in schema:
        return " or ".join(f"`{value}`" for value in schema.get("enum", [schema.get("const")]))
    if schema.get("format") == "date":
        return "a date as YYYY-MM-DD"
    limits = [f"{words} {schema[key]:,}".removesuffix(".0") for key, words in BOUNDS.items() if key in schema]
    return ", ".join(filter(None, [TYPE_NAMES.get(schema.get("type", ""), ""), " and ".join(limits)]))


def _child(schema: Schema, step: str | int) -> Any:
    if isinstance(step, int) and schema.get("type") == "array":
        return schema.get("items") or schema["prefixItems"][0]
    return schema.get("properties", {}).get(step) or schema.get("additionalProperties")


def _follow(root: Schema, location: Iterable[str | int]) -> tuple[list[str], list[Schema]]:
    """The keys that the user wrote along an error's location, and the schemas at its end."""
    keys, schemas = [], [root]
    for step in (step for step in location if step not in ("<one>", "<many>", "<risk>")):
        tagged = [s for s in schemas if s.get("properties", {}).get("type", {}).get("const") == step]
        children = [child for schema in schemas if isinstance(child := _child(schema, step), dict)]
        if tagged:
            schemas = tagged
        elif children:
            keys.append(str(step))
            schemas = [alternative for child in children for alternative in alternatives(child, root)]
        elif "[" not in str(step):
            keys.append(str(step))
    return keys, schemas


def _describe(root: Schema, error: Any) -> str:
    kind, location, value = error["type"], error["loc"], error["input"]
    keys, schemas = _follow(root, location)
    cause = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    choices = " or ".join(dict.fromkeys(filter(None, map(allowed, schemas))))
    if kind == "extra_forbidden":
        cause = "unknown key. " + suggestion(location[-1], (k for s in schemas for k in s.get("properties", {})))
    elif kind == "missing":
        cause = f"is missing. Add it{f', as {choices}' if choices else ''}."
    elif kind.startswith("union_tag"):
        types = [schema["properties"]["type"]["const"] for schema in schemas]
        tag = error["ctx"].get("tag", "")
        cause = (f"unknown type {tag!r}. " if tag else "has no `type`. ") + suggestion(tag, types)
    elif location and location[-1] == "[key]":
        cause = f"is not a valid key here: {cause}."
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        cause = f"{value!r:.60} is not a section. Give its keys, indented below it."
    elif kind != "value_error" and choices and not isinstance(value, dict | list):
        cause = f"{value!r:.60} is not allowed. Give {choices}."
    return f"{'.'.join(keys)}: {cause}" if keys else cause


def explained(model: type[BaseModel], failure: ValidationError) -> list[str]:
    root = model.model_json_schema()
    # A misspelt key is often the cause of a missing one, so it comes first.
    errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    return list(dict.fromkeys(_describe(root, error) for error in errors))


def validated(model: type[Model], values: Any, origin: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        lines = explained(model, failure)
        lines = lines[:8] + ([f"and {len(lines) - 8} more"] if len(lines) > 8 else [])
        raise InputError(f"{origin}: " + "\n  ".join(lines)) from None
