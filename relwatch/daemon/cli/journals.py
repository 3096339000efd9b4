"""How a command opens a data directory that has to exist."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from relwatch.daemon import clock
from relwatch.daemon.journal.feeds import PRESUMED_DEAD, Feeds
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.text.warning import warn
from relwatch.models.errors import InputError
from relwatch.models.instants import NEVER, Instant, iso


def existing_journal(directory: Path) -> Journal:
    """A mistyped directory must not pass for a plant that has never failed."""
    if not directory.is_dir():
        raise InputError(
            f'{directory}: there is no such data directory. "relwatch import" makes one.'
        )
    return Journal(directory)


@contextmanager
def checked_journal(
    directory: Path, *, read_only: bool = False, until: Instant = NEVER
) -> Iterator[Journal]:
    """For every command that works from the events. It warns of what they lack.

    A killed daemon's feeds are recorded as dead, so that its absence does not pass for uptime.
    `read_only` warns of them instead, if they fell silent before `until`.
    """
    with existing_journal(directory) as journal:
        feeds, silent_since = Feeds(journal), clock.now() - PRESUMED_DEAD
        if read_only:
            warn(
                f"The daemon's feed {name} was last heard at {iso(heard)}, and the time since is "
                'taken as watched. "relwatch assess" records the gap.'
                for name, heard in feeds.unheard(min(until, silent_since)).items()
            )
        else:
            feeds.close_unheard(silent_since)
        if not journal.position():
            warn([f"The journal in {directory} is empty."])
        warn(Imports(journal).doubts())
        if held := journal.quarantine.count():
            warn([f'{held:,} in the quarantine. See "relwatch quarantine --data {directory}".'])
        yield journal
