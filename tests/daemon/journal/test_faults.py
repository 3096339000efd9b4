"""Real processes that are killed or run out of disk. Nothing is lost, and nothing counts twice."""

import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from relwatch.adapters.event_fields import Intake
from relwatch.daemon import clock
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAY, HOUR
from tests.support.plants import at, command, command_json, event, one_system, part
from tests.support.servers import eventually

FROZEN = Path(__file__).parent / "format_1"
PLANT = one_system({"A": part(1e-3, 5)}, "A")
ROWS = 45_000
"""For three commits."""


def reading(number):
    return event(number / 60, "reading", signal="t", value=number, note="padding " * 40)


def ask(data, sql):
    with closing(sqlite3.connect(data / FILE_NAME, timeout=60)) as connection:
        return connection.execute(sql).fetchall()


def values_in(data):
    assert ask(data, "PRAGMA integrity_check") == [("ok",)]
    sql = "SELECT json_extract(detail, '$.value') FROM events WHERE kind = 'reading' ORDER BY 1"
    return [value for (value,) in ask(data, sql)]


def is_being_written(data):
    with closing(sqlite3.connect(data / FILE_NAME, timeout=0)) as connection:
        try:
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def killed(arguments, when):
    with subprocess.Popen([sys.executable, "-m", "relwatch", *arguments]) as process:
        try:
            eventually(lambda: when() or process.poll() is not None, pause_s=0.005)
        finally:
            process.kill()
    assert process.returncode == -signal.SIGKILL


def room_for(size):
    """A process's files then cannot grow beyond it."""
    return resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY)


def test_an_import_that_runs_out_of_disk_and_is_then_killed_is_completed_by_the_next(tmp_path):
    log, data = tmp_path / "log.csv", tmp_path / "data"
    lines = (f"{at(number / 60)},A,t,{number}" for number in range(ROWS))
    log.write_text("\n".join(["time,component,signal,value", *lines]))
    importing = ("import", FROZEN / "plant.yaml", log, "--data", data)

    full = command(*importing, status=1, preexec_fn=lambda: resource.setrlimit(*room_for(500_000)))
    assert "disk may be full" in full.stderr
    assert "Import it again" in full.stderr
    assert values_in(data) == []

    killed(importing, lambda: ask(data, "SELECT 1 FROM batches") and is_being_written(data))
    before = len(values_in(data))
    assert 0 < before < ROWS
    assert "unfinished" in command("imports", "--data", data).stdout

    [again] = command_json(*importing)["imports"]
    assert (again["number"], again["known_events"], again["new_events"]) == (
        1,
        before,
        ROWS - before,
    )
    assert values_in(data) == list(range(ROWS))
    with Journal(data) as journal:
        assert [(own.events, own.finished) for own in Imports(journal).all()] == [(ROWS, True)]


def test_a_migration_that_is_killed_or_runs_out_of_disk_is_done_by_the_next_start(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.executescript((FROZEN / "journal.sql").read_text("utf-8"))
        connection.executescript(
            "PRAGMA journal_mode = WAL;"
            "WITH RECURSIVE n (i) AS (VALUES (100) UNION ALL SELECT i + 1 FROM n WHERE i < 60099)"
            " INSERT INTO batches SELECT i, i, 'file big.csv 0123456789abcdef' FROM n;"
            "INSERT INTO events (batch, time, kind, component, digest)"
            " SELECT batch, batch, 'test', 'A', batch FROM batches WHERE batch >= 100"
        )
    everything = "SELECT * FROM events"
    before, listing = ask(tmp_path, everything), ("imports", "--data", tmp_path)
    command(*listing, status=1, preexec_fn=lambda: resource.setrlimit(*room_for(500_000)))
    assert not list(tmp_path.glob("journal.format-1*"))
    for stage in ("new", "sqlite"):  # while the old format is copied, and during the step
        killed(listing, (tmp_path / f"journal.format-1.{stage}").exists)
        assert ask(tmp_path, "PRAGMA user_version") == [(1,)]
    with Journal(tmp_path) as journal:
        assert [own.events for own in Imports(journal).all()] == [15, 2, 4, 60_000]
    with closing(sqlite3.connect(tmp_path / "journal.format-1.sqlite")) as copy:
        assert ask(tmp_path, everything) == copy.execute(everything).fetchall() == before


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_daemon_without_room_acknowledges_nothing_and_goes_on_when_there_is(daemon, mosquitto):
    broker = mosquitto().start()
    own = daemon(PLANT, "--mqtt", broker.url).ready()
    own.get("assessment")
    resource.prlimit(
        own.process.pid, *room_for((own.data / f"{FILE_NAME}-wal").stat().st_size + 50_000)
    )
    acknowledged = []
    for first in range(0, 2000, 20):
        numbers = range(first, first + 20)
        answer = own.http.post("/api/v1/events", json=[*map(reading, numbers)])
        if answer.status_code != 200:
            break
        acknowledged += numbers
    assert answer.status_code == 503
    assert values_in(own.data) == acknowledged != []
    broker.publish(map(reading, range(first + 20, first + 220)))
    eventually(lambda: not own.is_ready(), "the feed to report that it cannot store")
    assert own.get("assessment")

    resource.prlimit(own.process.pid, *room_for(resource.RLIM_INFINITY))
    assert own.post([*map(reading, numbers)])["stored"] == 20
    eventually(lambda: len(values_in(own.data)) >= first + 220 and own.is_ready())
    assert values_in(own.data) == list(range(first + 220))
    assert own.stop() == 0


def test_a_daemon_expires_only_what_influxdb_has(daemon, influx, monkeypatch):
    store, then = influx(), clock.now() - 9 * DAY
    own = daemon(PLANT, RELWATCH_STORAGE_KEEP_READINGS="2 d", **store.settings)
    monkeypatch.setattr(clock, "now", lambda: then)
    with Journal(own.data) as journal:
        events = [
            Event(then - n * HOUR, Kind.READING, "A", signal="t", value=1.0) for n in range(50)
        ]
        journal.append(Intake([*events, Event(then, Kind.TEST, "A")]), "test")
    assert own.ready().get("assessment")["events"] == 51
    eventually(lambda: own.get("status")["outputs"]["expiry"]["problem"])
    assert len(values_in(own.data)) == 50
    store.start()
    eventually(lambda: not values_in(own.data), "the readings to expire")
    assert store.value("count(value)", "relwatch_reading") == 50
    assert own.get("assessment", draws=0)["events"] == 51
