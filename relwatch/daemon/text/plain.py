"""The console and the table that every command prints with."""

from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table


def plain_console(**options: Any) -> Console:
    """Names and notes are shown as they are, never read as markup."""
    return Console(markup=False, emoji=False, highlight=False, **options)


def plain_table(names: Sequence[str], left: int = 1) -> Table:
    columns = (
        Column(name, justify="left" if place < left else "right", overflow="fold")
        for place, name in enumerate(names)
    )
    return Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
