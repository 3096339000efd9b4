"""What the routes share in reading a URL's query."""

import re
from collections.abc import Sequence

from fastapi import Request

from relwatch.models.errors import InputError, listing


def refuse_unknown(request: Request, known: Sequence[str]) -> None:
    """A misspelt key must not pass for one that was left out."""
    if unknown := request.query_params.keys() - set(known):
        raise InputError(f'"{min(unknown)}" is not known here, only {listing(known, 12)}.')


def with_plus(time: str | None) -> str | None:
    """Restores the unescaped "+" of an offset, which arrives as a space."""
    return time and re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", time)
