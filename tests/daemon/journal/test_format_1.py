"""What the first release wrote, frozen in format_1, which every later release has to open."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from relwatch.adapters.event_fields import event_fields
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.table import File
from relwatch.daemon.importing import import_file
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.loading import load_plant
from tests.support.plants import close, command_json

FROZEN = Path(__file__).parent / "format_1"
EXPECTED = json.loads((FROZEN / "expected.json").read_text("utf-8"))
MAPS = {"outages.csv": None, "events.csv": None, "orders.csv": FROZEN / "orders-map.yaml"}


@pytest.fixture
def data(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.executescript((FROZEN / "journal.sql").read_text("utf-8"))
    return tmp_path


def imported(journal, name):
    plant = load_plant(FROZEN / "plant.yaml")
    return import_file(File.at(FROZEN / name), load_map(MAPS[name]), plant, journal)


def test_it_opens_whole(data):
    with Journal(data) as journal:
        events = [event_fields(event) for _, event in journal.between(0, journal.position())]
        assert (events, journal.quarantine.count()) == (EXPECTED["journal"], 1)
        imports = [(own.name, own.events) for own in Imports(journal).all()]
    assert imports == [("outages.csv", 15), ("events.csv", 2), ("orders.csv", 4)]


def test_it_gives_the_figures_that_it_gave(data):
    when = ("--at", "2025-08-01T00:00Z", "--draws", 0)
    result = command_json("assess", FROZEN / "plant.yaml", "--data", data, *when)
    assert result["events"] == EXPECTED["events"]
    for name, figures in EXPECTED["components"].items():
        own, numbers = result["components"][name], ("failures", "uptime_h", "downtime_h")
        assert own["state"] == figures["state"]
        assert [own[key] for key in numbers] == close([figures[key] for key in numbers])


def test_importing_its_files_again_changes_nothing(data):
    with Journal(data) as journal:
        summaries = [imported(journal, name) for name in MAPS]
        assert [(own.number, own.new_events) for own in summaries] == [(1, 0), (2, 0), (3, 0)]
        assert (journal.position(), journal.quarantine.count()) == (len(EXPECTED["journal"]), 1)


def test_a_file_whose_clock_times_it_left_aside_can_be_retracted_and_read_in_full(data):
    with Journal(data) as journal:
        assert "relwatch retract 2" in " ".join(imported(journal, "events.csv").warnings)
        retraction = Imports(journal).retract(2)
        assert (retraction.retracted, len(retraction.warnings)) == (2, 1)
        assert imported(journal, "events.csv").first_events[0]["time"] == "2025-03-14T07:00:00Z"
