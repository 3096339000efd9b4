"""Warnings go to standard error, so that standard output holds the result alone."""

import sys
from collections.abc import Iterable


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
