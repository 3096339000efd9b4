"""Accepting, deferring and dismissing advice, by the command line and in the running daemon."""

import json

from tests.support.advice import only
from tests.support.plants import assessed, at, command, command_json, event, one_system, part

PAIR = one_system(
    {"A": part(1e-3, 5), "B": part(1e-3, 5)}, {"all": ["A", "B"]}, observed_since=at(0)
)


def test_the_latest_decision_holds_whatever_the_order_and_a_deferral_lapses():
    failed = [event(1, "failure")]
    made = {"kind": "decision", "recommendation": only(assessed(PAIR, failed, 2), "repair")["id"]}
    decisions = [
        made | {"time": at(3), "decision": "accept"},
        made | {"time": at(5), "decision": "defer", "until": at(9), "component": "A"},
        made | {"time": at(11), "decision": "dismiss", "note": "scrap"},
    ]
    for events in (failed + decisions, decisions[::-1] + failed):
        results = [assessed(PAIR, events, hours) for hours in (2, 4, 6, 10, 12)]
        statuses = [only(own, "repair")["status"] for own in results]
        assert statuses == ["open", "accepted", "deferred", "open", "dismissed"]
        firsts = [own["recommendations"][0]["action"] for own in results]
        assert firsts == ["repair", "repair", "protect", "repair", "protect"]
    again = assessed(PAIR, [*events, event(13, "repair"), event(14, "failure")], 15)
    assert (only(again, "repair")["status"], only(again, "repair")["decision"]) == ("open", None)


def test_deciding_at_the_command_line(tmp_path):
    plant, log = tmp_path / "plant.yaml", tmp_path / "log.csv"
    plant.write_text(json.dumps(PAIR))
    log.write_text(f"time,component,kind\n{at(1)},A,failure\n")
    where = [plant, "--data", tmp_path]
    command("import", plant, log, "--data", tmp_path)
    (repair,) = command_json("advice", *where, "--about", "repair")["recommendations"]
    assert "no current" in command("decide", *where, "repair-0", "accept", status=2).stderr
    command("decide", *where, repair["id"], "defer", "--until", "14d", "--note", "no [crane]")
    shown = " ".join(command("advice", *where).stdout.split())
    assert f"2. Repair: A [{repair['id']}]" in shown
    assert "Deferred until" in shown
    assert "no [crane]" in shown


def test_deciding_over_http_survives_a_kill_and_the_repair_closes_it(daemon):
    server = daemon(PAIR).ready()
    server.post(event(1, "failure"))
    repair = only(server.until(lambda result: result["recommendations"]), "repair")
    route = f"/api/v1/recommendations/{repair['id']}/decision"
    for bad in (b"{", b"[]", b'{"decision": "maybe"}', b'{"decision": "defer"}', b'{"\\ud800": 1}'):
        assert server.http.post(route, content=bad).status_code == 422
    for until in ("soon", at(0)):
        refused = server.http.post(route, json={"decision": "defer", "until": until})
        assert (refused.status_code, refused.json()["detail"][:7]) == (422, '"until"')
    answer = server.http.post(route, json={"decision": "accept", "by": "day shift"}).json()
    assert (answer["status"], answer["decision"]["by"]) == ("accepted", "day shift")
    server.kill()
    server.ready().until(lambda result: only(result, "repair")["status"] == "accepted")
    assert only(server.get("recommendations"), "repair")["decision"] == answer["decision"]
    server.post(event(2, "repair"))
    server.until(lambda result: not result["recommendations"])
    assert server.http.post(route, json={"decision": "dismiss"}).status_code == 404
    assert "Traceback" not in server.log
