"""The journal as a file that imports to the same result."""

from collections.abc import Iterator
from typing import Literal

from relwatch.adapters.tables import export
from relwatch.daemon import clock
from relwatch.daemon.journal.feeds import PRESUMED_DEAD, Feeds
from relwatch.daemon.journal.journal import Journal
from relwatch.models.errors import InputError, counted
from relwatch.models.instants import iso

Form = Literal["jsonl", "csv"]

_EVENTS_AT_ONCE = 20_000


def exported(journal: Journal, form: Form, position: int | None = None) -> Iterator[str]:
    """In pieces. It holds every revision and correction, but no import that was retracted."""
    Feeds(journal).close_unheard(clock.now() - PRESUMED_DEAD)
    newest = journal.position()
    if position is not None and not 0 <= position <= newest:
        raise InputError(f"the journal has positions up to {newest}, and no {position}.")
    return _pieces(journal, form, newest if position is None else position)


def omission(journal: Journal) -> str | None:
    """What an export lacks."""
    if not (extent := journal.expired.extent()).readings:
        return None
    return (
        f"The export lacks {counted(extent.readings, 'expired reading')} from before "
        f'{iso(extent.until + 1)}, so a copy gives other figures. "relwatch backup" has them '
        "as summaries."
    )


def _pieces(journal: Journal, form: Form, position: int) -> Iterator[str]:
    if form == "csv":
        yield export.csv_header()
    for after in range(0, position, _EVENTS_AT_ONCE):
        events = journal.between(after, min(after + _EVENTS_AT_ONCE, position), position)
        yield export.csv_lines(events) if form == "csv" else export.json_lines(events)
