"""The backup and restore commands."""

from pathlib import Path

from relwatch.adapters.messages.results import document, to_json
from relwatch.daemon.journal import backup


def back_up(target: Path, data: Path, *, as_json: bool) -> None:
    made = backup.back_up(data, target)
    print(
        to_json(document(made), indent=2)
        if as_json
        else f"{made.file}: the journal up to position {made.journal_position:,}, checked, "
        f"{made.bytes / 1e6:,.2f} MB."
    )


def restore(file: Path, data: Path, *, replace: bool, as_json: bool) -> None:
    done = backup.restore(file, data, replace=replace)
    if as_json:
        print(to_json(document(done), indent=2))
        return
    print(f"{data}: restored, with the journal at position {done.journal_position:,}.")
    if done.replaced:
        print(f"What it held is in {done.replaced}.")
    print("For live feeds, the time since the backup is unknown. Import later logs again.")
