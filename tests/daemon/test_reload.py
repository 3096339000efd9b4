"""A plant file that changes under the running daemon."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.plants import at, event, one_system, part, plant_of
from tests.support.receivers import Alertmanager, Inbox
from tests.support.servers import eventually

OLD = {
    "name": "Old works",
    "observed_since": at(0),
    "components": {"A": part(1e-3, 5), "B": part(1e-3, 5)},
    "systems": {"s": {"fails_when": "A"}, "gone": {"fails_when": "B"}},
}
NEW = OLD | {
    "name": "New works",
    "timezone": "Asia/Tokyo",
    "components": {"A": part(2e-3, 5), "C": part(1e-3, 5)},
    "systems": {"s": {"fails_when": "A"}, "added": {"fails_when": "C"}},
}


@pytest.fixture
def alertmanager(tmp_path):
    server = Alertmanager(tmp_path / "alertmanager", Inbox())
    yield server.start()
    server.kill()


def test_everything_follows_and_no_event_is_lost(mosquitto, influx, alertmanager, daemon):
    broker, store = mosquitto().start(), influx().start()
    alerts = {"RELWATCH_ALERTS_ALERTMANAGER": alertmanager.url}
    alerts["RELWATCH_ALERTS_KINDS"] = "system_down"
    server = daemon(OLD, "--mqtt", broker.url, **store.settings, **alerts).ready()
    old, new = plant_of(OLD).fingerprint, plant_of(NEW).fingerprint

    def retained(topic):
        return json.loads(broker.retained().get(f"relwatch/{topic}", "{}"))

    def managed():
        found = alertmanager.http.get("/api/v2/alerts").json()
        down = (own for own in found if own["labels"]["alertname"] == "RelwatchSystemDown")
        return [(own["labels"]["plant"], own["annotations"]["plant_sha256"]) for own in down]

    broker.publish([event(1, "failure")])
    eventually(lambda: managed() == [("Old works", old)] and retained("systems/gone"))

    with ThreadPoolExecutor(1) as meanwhile, broker.client() as client:
        reloads, sent = meanwhile.submit(list, map(server.reload, [NEW, OLD])), []
        while not reloads.done():
            reading = event(len(sent) / 100, "reading", signal="x", value=1)
            sent.append(client.publish("relwatch/events/test", json.dumps(reading), qos=1))
            sent[-1].wait_for_publish(60)
            time.sleep(0.002)
        reloads.result()
    assert server.reload(NEW) == {"sha256": new, "problem": None}

    broker.publish([{"time": "2024-02-01 09:00", "kind": "test", "component": "C"}])
    result = server.until(lambda result: result["events"] == len(sent) + 2)
    assert result["plant"] == {"name": "New works", "sha256": new}
    assert (list(result["systems"]), result["components"]["A"]["failures"]) == (["s", "added"], 1)
    assert result["components"]["A"]["unknown_h"] == 0
    assert server.log.count("subscribed to") == 1

    eventually(lambda: retained("systems/added") and not retained("systems/gone"))
    for topic in ("systems/s", "recommendations"):
        eventually(lambda topic=topic: retained(topic)["plant"] == result["plant"])
    eventually(lambda: managed() == [("New works", new)])
    eventually(lambda: retained("alerts/active")["plant"] == "New works")
    assert [own["plant_sha256"] for own in retained("alerts/active")["alerts"]] == [new]
    renamed = "WHERE plant = 'New works'"
    eventually(lambda: store.value("last(plant_sha256)", f"relwatch_assessment {renamed}") == new)
    [test] = eventually(
        lambda: store.rows(f"SELECT * FROM relwatch_event {renamed} AND kind='test'")
    )
    assert test["time"].startswith("2024-02-01T00:00:00")

    stated = {own["name"] for own in server.get("what-if/parameters")["parameters"]}
    assert any("C" in name for name in stated) and not any("B" in name for name in stated)
    assert server.get("what-if", out="C", **{"for": "8 h"})["plant"] == result["plant"]


def test_a_bad_file_leaves_the_old_one_running(daemon):
    good = one_system({"A": part(1e-3, 5)}, "A", observed_since=at(0))
    server, sha256 = daemon(good).ready(), plant_of(good).fingerprint

    def problem():
        return server.http.get("/console/pulse").json()["status"]["plant_file"]["problem"]

    server.write(good | {"name": "Edited"})
    assert "has changed" in eventually(problem)
    for text, told in [
        (json.dumps(good)[:40], "plant.yaml:1: not valid YAML"),
        (one_system({"A": part(1e-3, 5)}, "Z"), '"Z"'),
        ("", "plant.yaml:1: "),
    ]:
        state = server.reload(text)
        assert state["sha256"] == sha256
        assert told in state["problem"] and told in problem() and told in server.log
    server.post(event(1, "failure"))
    assert server.until(lambda result: result["events"])["plant"]["sha256"] == sha256
    assert 'part="plant file"' in server.http.get("/metrics").text

    server.write(f"# as it was\n{json.dumps(good)}")
    eventually(lambda: not problem())
    assert server.stop() == 0
    assert "Traceback" not in server.log
