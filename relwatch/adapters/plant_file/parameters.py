"""The numbers of a plant file that a study may vary, and the named ones that places share."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from relwatch.adapters import units
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import suggestion

_PROSE = ("description", "assumptions", "independence", "name")
_QUANTITIES = {
    *("failure_rate", "repair_time", "hidden_repair_time", "joint_repair_time", "rate"),
    *(
        "extra_rate",
        "interval",
        "first",
        "duration",
        "after",
        "every",
        "scale",
        "replace_at",
        "exponential",
        "normal",
        "median",
        "erlang",
        "deviation",
        "deterministic",
        "delay",
    ),
}
_SHARES = {"beta", "probability"}
_NEARLY_WHOLE = {"coverage", "success", "switch_success"}
"""What matters in these is the share that is missing."""
_WRAPPERS = ("mean", "fixed", "gamma", "exposure")


def _scalars(content: Any, place: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(content, str):
        yield place, content
    elif isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            if key not in _PROSE:
                yield from _scalars(value, (*place, key))


def with_texts(document: Document, texts: Mapping[KeyPath, str]) -> Document:
    """A copy in which these places say something else."""
    content = document.content
    for place, text in texts.items():
        content = _replaced(content, place, text)
    return replace(document, content=content)


def _replaced(content: Any, place: KeyPath, text: str) -> Any:
    if not place:
        return text
    copy = content.copy()
    copy[place[0]] = _replaced(content[place[0]], place[1:], text)
    return copy


def resolved(document: Document) -> Document:
    """With each `$NAME` replaced by that parameter's value."""
    named = document.content.get("parameters") if isinstance(document.content, dict) else None
    if not isinstance(named, dict):
        return document
    texts = {}
    for place, text in _scalars(document.content):
        if text.startswith("$"):
            if not isinstance(named.get(text[1:]), str):
                hint = suggestion(text[1:], named) or ' Add it under "parameters".'
                raise document.error(place, f'there is no parameter "{text[1:]}".{hint}')
            texts[place] = named[text[1:]]
    return with_texts(document, texts)


class Stated(NamedTuple):
    """One number in the file. `value` is in hours, per hour, or a plain number."""

    name: str
    place: KeyPath
    value: float
    unit: str
    keys: frozenset[str | int]
    """Under which it is stated or, if it is a named parameter, used."""
    shape: float = 1
    """Of a rate that is stated as a shape and an exposure."""

    def text(self, factor: float) -> str:
        """What the file would say if the quantity were so many times as large."""
        key = self.place[-1]
        if self.place[0] != "parameters" and key in _NEARLY_WHOLE:
            return repr(max(1 - self.value * factor, 1e-12))
        if self.place[0] != "parameters" and key in _SHARES:
            return repr(min(self.value * factor, 1.0))
        if key == "exposure":
            return f"{self.shape / (self.value * factor)!r} h"
        return f"{self.value * factor!r} {self.unit}".strip()


def stated_parameters(document: Document) -> list[Stated]:
    """Each is shared by whatever takes it from that place: a type's by its components."""
    found, uses, texts = [], defaultdict(set), dict(_scalars(resolved(document).content))
    for place, text in _scalars(document.content):
        uses[text].add(place[-1])
    for place, text in _scalars(document.content):
        path = list(place)
        while path[-1] in _WRAPPERS and path[0] != "parameters":
            path.pop()
        name, key = ".".join(map(str, path)), path[-1]
        if path[-2:-1] in (["rate"], ["extra_rate"]) and key != "error_factor":
            key = "rate"  # one of several, by time or by member
        if place[0] == "parameters":
            name = str(key)
        elif (
            place[0] in ("systems", "subsystems")
            or key not in _QUANTITIES | _SHARES | _NEARLY_WHOLE
        ):
            continue
        if (read := _number(text)) is None:
            continue
        (value, unit), shape = read, 1.0
        if place[-1] == "exposure":
            shape = float(texts[(*place[:-1], "shape")])
            value, unit = shape / value, "/h"
        if key in _NEARLY_WHOLE and place[0] != "parameters":
            name, value = f"1 - {name}", 1 - value if value else 0
        if value:
            found.append(
                Stated(name, place, value, unit, frozenset({key, *uses[f"${name}"]}), shape)
            )
    return found


def _number(text: str) -> tuple[float, str] | None:
    for read, unit in ((units.per_hour, "/h"), (units.hours, "h")):
        try:
            return read(text), unit
        except ValueError:
            continue
    return (float(text), "") if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None
