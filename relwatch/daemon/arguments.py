"""A value that was typed as a flag or in a URL's query."""

from collections.abc import Callable
from typing import TypeVar

from relwatch.models.errors import InputError

_Value = TypeVar("_Value")


def argument(name: str, text: str | None, read: Callable[[str], _Value]) -> _Value | None:
    """None if it was not given. An error names it."""
    try:
        return None if text is None else read(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
