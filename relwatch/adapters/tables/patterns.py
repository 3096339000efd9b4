"""The patterns of a map: * is any text, ? any character, and letter case does not matter."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

_Value = TypeVar("_Value")


@lru_cache(maxsize=4096)
def compiled(pattern: str) -> re.Pattern[str]:
    """Each * is a group."""
    parts = re.split(r"(\*+|\?)", pattern)
    wild = ("(.*?)" if "*" in own else "." if own == "?" else re.escape(own) for own in parts)
    return re.compile("".join(wild), re.DOTALL | re.IGNORECASE)


def matches(cell: str, patterns: Iterable[str]) -> bool:
    return any(compiled(own.casefold()).fullmatch(cell.casefold()) for own in patterns)


def looked_up(cell: str, table: Mapping[str, _Value]) -> _Value | None:
    """The value of the first pattern that matches."""
    return next((value for pattern, value in table.items() if matches(cell, [pattern])), None)
