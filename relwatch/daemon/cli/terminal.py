"""What the commands share: reading a flag, opening a data directory, and warning."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

from relwatch.daemon.journal.journal import Journal
from relwatch.models.errors import InputError

_Value = TypeVar("_Value")


def flag(name: str, text: str | None, read: Callable[[str], _Value]) -> _Value | None:
    try:
        return None if text is None else read(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def existing_journal(directory: Path) -> Journal:
    """A mistyped directory must not pass for a plant that has never failed."""
    if not directory.is_dir():
        raise InputError(
            f'{directory}: there is no such data directory. "relwatch import" makes one.'
        )
    return Journal(directory)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
