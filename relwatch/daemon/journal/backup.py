"""A data directory in one zip file, taken while the daemon runs, and put back."""

import os
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from relwatch.daemon import clock
from relwatch.daemon.journal import damage, ledger_file
from relwatch.daemon.journal.feeds import Feeds
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.journal.lock import sole_use
from relwatch.models.errors import InputError
from relwatch.models.instants import NEVER, to_datetime

_ALERTS = "alerts.sqlite"
_MEMBERS = (ledger_file.FILE_NAME, _ALERTS, FILE_NAME)
"""In the order of copying, so that none knows of a position that the journal lacks."""
_SIDE_FILES = ("-wal", "-shm", "-journal", "")
_SCRATCH = ".relwatch-unfinished-"


@dataclass(frozen=True)
class Backup:
    file: str
    bytes: int
    journal_position: int


@dataclass(frozen=True)
class Restoration:
    journal_position: int
    replaced: str | None
    """The folder that now holds what was in the data directory."""


def back_up(directory: Path, target: Path) -> Backup:
    """The file appears whole and checked, or not at all. It changes no event, and no format."""
    source = directory / FILE_NAME
    if not source.is_file():
        raise InputError(f"{directory}: is no data directory: it has no {FILE_NAME}.")
    if target.is_dir():
        target /= f"relwatch-{_now()}.zip"
    if target.exists():
        raise InputError(f"{target}: exists already. Give a new name, or a folder.")
    with _scratch(target.parent) as scratch:
        with suppress(FileNotFoundError):
            shutil.copyfile(directory / ledger_file.FILE_NAME, scratch / ledger_file.FILE_NAME)
        if (directory / _ALERTS).exists():
            _copy_alerts(directory / _ALERTS, scratch / _ALERTS)
        position = _copy_journal(source, scratch / FILE_NAME)
        packed = scratch / "backup.zip"
        packed.touch(0o600)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in _MEMBERS:
                if (scratch / name).exists():
                    archive.write(scratch / name, name)
        _move(packed, target)
    return Backup(str(target), target.stat().st_size, position)


def _copy(source: Path, target: Path) -> None:
    """As of one instant, and without the free pages."""
    with closing(sqlite3.connect(source, timeout=60)) as connection:
        if not connection.execute("PRAGMA auto_vacuum").fetchone()[0]:
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")  # takes effect in the copy
        connection.execute("VACUUM INTO ?", (str(target),))


def _copy_alerts(source: Path, target: Path) -> None:
    """A daemon can do without them, so their damage must not cost the journal its backup."""
    try:
        _copy(source, target)
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        target.unlink(missing_ok=True)


def _copy_journal(source: Path, target: Path) -> int:
    try:
        with damage.noticed(source):
            if not source.stat().st_size:
                raise damage.DamagedError(source, "it is empty")
            _copy(source, target)
            with closing(sqlite3.connect(target)) as copy:
                if finding := damage.flaw(copy):
                    raise damage.marked(source, finding)
                return int(copy.execute("SELECT max(position) FROM events").fetchone()[0] or 0)
    except sqlite3.OperationalError as error:
        cause = str(error).partition(". ")[0]
        raise OSError(f"no backup was made in {target.parents[1]}: {cause}.") from None
    except damage.DamagedError as error:
        raise InputError(f"{error}.") from None


def restore(backup: Path, directory: Path, *, replace: bool) -> Restoration:
    """The directory is not touched before the backup has been unpacked and opened."""
    with (
        _archive(backup) as archive,
        _scratch(directory, make=True) as scratch,
        sole_use(directory, "a relwatch daemon uses it. Stop that first."),
    ):
        if (directory / FILE_NAME).exists() and not replace:
            raise InputError(
                f"{directory}: has a journal already. Choose another directory, or pass --replace "
                "to have it moved aside."
            )
        members = [own for own in archive.infolist() if own.filename in _MEMBERS]
        needed, free = sum(own.file_size for own in members), shutil.disk_usage(directory).free
        if needed > free:
            raise InputError(
                f"{directory}: has {free / 1e6:,.0f} MB free, and {backup} unpacks to "
                f"{needed / 1e6:,.0f} MB. Make room."
            )
        archive.extractall(scratch, members)
        try:
            with Journal(scratch) as journal:
                _note_the_loss(journal)
                position = journal.position()
        except InputError as error:
            cause = str(error).removeprefix(f"{scratch / FILE_NAME}: ").partition(". Stop")[0]
            raise InputError(f"{backup}: its journal {cause.rstrip('.')}.") from None
        aside = _set_aside(directory)
        for name in _MEMBERS:
            if (scratch / name).exists():
                _move(scratch / name, directory / name)
    return Restoration(position, str(aside) if aside else None)


def _note_the_loss(journal: Journal) -> None:
    """What was acknowledged after the backup is gone, so that time must not pass for watched."""
    Feeds(journal).close_unheard(NEVER)
    # The broker still has the session, which would otherwise be taken to fill the gap.
    journal.database.remember("mqtt.filters", [])


def _set_aside(directory: Path) -> Path | None:
    """Also a write-ahead log without its database, which would damage the restored one."""
    damage.mark_of(directory / FILE_NAME).unlink(missing_ok=True)
    files = [directory / f"{name}{end}" for name in _MEMBERS for end in _SIDE_FILES]
    if not (files := [own for own in files if own.exists()]):
        return None
    aside, number = directory / f"replaced-{_now()}", 1
    while aside.exists():
        aside, number = directory / f"replaced-{_now()}-{number}", number + 1
    aside.mkdir()
    for own in files:
        own.rename(aside / own.name)
    return aside


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            if FILE_NAME not in archive.namelist():
                raise zipfile.BadZipFile(f"it has no {FILE_NAME}")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f'{path}: is damaged, or is no file of "relwatch backup" ({error}). Take another.'
        ) from None


@contextmanager
def _scratch(folder: Path, *, make: bool = False) -> Iterator[Path]:
    try:
        if make:
            folder.mkdir(parents=True, exist_ok=True)
        scratch = TemporaryDirectory(prefix=_SCRATCH, dir=folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}.") from None
    with scratch as name:
        yield Path(name)


def _move(source: Path, target: Path) -> None:
    """So that it outlasts a power cut."""
    with source.open("rb+") as file:
        os.fsync(file.fileno())
    source.rename(target)
    with suppress(OSError):  # not every system opens a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _now() -> str:
    return f"{to_datetime(clock.now()):%Y%m%dT%H%M%SZ}"
