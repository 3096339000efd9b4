"""Every command that works from the journal's events treats its gaps alike."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

from relwatch.daemon.journal.feeds import Feeds
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.models.instants import from_datetime
from tests.support.plants import at, command, event, one_system

WHERE = ("plant.yaml", "--data", "data")
EXPLAIN = ("explain", *WHERE, "A", "--at", at(1000))
BACKTEST = ("backtest", *WHERE, "--from", at(0), "--to", at(1000), "--period", "500h", "--json")
WHAT_IF = ("what-if", *WHERE, "--out", "A", "--for", "8h", "--draws", 0)
SCHEDULE = ("schedule", *WHERE)


def instant(hours):
    return from_datetime(datetime.fromisoformat(at(hours)))


@pytest.fixture
def folder(tmp_path):
    """With one import, and a daemon that was killed after 100 h."""
    parts = {"A": {"failure_rate": "1e-3/h", "repair_time": "8 h"}}
    (tmp_path / "plant.yaml").write_text(json.dumps(one_system(parts, "A", observed_since=at(0))))
    events = [event(10, "failure"), event(20, "repair")]
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, events)))
    command("import", *WHERE, "log.jsonl", cwd=tmp_path)
    with Journal(tmp_path / "data") as journal:
        Feeds(journal).alive("mqtt", instant(0))
        Feeds(journal).alive("mqtt", instant(100))
    return tmp_path


@pytest.mark.parametrize("arguments", [EXPLAIN, BACKTEST], ids=lambda own: own[0])
def test_a_killed_daemons_absence_is_not_uptime(folder, arguments):
    first = command(*arguments, cwd=folder).stdout
    command("assess", *WHERE, "--draws", 0, cwd=folder)
    assert first == command(*arguments, cwd=folder).stdout


@pytest.mark.parametrize("arguments", [WHAT_IF, SCHEDULE], ids=lambda own: own[0])
def test_planning_warns_of_a_killed_daemon_and_writes_nothing(folder, arguments):
    assert "feed mqtt was last heard" in command(*arguments, cwd=folder).stderr
    with Journal(folder / "data") as journal:
        assert Feeds(journal).unheard(instant(1000)) == {"mqtt": instant(100)}


def test_each_warns_of_an_unfinished_import(folder):
    with closing(sqlite3.connect(folder / "data" / FILE_NAME)) as database, database:
        database.execute("UPDATE imports SET finished = 0")
    assess, advice = ("assess", *WHERE, "--draws", 0), ("advice", *WHERE)
    every = [assess, advice, EXPLAIN, BACKTEST, WHAT_IF, SCHEDULE, ("export", "--data", "data")]
    told = {own[0]: command(*own, cwd=folder).stderr.count("is unfinished") for own in every}
    assert told == dict.fromkeys(told, 1)
    assert (
        "is unfinished" in json.loads(command(*assess, "--json", cwd=folder).stdout)["warnings"][0]
    )
