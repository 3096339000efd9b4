"""The patterns of a map: * is any text, ? any character, and letter case does not matter."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

_Value = TypeVar("_Value")


@lru_cache(maxsize=4096)
def compiled(pattern: str) -> re.Pattern[str]:
    """Each * is a group.

    What stands between two of them is best placed as early as it fits, so that choice is atomic.
    Otherwise a cell of n characters could take n to the power of the stars to be refused.
    """
    first, *rest = (
        "".join("." if own == "?" else re.escape(own) for own in piece)
        for piece in re.split(r"\*+", pattern)
    )
    steps = [f"(?>(.*?){own})" for own in rest[:-1]] + [f"(.*?){own}" for own in rest[-1:]]
    return re.compile(first + "".join(steps), re.DOTALL | re.IGNORECASE)


def matches(cell: str, patterns: Iterable[str]) -> bool:
    return any(compiled(own.casefold()).fullmatch(cell.casefold()) for own in patterns)


def looked_up(cell: str, table: Mapping[str, _Value]) -> _Value | None:
    """The value of the first pattern that matches."""
    return next((value for pattern, value in table.items() if matches(cell, [pattern])), None)
