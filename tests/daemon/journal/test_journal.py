import sqlite3
from contextlib import closing

import pytest

from relwatch import InputError
from relwatch.adapters.event_fields import Intake, Rejected
from relwatch.daemon.journal import quarantine
from relwatch.daemon.journal.database import Database
from relwatch.daemon.journal.feeds import Feeds
from relwatch.daemon.journal.formats import STEPS
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.models.events.event import Event, Kind

EVENTS = [
    Event(1, Kind.FAILURE, "A", id="w", outage="o", revision=2, count=3, cause="human", note="ü\n"),
    Event(2, Kind.READING, signal="t", value=0.0, unit="°C"),
    Event(3, Kind.TASK, "A", task="align", error=False),
]


@pytest.fixture
def path(tmp_path):
    with Journal(tmp_path) as journal:
        journal.append(Intake(EVENTS), "test")
    return tmp_path / FILE_NAME


def format_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_events_come_back_whole_and_are_stored_once(path):
    with Journal(path.parent) as journal:
        new = Event(4, Kind.TEST, "A")
        assert journal.append(Intake([*EVENTS, new, new]), "test") == (1, 4, 0)
        assert journal.between(0, journal.position()) == list(enumerate([*EVENTS, new], start=1))


def test_what_identifies_a_stored_event_never_changes():
    assert EVENTS[1].content() == '{"kind":"reading","signal":"t","time":2,"unit":"°C","value":0.0}'


def test_a_migration_keeps_the_events_and_a_copy_of_the_old_format(path):
    def add_a_column(connection):
        connection.execute("ALTER TABLE events ADD COLUMN extra DEFAULT 7")

    with closing(Database(path, [*STEPS, add_a_column])) as database:
        assert database.query("SELECT extra FROM events") == [(7,)] * 3
    with closing(Database(path.with_name(f"journal.format-{len(STEPS)}.sqlite"))) as copy:
        assert copy.query("SELECT count(*) FROM events") == [(3,)]
    assert format_of(path) == len(STEPS) + 1
    with pytest.raises(InputError, match="Upgrade relwatch"):
        Journal(path.parent)


def test_a_migration_that_fails_changes_nothing(path):
    def lose_everything(connection):
        connection.execute("DROP TABLE events")
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        Database(path, [*STEPS, lose_everything])
    with Journal(path.parent) as journal:
        assert (journal.position(), format_of(path)) == (3, len(STEPS))


def test_a_file_that_is_no_journal_is_refused_and_left_alone(tmp_path):
    path = tmp_path / FILE_NAME
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE theirs (x)")
    for content, problem in ((path.read_bytes(), "another program"), (b"rubbish" * 999, "backup")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=problem):
            Journal(tmp_path)
        assert path.read_bytes() == content


@pytest.mark.parametrize(("limit", "most"), [("MOST_ENTRIES", 10), ("MOST_BYTES", 100)])
def test_the_quarantine_is_bounded_and_counts_everything_once(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(quarantine, limit, most)
    with Journal(tmp_path) as journal:
        for number in range(25):
            rejected = Rejected("topic", "bad", b"%010d" % number)
            journal.append(Intake(rejected=[rejected, rejected]), "test")
        contents = journal.quarantine.newest(100)
    assert contents.count == 25
    assert [int(entry.payload) for entry in contents.entries] == list(range(24, 14, -1))


def test_a_feed_that_fell_silent_is_dead_since_its_last_heartbeat(tmp_path):
    with Journal(tmp_path) as journal:
        feeds = Feeds(journal)
        feeds.alive("mqtt", 100)
        feeds.alive("mqtt", 200)
        feeds.close_unheard(150)
        feeds.close_unheard(900)
        feeds.alive("mqtt", 50)  # the clock has stepped back
        told = [(event.kind, event.time) for event in journal.of_feeds(journal.position())]
    assert told == [("feed_up", 100), ("feed_down", 200), ("feed_up", 201)]
