"""Importing, retracting and exporting, as a user does it."""

import csv
import io
import os
import pty
import subprocess
import sys
from contextlib import suppress
from datetime import UTC
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from relwatch.adapters.event_fields import event_from
from relwatch.adapters.tables import export
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.table import File
from relwatch.adapters.validation import name
from tests.support.needs import EXAMPLES
from tests.support.plants import at, command, command_json, event, part

PLANT, LOG = EXAMPLES / "boiler-feed.yaml", EXAMPLES / "outages.csv"
WHEN = ("--at", "2025-07-01T00:00Z", "--draws", 0)


def test_a_dry_run_shows_the_outcome_and_stores_nothing(tmp_path):
    log = tmp_path / "log.csv"
    rows = "P-101A,2024-01-19 04:00,2024-01-19 05:00,failure\nC1,2024-02-02,2024-02-01,failure\n"
    log.write_text(LOG.read_text() + rows)
    [own] = command_json("import", PLANT, log, "--data", tmp_path / "data", "--dry-run")["imports"]
    counts = [own[key] for key in ("rows", "taken", "merged", "refused", "new_events", "number")]
    assert counts == [10, 8, 1, 1, 17, None]
    assert own["reasons"][0].startswith("log.csv:11: its end")
    assert not (tmp_path / "data").exists()


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "relwatch", "import", PLANT, LOG, "--data", tmp_path]
    shown = b""
    with subprocess.Popen(arguments, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        with suppress(OSError):  # the terminal's other end has closed
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Storing" in shown
    assert b"100%" in shown


def test_a_wrong_import_is_retracted_and_its_export_gives_the_same_result(tmp_path):
    data, wrong = tmp_path / "data", tmp_path / "map.yaml"
    wrong.write_text("timezone: Asia/Tokyo")
    command("import", PLANT, LOG, "--data", data, "--map", wrong)
    before = command_json("assess", PLANT, "--data", data, *WHEN)
    assert "relwatch retract 1" in command("import", PLANT, LOG, "--data", data, status=2).stderr
    assert "15 events retracted" in command("retract", LOG.name, "--data", data).stdout
    command("import", PLANT, LOG, "--data", data)
    assert "retracted at position 16" in command("imports", "--data", data).stdout
    after = command_json("assess", PLANT, "--data", data, *WHEN)
    assert (after["events"], after["journal_position"]) == (15, 31)
    assert after["components"] != before["components"]
    assert command_json("assess", PLANT, "--data", data, *WHEN, "--position", 15) == before
    command("export", "--data", data, "--output", tmp_path / "all.csv")
    command("import", PLANT, tmp_path / "all.csv", "--data", tmp_path / "copy")
    copied = command_json("assess", PLANT, "--data", tmp_path / "copy", *WHEN)
    assert copied == after | {"journal_position": 15}


def test_a_running_daemon_follows_uploads_imports_and_retractions(daemon, tmp_path):
    running = daemon({"observed_since": at(0), "components": {"A": part(1e-3, 1)}}).ready()

    def failures_become(count):
        running.until(lambda result: result["components"]["A"]["failures"] == count)

    def upload(content, **query):
        files = {"file": ("C:\\logs\\a.csv", content), "map": (None, "columns: {component: tag}")}
        return running.http.post("/api/v1/imports", files=files, params=query)

    text = f"tag,start,end\nA,{at(1)},{at(2)}\nA,{at(5)},{at(6)}\n"
    assert upload(text, dry_run=True).json()["first_events"][0]["kind"] == "failure"
    assert [upload(text, dryrun=True).status_code, upload("no,log").status_code] == [422, 422]
    assert running.get("status")["journal_position"] == 0
    assert upload(text).json()["number"] == 1
    failures_become(2)
    (tmp_path / "b.csv").write_text(f"component,start,end\nA,{at(5)},{at(6)}\nA,{at(8)},{at(9)}\n")
    command("import", running.plant, tmp_path / "b.csv", "--data", running.data)
    failures_become(3)
    command("retract", 2, "--data", running.data)
    failures_become(2)
    running.post([event(1, "failure", outage="2024-01-01T01:00:00Z")])
    retraction = running.http.post("/api/v1/imports/1/retract").json()
    assert (retraction["retracted"], retraction["kept"]) == (3, 1)
    failures_become(1)
    assert [own["name"] for own in running.get("imports")["imports"]] == ["a.csv", "b.csv"]
    assert len(running.http.get("/api/v1/export").text.splitlines()) == 1
    past = running.http.get("/api/v1/export", params={"format": "csv", "position": 6})
    assert len(past.text.splitlines()) == 1 + 6


def is_name(text):
    with suppress(ValueError):
        return name(text)


AWKWARD = [
    "-",
    "NA",
    "=1+1",
    "@a",
    "'",
    "'a",
    "a;=b",
    '"',
    "#1",
    "1,5",
    "007",
    "4711.0",
    "ü",
    "\\n",
]
NAMES = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8).filter(is_name)
NOTES = st.sampled_from([*AWKWARD, " a ", "a\r\nb", "u\u0308\xa0\ufeff", "\t=1"]) | st.text(
    min_size=1
)
TIMES = st.floats(0, 9000).map(at)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
DETAILS = {
    "failure": {"cause": NAMES, "mode": NAMES, "hidden": st.booleans(), "count": st.integers(1, 9)},
    "reading": {"signal": NAMES, "value": NUMBERS, "unit": NAMES},
    "task": {"task": NAMES, "error": st.booleans()},
    "retract": {"of": st.just("failure")},
    "decision": {
        "recommendation": NAMES,
        "decision": st.just("defer"),
        "until": TIMES,
        "by": NAMES,
    },
    "site_evidence": {
        "site": NAMES,
        "type": NAMES,
        "failures": st.just(0),
        "exposure_h": st.floats(0, 9),
    },
}
MESSAGES = st.one_of(
    st.fixed_dictionaries(
        {"time": TIMES, "kind": st.just("feed_up"), "feed": NAMES, "recovered": st.booleans()}
    ),
    *(
        st.fixed_dictionaries(
            {"time": TIMES, "kind": st.just(kind), "component": NAMES, **details},
            optional={"id": NAMES, "outage": NAMES, "note": NOTES, "revision": st.integers(0, 3)},
        )
        for kind, details in DETAILS.items()
    ),
)


@pytest.mark.parametrize("form", ["csv", "jsonl"])
@given(messages=st.lists(MESSAGES, min_size=1, max_size=5))
@example(messages=[event(0, "test", note=""), event(1, "test")])
def test_any_events_come_back_from_an_export_and_no_cell_is_a_formula(form, messages):
    events = [event_from(message, UTC) for message in messages]
    if form == "csv":
        text = export.csv_header() + export.csv_lines(enumerate(events))
        for separator in ",;":
            for cell in (
                own for row in csv.reader(io.StringIO(text), delimiter=separator) for own in row
            ):
                if cell.startswith(tuple("=+-@\t\r")):
                    float(cell)  # only a negative number may begin so
    else:
        text = export.json_lines(enumerate(events))
    log = read_log(File(Path("export"), text.encode()), ColumnMap(), UTC)
    assert (log.events, log.rejected) == (events, [])
