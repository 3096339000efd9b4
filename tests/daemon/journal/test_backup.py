"""Backup beside a running daemon, restore, and a damaged journal."""

import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from relwatch import InputError
from relwatch.adapters.event_fields import Intake
from relwatch.daemon.journal import damage
from relwatch.daemon.journal.backup import back_up, restore
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.models.events.event import Event, Kind
from tests.support.plants import command, command_json, one_system, part
from tests.support.servers import eventually

PLANT = one_system({"A": part(1e-3, 5)}, "A")
EVENTS = [Event(time, Kind.TEST, "A") for time in range(3000)]


def now(kind, **more):
    return {"time": datetime.now(UTC).isoformat(), "kind": kind, "component": "A", **more}


@pytest.fixture
def data(tmp_path):
    with Journal(tmp_path / "data") as journal:
        journal.append(Intake(EVENTS), "test")
    return journal.directory


def events_in(directory):
    with Journal(directory) as journal:
        return [event for _, event in journal.between(0, journal.position())]


def overwrite(path, share):
    with path.open("r+b") as file:
        file.seek(int(path.stat().st_size * share) // 4096 * 4096)
        file.write(b"\xff" * 4096)


def test_a_running_daemon_is_backed_up_and_what_came_later_is_unknown(daemon, mosquitto, tmp_path):
    broker = mosquitto().start()
    own, file = daemon(PLANT, "--mqtt", broker.url).ready(), tmp_path / "backup.zip"
    own.post([now("failure")])
    alerts = eventually(lambda: own.get("alerts")["alerts"])
    with ThreadPoolExecutor() as pool:
        backing_up, sent = pool.submit(command_json, "backup", file, "--data", own.data), 0
        while not backing_up.done():
            sent += own.post([now("reading", signal="t", value=sent)])["stored"]
    assert "daemon uses it" in command("restore", file, "--data", own.data, status=2).stderr
    broker.publish([now("repair")])
    own.until(lambda result: result["components"]["A"]["state"] == "up")
    own.kill()

    done = command_json("restore", file, "--data", own.data, "--replace")
    values = [event.value for event in events_in(own.data) if event.kind is Kind.READING]
    assert values == list(range(len(values)))
    assert len(values) == backing_up.result()["journal_position"] - 2
    assert Kind.REPAIR in {event.kind for event in events_in(Path(done["replaced"]))}
    result = own.ready().until(lambda result: not result["stale"])
    assert result["components"]["A"]["unknown_h"] > 0
    assert {(a["id"], a["since"]) for a in alerts} <= {
        (a["id"], a["since"]) for a in own.get("alerts")["alerts"]
    }


def test_nothing_is_overwritten(data, tmp_path):
    file = Path(back_up(data, tmp_path).file)
    with pytest.raises(InputError, match="exists already"):
        back_up(data, file)
    with pytest.raises(InputError, match="--replace"):
        restore(file, data, replace=False)
    with pytest.raises(InputError, match="no data directory"):
        back_up(tmp_path / "mistyped", tmp_path)
    assert restore(file, tmp_path / "new", replace=False).replaced is None
    assert events_in(tmp_path / "new") == events_in(data) == EVENTS
    assert not list(tmp_path.rglob(".*"))


@pytest.mark.parametrize("harm", ["overwritten", "cut", "other files", "other content"])
def test_a_bad_backup_replaces_nothing(data, tmp_path, harm):
    file = Path(back_up(data, tmp_path).file)
    if harm == "overwritten":
        overwrite(file, 0.5)
    elif harm == "cut":
        file.write_bytes(file.read_bytes()[:-200])
    else:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("notes.txt" if harm == "other files" else FILE_NAME, "text" * 999)
    with pytest.raises(InputError, match=f"{file.name}: .*damaged"):
        restore(file, data, replace=True)
    assert events_in(data) == EVENTS


def test_a_journal_of_format_1_is_backed_up_as_it_is(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.executescript((Path(__file__).parent / "format_1/journal.sql").read_text())
    before = (tmp_path / FILE_NAME).read_bytes()
    made = back_up(tmp_path, tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before
    restore(Path(made.file), tmp_path / "new", replace=False)
    assert events_in(tmp_path / "new") == events_in(tmp_path)
    with Journal(tmp_path / "new") as journal:
        modes = journal.database.query("SELECT * FROM pragma_auto_vacuum, pragma_journal_mode")
    assert modes == [(2, "wal")]


@pytest.mark.parametrize("harm", ["header", "page", "cut", "emptied"])
def test_a_damaged_journal_is_refused_with_a_remedy_that_works(data, tmp_path, harm):
    file, path = Path(back_up(data, tmp_path).file), data / FILE_NAME
    (data / "checkpoints.json").touch()
    if harm in ("header", "page"):
        overwrite(path, 0.5 * (harm == "page"))
    else:
        path.write_bytes(path.read_bytes()[: 40960 * (harm == "cut")])
    damaged = path.read_bytes()
    for attempt in (lambda: Journal(data), lambda: back_up(data, tmp_path / "second.zip")):
        with pytest.raises(InputError, match=r"damaged.*relwatch restore BACKUP"):
            attempt()
    assert not (tmp_path / "second.zip").exists()
    assert Path(restore(file, data, replace=True).replaced, FILE_NAME).read_bytes() == damaged
    assert events_in(data) == EVENTS


def test_damage_deep_in_a_large_journal_is_refused_once_it_has_been_met(data, monkeypatch):
    monkeypatch.setattr(damage, "_ALWAYS_CHECKED_BYTES", 0)
    for share in (0.4, 0.45, 0.5, 0.55):
        overwrite(data / FILE_NAME, share)
    with Journal(data) as journal, pytest.raises(damage.DamagedError, match="relwatch restore"):
        journal.between(0, len(EVENTS))
    with pytest.raises(InputError, match="relwatch restore"):
        Journal(data)
