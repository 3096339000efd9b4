import csv
import io
import json
from datetime import UTC, datetime, timedelta

from icalendar import Calendar

from tests.support.plans import on_disk
from tests.support.plants import at, command, command_json, event, one_system, part

VALVE = part(1e-5, 8, coverage=0, test={"interval": "1000 h", "duration": "2 h"})
PLANT = one_system(
    {"A": part(1e-3, 10), "B": part(2e-3, 20), "V1": VALVE, "V2": VALVE},
    {"any": [{"all": ["A", "B"]}, {"all": ["V1", "V2"]}]},
    timezone="Europe/Berlin",
    windows={"days": {"days": "mon-fri", "from": "07:00", "to": "15:00"}},
)


def test_the_commands_answer_and_leave_the_journal_as_it_is(tmp_path):
    plant, data = on_disk(tmp_path, PLANT, [event(890, "failure", "B")])
    before = (data / "journal.sqlite").read_bytes()
    common = (plant, "--data", data, "--at", at(900))
    words = ("--out", "A,V1", "--for", "4h", "--set", "components.B.repair_time=x2")
    said = command("what-if", *common, *words, "--budget", "30min", "--draws", "20").stdout
    assert "This stops s." in said and "Down already: B." in said and "Over budget" in said
    assert "Without B back, this stops s." in said
    result = command_json("schedule", *common)
    # The valves are due on a Sunday, and may not be out together.
    starts = ["2024-02-07T12:00:00Z", "2024-02-09T10:00:00Z", "2024-02-09T12:00:00Z"]
    starts.append("2024-03-01T12:00:00Z")  # the added test that staggers them
    assert [own["start"] for own in result["jobs"]] == starts
    assert "Fri 2024-02-09 13:00" in command("schedule", *common).stdout
    assert command("schedule", *common, "--ical").stdout.count("BEGIN:VEVENT") == 4
    assert (data / "journal.sqlite").read_bytes() == before


def test_the_routes(daemon):
    since = datetime.now(UTC) - timedelta(hours=900)
    server = daemon(PLANT | {"observed_since": since.isoformat()}).ready()
    server.post({"time": datetime.now(UTC).isoformat(), "kind": "failure", "component": "B"})
    position = server.get("status")["journal_position"]
    words = {"out": ["A", "V1"], "for": "4h", "set": "components.B.repair_time=1h", "draws": 0}
    system = server.get("what-if", **words)["systems"]["s"]
    assert (system["goes_down"], system["counted_down"]) == (True, ["B"])
    assert 0.9 < system["added_downtime_h"]["point"] < 1.1
    stated = {"name": "components.B.repair_time", "value": 20, "unit": "h"}
    assert stated in server.get("what-if/parameters")["parameters"]
    for query, told in (("out=a&for=1h", 'Did you mean "A"'), ("in=A", '"in" is not known')):
        refused = server.http.get(f"/api/v1/what-if?{query}")
        assert refused.status_code == 422 and told in json.loads(refused.text)["detail"]

    ids = [own["id"] for own in server.get("schedule")["jobs"]]
    assert sorted(own.partition("-")[0] for own in ids) == [
        "repair",
        "stagger_tests",
        "test",
        "test",
    ]
    assert len(server.get("schedule", horizon="1 d")["jobs"]) == 1
    calendar = server.http.get("/api/v1/schedule.ics")
    assert calendar.headers["content-type"].startswith("text/calendar")
    events = Calendar.from_ical(calendar.content).subcomponents
    assert [own["uid"].rpartition("-")[0] for own in events] == ids
    labels = [f"{own['headline']} {own['component']}" for own in server.get("schedule")["jobs"]]
    assert [own["summary"] for own in events] == labels and "Repair B" in labels
    assert any(own.startswith("Staggered test of V") for own in labels)
    table = server.http.get("/api/v1/schedule.csv").content.decode("utf-8-sig")
    assert [row["id"] for row in csv.DictReader(io.StringIO(table))] == ids
    assert server.get("status")["journal_position"] == position
