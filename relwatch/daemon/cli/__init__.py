"""The command line: its commands put together, and its exit statuses."""

import sqlite3
import sys
from importlib import import_module
from typing import Annotated

import typer

from relwatch.daemon.authors import acting_as_local_user
from relwatch.models.errors import InputError

_COMMANDS = ("live", "logs", "figures", "learning", "lifetimes", "advice", "planning", "report")

app = typer.Typer(
    help="Live availability and maintenance advice from a plant's own failure record.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("relwatch", version("relwatch"))
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand not in ("run", "demo"):  # a daemon's feeds have no author
        context.with_resource(acting_as_local_user())


for group in _COMMANDS:
    app.add_typer(import_module(f"{__name__}.commands.{group}").app)


def main() -> None:
    # A drafted plant file has to be UTF-8 whatever the locale, and no name may crash a print.
    sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="relwatch")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except (sqlite3.Error, OSError) as error:
        culprit = "the journal failed: " if isinstance(error, sqlite3.Error) else ""
        print(f"relwatch: {culprit}{error}", file=sys.stderr)
        sys.exit(1)
