"""pydantic forms that refuse unknown keys, and their errors in plain words."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from relwatch.adapters import units
from relwatch.adapters.timestamps import time_zone
from relwatch.models.errors import suggestion

KeyPath = tuple[str | int, ...]

_LONGEST_NAME = 200
_PLAIN_WORDS = {
    "missing": "is missing.",
    "model_type": "has to be a mapping of keys to values.",
    "dict_type": "has to be a mapping of names to their settings.",
    "list_type": "has to be a list, such as [A, B].",
    "string_type": "has to be a single piece of text.",
}


class Form(BaseModel):
    """An empty value is the same as none."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        return stated_keys(cls, given)

    def exactly_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            names = (f'"{type(self).model_fields[key].alias or key}"' for key in keys)
            raise ValueError(f"state exactly one of {', '.join(names)}.")


@cache
def _keys(form: type[BaseModel]) -> tuple[str, ...]:
    return tuple(field.alias or name for name, field in form.model_fields.items())


@lru_cache(maxsize=1024)
def _hint(key: str, known: tuple[str, ...]) -> str:
    return suggestion(key, known) or f" Known here: {', '.join(known)}."


def stated_keys(form: type[BaseModel], given: Any) -> Any:
    if not isinstance(given, dict):
        return {} if given is None else given
    known = _keys(form)
    for key in given:
        if key not in known:
            context = {"key": printable(str(key)), "hint": _hint(str(key)[:_LONGEST_NAME], known)}
            raise PydanticCustomError("unknown_key", "is not a known key.{hint}", context)
    return {key: value for key, value in given.items() if value is not None}


def problems(error: ValidationError) -> Iterator[tuple[KeyPath, str]]:
    """Each error's place, and a predicate that follows the name of that place."""
    for problem in error.errors(include_url=False):
        place, context, kind = problem["loc"], problem.get("ctx", {}), problem["type"]
        if kind == "unknown_key":
            yield (*place, context["key"]), problem["msg"]
        elif kind == "value_error":
            yield place, str(context["error"])
        elif kind in _PLAIN_WORDS:
            yield place, _PLAIN_WORDS[kind]
        else:
            wanted = problem["msg"].split(", unable to")[0].split(" ", 1)[1]
            shown = isinstance(problem["input"], str | int | float)
            yield place, wanted + (f', not "{str(problem["input"])[:60]}".' if shown else ".")


def printable(text: str) -> str:
    """Without the lone surrogates that JSON can spell but UTF-8 cannot hold."""
    return text.encode("utf-8", "backslashreplace").decode()


_JOINER = re.compile(r"(?<=[^\x00-\x7f])[\u200c\u200d]")
"""Part of the spelling in Persian and Indic scripts. After an ASCII letter it is only a slip."""


def name(text: str) -> str:
    """A name as it is compared everywhere: trimmed, and with its accents composed."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\xa0", " "))
    if not 0 < len(text) <= _LONGEST_NAME:
        raise ValueError(f"a name has between 1 and {_LONGEST_NAME} characters.")
    if not (text.isprintable() or _JOINER.sub("", text).isprintable()):
        raise ValueError(f"{text!r} holds a line break or another invisible character.")
    return text


def _format_one(stated: int) -> int:
    if stated != 1:
        raise ValueError(f"this release of relwatch reads format 1, not {stated}. Upgrade it.")
    return stated


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("has to be a number, not true or false.")
    return value


def text_schema(example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [example]})


def _split(given: object) -> object:
    return [part.strip() for part in given.split(",")] if isinstance(given, str) else given


def listed(given: object) -> object:
    """One thing may stand for a list of one."""
    return given if isinstance(given, list) else [given]


IS_MAPPING = Discriminator(
    lambda given: "<mapping>" if isinstance(given, dict | list) else "<text>"
)
"""Chooses between the members of a union that are tagged so."""
Share = Annotated[float, Field(ge=0, le=1)]
CommaSeparated = BeforeValidator(_split)
"""For a list that an environment variable can state too."""
Name = Annotated[str, AfterValidator(name), WithJsonSchema({"type": ["string", "number"]})]
Number = Annotated[float, BeforeValidator(_not_a_truth_value)]
Format = Annotated[int, AfterValidator(_format_one), WithJsonSchema({"const": 1})]
Hours = Annotated[float, PlainValidator(units.hours), text_schema("8 h")]
PerHour = Annotated[float, PlainValidator(units.per_hour), text_schema("5e-5/h")]
Zone = Annotated[ZoneInfo, PlainValidator(time_zone), text_schema("Europe/Berlin")]
NameList = Annotated[
    list[Name],
    Field(min_length=1),
    BeforeValidator(listed, json_schema_input_type=Name | list[Name]),
]
