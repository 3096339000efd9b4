"""JSON and JSON Lines as a table: a row per object, a column per key.

Nested keys are joined with dots. The objects may be wrapped, as in {"value": [...]}.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from relwatch.adapters.tables.rows import Row, Typed
from relwatch.models.errors import InputError, listing

_OPENING = re.compile(r'\s*((//|#|```).*\n\s*)*(\{\s*("|\}|\'|/)|\[\s*([\[{/]|\]\s*$))')
_FENCE = re.compile(r"(?m)^```\w*$")
_MOST_COLUMNS = 5000


class _Object(list[tuple[str, Any]]):
    """Its pairs, so that a repeated key is seen."""


_DECODER = json.JSONDecoder(
    object_pairs_hook=_Object, parse_float=Typed, parse_int=Typed, parse_constant=str
)
_Entry = tuple[Row, Any]
"""A row without its cells, and what it holds."""


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def records(text: str, path: Path) -> list[Row]:
    """The header, then the rows."""
    try:
        entries = _entries(_FENCE.sub("", text), path)
        if entries and all(type(content) is list for _, content in entries):
            return [row._replace(cells=list(map(_cell, content))) for row, content in entries]
        return _tabled(entries, path)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply.") from None


def _entries(text: str, path: Path) -> list[_Entry]:
    try:
        document = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        lines = list(_lines(text))
        whole = sum(not row.problem for row, _ in lines)
        if 2 * whole >= len(lines) > 0 and not lines[0][0].text.rstrip().endswith(("[", "{")):
            return lines
        raise InputError(
            f"{path}:{error.lineno}: not valid JSON at column {error.colno}: {error.msg}. "
            "JSON has double quotes, no comments, and no comma before a closing bracket."
        ) from None
    found = _unwrapped(document, path)
    return [(Row(n, [], part=", entry "), content) for n, content in enumerate(found, start=1)]


def _lines(text: str) -> Iterator[_Entry]:
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip() or line.lstrip().startswith(("#", "//")):
            continue
        try:
            content = _DECODER.decode(line.strip().removesuffix(","))
        except json.JSONDecodeError as error:
            yield Row(number, [], line, f"not readable as JSON: {error.msg}."), None
            continue
        for own in content if _holds_objects(content) else [content]:
            yield Row(number, [], line), own


def _holds_objects(content: object) -> bool:
    return type(content) is list and any(isinstance(own, _Object) for own in content)


def _unwrapped(document: Any, path: Path) -> list[Any]:
    if not isinstance(document, _Object):
        return list(document)
    pairs = dict(_flat(document))
    if type(pairs.get("columns")) is list and type(pairs.get("data")) is list:
        return [pairs["columns"], *pairs["data"]]
    lists = [key for key, content in pairs.items() if _holds_objects(content)]
    if len(lists) > 1:
        raise InputError(f"{path}: has lists under {listing(lists)}. Keep the one with the log.")
    return list(pairs[lists[0]]) if lists else [document]


def _flat(content: _Object, above: str = "") -> Iterable[tuple[str, Any]]:
    for key, value in content:
        if isinstance(value, _Object):
            yield from _flat(value, f"{above}{key}.")
        else:
            yield above + key, value


def _cell(value: object) -> str:
    if isinstance(value, str):
        return value or Typed()
    return "" if value is None else json.dumps(value)


def _tabled(entries: list[_Entry], path: Path) -> list[Row]:
    header: list[str] = []
    columns: dict[str, int] = {}
    """By key as it is spelt. Keys that differ only in case share a column."""
    body = []
    for row, content in entries:
        if not isinstance(content, _Object):
            body.append(row._replace(problem=row.problem or "it is not a JSON object."))
            continue
        cells, problem = {}, ""
        for key, value in _flat(content):
            if key not in columns:
                same = (n for n, own in enumerate(header) if own.lower() == key.strip().lower())
                columns[key] = next(same, len(header))
                if columns[key] == len(header):
                    header.append(key.strip())
                if len(header) > _MOST_COLUMNS:
                    raise InputError(f"{path}: is not a list of objects with the same keys.")
            if columns[key] in cells:
                problem = f'"{key}" is given twice.'
            cells[columns[key]] = _cell(value)
        ordered = [cells.get(column, "") for column in range(len(header))]
        if problem or any(ordered):
            body.append(Row(row.line, ordered, row.text, problem, row.part))
    return [Row(1, header), *body] if header else []
