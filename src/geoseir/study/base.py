"""The base class and the value types of a study's sections."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    model_validator,
)

from geoseir.ages import whole_groups
from geoseir.study.key_texts import key_texts


class Section(BaseModel):
    """A part of a study file. The text under a key is its entry in the config reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
        validate_default=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {key: value for key, value in values.items() if value is not None or key not in cls.model_fields}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema, texts = handler(core_schema), key_texts(cls)
        keys = handler.resolve_ref_schema(schema)["properties"]
        for name, field in cls.model_fields.items():
            if name in texts:
                keys[field.alias or name]["description"] = texts[name]
        return schema

    def implied_files(self) -> list[str]:
        """The files that the section needs without naming them, such as a country's tables."""
        return []

    def sections(self) -> Iterator["Section"]:
        """This section and every section within it, at any depth."""
        yield self
        waiting = [value for _, value in self]
        while waiting:
            value = waiting.pop()
            if isinstance(value, Section):
                yield from value.sections()
            elif isinstance(value, dict | list | tuple):
                waiting.extend(value.values() if isinstance(value, dict) else value)


def _not_a_number(value: Any) -> Any:
    # Pydantic would read 20200301 as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError(f"{value!r} is not a date; write it as YYYY-MM-DD")
    return value


def _whole(label: str) -> str:
    whole_groups([label])
    return label


Date = Annotated[datetime.date, BeforeValidator(_not_a_number)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Band = Annotated[str, AfterValidator(_whole)]
