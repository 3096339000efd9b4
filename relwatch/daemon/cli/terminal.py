"""What the commands share: reading a flag, and warning."""

import sys
from collections.abc import Callable, Iterable
from typing import TypeVar

from relwatch.models.errors import InputError

_Value = TypeVar("_Value")


def flag(name: str, text: str | None, read: Callable[[str], _Value]) -> _Value | None:
    try:
        return None if text is None else read(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
