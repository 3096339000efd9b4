"""The running daemon, over HTTP."""

from datetime import UTC, datetime, timedelta

from tests.support.plants import at, command, command_json, event, one_system

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PAIR = one_system({"A": UNIT, "<B>": UNIT}, {"all": ["A", "<B>"]}, observed_since=at(0))


def current(kind, seconds=0):
    time = datetime.now(UTC) + timedelta(seconds=seconds)
    return {"time": time.isoformat(), "component": "A", "kind": kind}


def test_what_is_posted_is_assessed_and_survives_a_kill(daemon):
    server = daemon(PAIR).ready()
    events = [event(10, "failure"), event(15, "repair"), event(20, "failure")]
    assert server.post(events)["stored"] == 3
    server.kill()
    result = server.ready().until(lambda result: result["events"] == 3)
    assert server.post(events[0])["duplicates"] == 1
    assert [own["action"] for own in result["recommendations"]] == ["repair", "protect"]
    assert server.get("assessment", at=result["at"]) == result
    offline = command_json("assess", server.plant, "--data", server.data, "--at", at(17))
    assert server.http.get(f"/api/v1/assessment?at={at(17)}").json() == offline
    assert "Protect &lt;B&gt;" in server.http.get("/console/report").text
    assert server.stop() == 0
    assert "Traceback" not in server.log


def test_bad_messages_are_quarantined_counted_and_stop_nothing(daemon):
    server = daemon(PAIR).ready()
    assert server.http.post("/api/v1/events", content=b"{oops").status_code == 422
    mixed = server.http.post("/api/v1/events", json=[event(1, "test"), event(1, "\ud7ff")])
    assert (mixed.status_code, mixed.json()["stored"], mixed.json()["quarantined"]) == (207, 1, 1)
    assert server.http.post("/api/v1/events", content=b'{"\\ud800": 1}').status_code == 422
    assert server.get("status")["quarantined"] == 3
    assert server.get("quarantine")["entries"][-1]["payload"] == "{oops"
    for query in ("at=noon", "draws=-1", "position=99", "horizon=5", "time=2025-01-01"):
        assert server.http.get(f"/api/v1/assessment?{query}").status_code == 422


def test_it_assesses_on_its_schedule_with_no_news(daemon):
    server = daemon(PAIR, RELWATCH_ASSESSMENT_INTERVAL="1 s").ready()
    first = server.get("assessment")
    later = server.until(lambda result: result["at"] != first["at"])
    assert later["components"]["A"]["uptime_h"] > first["components"]["A"]["uptime_h"]


def test_it_assesses_without_its_schedule_whenever_there_is_news(daemon, tmp_path):
    server = daemon(PAIR | {"observed_until": at(100)}, RELWATCH_ASSESSMENT_INTERVAL="1 d").ready()
    assert server.get("assessment")["components"]["A"]["state"] == "unknown"
    server.post([current("failure"), current("repair", seconds=3)])
    result = server.until(lambda result: result["components"]["A"]["state"] == "up")
    assert (result["components"]["A"]["failures"], result["stale"]) == (1, False)
    assert result["components"]["A"]["uptime_h"] < 101
    (tmp_path / "log.csv").write_text(f"component,start,end\nA,{at(1)},{at(2)}\n")
    command("import", server.plant, tmp_path / "log.csv", "--data", server.data)
    server.until(lambda result: result["components"]["A"]["failures"] == 2)


def test_foreign_hosts_foreign_pages_and_missing_tokens_are_refused(daemon):
    server = daemon(PAIR, RELWATCH_HTTP_TOKEN="sesame").ready()

    def status(headers, **options):
        return server.http.post("/api/v1/events", json=[], headers=headers, **options).status_code

    token = {"Authorization": "Bearer sesame"}
    assert [status(token), status({}, auth=("", "sesame"))] == [200, 200]
    assert [status({}), status({"Authorization": "Bearer open"})] == [401, 401]
    assert status(token | {"Host": "other.example"}) == 400
    assert status(token | {"Origin": "http://other.example"}) == 403
    assert status(token | {"Origin": server.url}) == 200


def test_a_second_daemon_is_refused_the_directory_and_the_port(daemon, tmp_path):
    server = daemon(PAIR).ready()
    run = ("run", server.plant, "--listen", f"127.0.0.1:{server.port}", "--data")
    assert "another relwatch daemon" in command(*run, server.data, status=2).stderr
    assert "cannot listen" in command(*run, tmp_path / "other", status=2).stderr


def test_the_feed_starts_at_its_earliest_event_and_keeps_its_name_to_itself(daemon):
    server = daemon(PAIR | {"observed_until": at(100)}).ready()
    server.post(current("test"))
    server.post([current("failure", -600), current("repair", -300)])
    assert server.until(lambda result: result["events"] == 3)["components"]["A"]["failures"] == 1
    usurper = current("feed_down") | {"component": None, "feed": "http"}
    assert server.http.post("/api/v1/events", json=usurper).status_code == 422
    server.post(current("failure", 3600))
    assert "sender's clock" in server.get("status")["intake"]["problem"]
