"""YAML files read with their line numbers.

Every scalar stays text until a form says what it should be. So `1e-5` is a number where one is
wanted, and `NO`, `007` and `1.10` are the names that they look like.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import yaml
from pydantic import ValidationError

from relwatch.adapters.text import read_bytes, text_of
from relwatch.adapters.validation import KeyPath, problems
from relwatch.models.errors import InputError

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_DEEPEST, _MOST_VALUES, _LARGEST = 200, 5_000_000, 32 * 2**20
"""All three with aliases counted at their full size."""
_MOST_PROBLEMS = 10
_NULLS = ("", "~", "null", "Null", "NULL")

_Checked = TypeVar("_Checked")


@dataclass
class Document:
    path: Path
    content: Any = None
    guessed_encoding: str | None = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def _known(self, place: KeyPath) -> KeyPath:
        """The place without the steps that a form adds to what was written."""
        known: KeyPath = ()
        for step in place:
            if (*known, step) in self.lines:
                known = (*known, step)
        return known

    def at(self, place: KeyPath, message: str) -> str:
        return f"{self.path}:{self.lines.get(self._known(place), 1)}: {message}"

    def error(self, place: KeyPath, message: str) -> InputError:
        return InputError(self.at(place, message))

    def checked(self, validate: Callable[[Any], _Checked]) -> _Checked:
        try:
            return validate(self.content)
        except ValidationError as error:
            told = []
            for place, problem in problems(error):
                steps = self._known(place) + (place[-1:] if problem == "is missing." else ())
                label = ".".join(step for step in steps if isinstance(step, str)) or "the file"
                told.append(self.at(place, f"{label}: {problem}"))
            raise InputError("\n".join(told[:_MOST_PROBLEMS])) from None


def read_yaml(path: Path, content: bytes | None = None) -> Document:
    """`content` stands in for a file that is not on disk."""
    content = read_bytes(path) if content is None else content
    if len(content) > _LARGEST:
        raise InputError(f"{path}: is larger than {_LARGEST >> 20} MiB. Is it the right file?")
    text, guessed = text_of(content, path)
    document = Document(path, guessed_encoding=guessed)
    try:
        _Builder(document, yaml.parse(text, _PARSER)).build()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        indent = [*text.split("\n"), ""][line]
        remedy = "Check the indentation, brackets and quotes here and just above."
        if "\t" in indent[: len(indent) - len(indent.lstrip())]:
            remedy = "Indent with spaces, not tabs."
        raise InputError(f"{path}:{line + 1}: not valid YAML: {error.problem}. {remedy}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(int(error.character))), 0)) + 1
        raise InputError(f"{path}:{line}: holds a control character. Remove it.") from None
    return document


class _Anchored(NamedTuple):
    value: Any
    values: int
    characters: int
    depth: int


class _Builder:
    def __init__(self, document: Document, events: Iterator[yaml.Event]) -> None:
        self._document, self._events = document, events
        self._anchors: dict[str, _Anchored] = {}
        self._values = self._characters = self._deepest = 0

    def _error(self, event: yaml.Event, message: str) -> InputError:
        return InputError(f"{self._document.path}:{_line(event)}: {message}")

    def build(self) -> None:
        for event in self._events:
            if (
                isinstance(event, yaml.NodeEvent)
                and (content := self._value(event, ())) is not None
            ):
                if self._document.content is not None:
                    raise self._error(event, 'a second document starts. Remove the "---" above.')
                self._document.content = content

    def _grow(self, event: yaml.Event, values: int, characters: int, depth: int) -> None:
        self._values += values
        self._characters += characters
        self._deepest = max(self._deepest, depth)
        if depth > _DEEPEST:
            raise self._error(event, f"is nested too deeply: {_DEEPEST} levels are the limit.")
        if self._values > _MOST_VALUES or self._characters > _LARGEST:
            raise self._error(
                event,
                f"holds more than {_MOST_VALUES:,} values or {_LARGEST >> 20} MiB of text, once "
                "its aliases multiply it. Use fewer aliases within aliases, or split the file.",
            )

    def _value(self, event: yaml.Event, place: KeyPath) -> Any:
        self._document.lines.setdefault(place, _line(event))
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = 0
        self._grow(event, 1, len(getattr(event, "value", "")), len(place))
        if not (getattr(event, "tag", None) or "tag:yaml.org,2002:str").endswith(",2002:str"):
            raise self._error(event, 'tags are not read. Put quotes round a name that has a "!".')
        anchor = getattr(event, "anchor", None)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if anchor not in self._anchors:
                raise self._error(event, f'alias "*{anchor}" has no anchor "&{anchor}" before it.')
            own, anchor = self._anchors[anchor], None
            self._grow(event, own.values, own.characters, len(place) + own.depth)
            value = own.value
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*place, i)) for i, item in enumerate(self._inside())]
        else:
            value = self._mapping(place)
        if anchor:
            self._anchors[anchor] = _Anchored(
                value,
                self._values - values,
                self._characters - characters,
                self._deepest - len(place),
            )
        self._deepest = max(self._deepest, deepest)
        return value

    def _inside(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, place: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._inside():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key has to be a plain name.")
            key = event.value.strip()
            self._characters += len(key)
            if key in mapping:
                first = self._document.lines[(*place, key)]
                raise self._error(event, f'"{key}" is also on line {first}. Keep one of the two.')
            self._document.lines[(*place, key)] = _line(event)
            mapping[key] = self._value(next(self._events), (*place, key))
        merged, inherited = mapping.pop("<<", []), {}
        for defaults in reversed(merged) if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._document.error((*place, "<<"), '"<<" has to name a mapping.')
            inherited.update(defaults)
        return inherited | mapping


def _line(event: yaml.Event) -> int:
    return int(event.start_mark.line) + 1 if event.start_mark else 1
