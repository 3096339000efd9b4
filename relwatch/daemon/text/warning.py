"""Warnings go to standard error, so that standard output holds the result alone."""

import sys
from collections.abc import Iterable

_told: set[str] = set()


def warn(warnings: Iterable[str]) -> None:
    """Each once, though the journal and the result that rests on it may both have it."""
    for warning in warnings:
        if warning not in _told:
            _told.add(warning)
            print(f"warning: {warning}", file=sys.stderr)
