"""Two daemons that share their evidence through Mosquitto, against the conjugate closed form."""

import json

from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.sites import evidence
from tests.support.plants import at, close, event
from tests.support.servers import eventually

SHAPE, PRIOR_H, WINDOW_H = 2, 4000, 1000


def plant(*names):
    rate = {"gamma": {"shape": SHAPE, "exposure": f"{PRIOR_H} h"}}
    pump = {"failure_rate": rate, "repair_time": "1 h", "pooling": "full", "drift": "none"}
    return {
        "observed_since": at(0),
        "observed_until": at(WINDOW_H),
        "types": {"pump": pump},
        "components": {
            **{name: {"type": "pump"} for name in names},
            "secret-untyped": {"failure_rate": "1e-4/h", "repair_time": "1 h"},
        },
    }


def failures(name, *hours):
    return [event(own, kind, name) for own in hours for kind in ("failure", "repair")]


def test_two_sites_learn_from_each_other_and_count_nothing_twice(mosquitto, daemon):
    broker = mosquitto().start()

    def site(name, *components):
        shared = {"RELWATCH_SITES_URL": broker.url, "RELWATCH_SITES_NAME": name}
        return daemon(plant(*components), **shared).ready()

    def learns(own, component, count, machines):
        wanted = close((SHAPE + count) / (PRIOR_H + machines * WINDOW_H), 1e-6)
        own.until(lambda result: result["components"][component]["failure_rate"]["mean"] == wanted)

    def published():
        retained = broker.retained("relwatch-sites/#")
        assert "secret" not in json.dumps(retained)
        return {own["site"]: own["evidence"] for own in map(json.loads, retained.values())}

    def totals(count, hours):
        return [{"type": "pump", "mode": None, "failures": count, "exposure_h": close(hours)}]

    north, south = site("north", "secret-1", "secret-2"), site("south/2", "secret-3")
    north.post(failures("secret-1", 100, 200, 300))
    south.post(failures("secret-3", 500))
    learns(north, "secret-2", 4, 3)
    learns(south, "secret-3", 4, 3)
    assert published() == {"north": totals(3, 2000), "south/2": totals(1, 1000)}

    north.stop()
    south.post(failures("secret-3", 600))
    north.environment["RELWATCH_SITES_NAME"] = "harbour"
    north.ready()
    now = {"north": [], "harbour": totals(3, 2000), "south/2": totals(2, 1000)}
    eventually(lambda: published() == now, "the new name to replace the old")
    learns(north, "secret-2", 5, 3)
    eventually(lambda: "harbour" in south.http.get("/api/v1/export").text, "the new name")
    position = south.get("status")["journal_position"]
    south.until(lambda result: result["journal_position"] >= position)
    learns(south, "secret-3", 5, 3)
    journaled = map(json.loads, north.http.get("/api/v1/export").text.splitlines())
    assert {own["site"] for own in journaled if "site" in own} == {"south/2"}

    broker.publish([b'{"site": "east"}'], "relwatch-sites/east")
    broker.publish(
        [evidence.written("harbour", "other", {("pump", ""): (9, 1)}).encode()], "relwatch-sites/x"
    )
    eventually(lambda: south.get("status")["quarantined"] == 2, "the quarantine")
    south.stop()
    broker.publish([b""], "relwatch-sites/south%2F2", retain=True)
    learns(north, "secret-2", 3, 2)
    broker.publish(
        [evidence.written("harbour", "other", {("pump", ""): (9, 1)}).encode()],
        "relwatch-sites/harbour",
    )
    told = eventually(lambda: north.get("status")["outputs"]["sites"]["problem"], "the twin")
    assert "its own name" in told


def test_an_exposure_is_told_again_once_it_has_moved_by_a_hundredth():
    told = dict.fromkeys("abcd", (1, 1000))
    now = {"a": (1, 1009), "b": (1, 1011), "c": (2, 1001)}
    assert evidence.worth_telling(told, now) == now | {"a": (1, 1000)}


def test_the_same_totals_are_journaled_once_and_those_that_are_gone_as_zero(tmp_path):
    with Journal(tmp_path) as journal:
        for totals in [{("pump", "seal"): (1, 5.0)}] * 2 + [{("fan", ""): (2, 7.0)}]:
            evidence.note(journal, "east", totals)
        events = [(e.type, e.mode, e.failures, e.exposure_h) for _, e in journal.between(0, 9)]
    assert events == [("pump", "seal", 1, 5), ("pump", "seal", 0, 0), ("fan", None, 2, 7)]
