"""The running daemon, against a real InfluxDB 1.x and VictoriaMetrics for the 2.x write API."""

from tests.support.plants import START, at, close, event, one_system
from tests.support.servers import eventually

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
ODD = 'B, "x"=y\\'
PLANT = one_system({"A": UNIT, ODD: UNIT}, {"all": ["A", ODD]}, observed_since=at(0))
EVENTS = [
    *(event(1, "failure", ODD, note='say "hi"\nthere\\'), event(4, "repair", ODD)),
    event(2, "reading", signal="bearing temperature", value=61, unit="°C"),
    *(event(3, "task", task="align", error=True), event(3, "task", task="grease", error=False)),
]


def test_a_store_that_was_away_is_caught_up_even_after_a_kill(influx, daemon):
    store = influx()
    server = daemon(PLANT, **store.settings).ready()
    server.post(EVENTS)
    missed = server.until(lambda result: result["events"] == 5)
    server.post(event(9, "test"))
    server.until(lambda result: result["events"] == 6)
    eventually(lambda: server.get("status")["outputs"]["influx"]["problem"])
    server.kill()
    store.start()
    server.ready()
    [result] = eventually(
        lambda: store.rows(f"SELECT * FROM relwatch_system WHERE time = '{missed['at']}'")
    )
    assert result["unavailability_p95"] == close(missed["systems"]["s"]["unavailability"]["p95"])
    eventually(lambda: store.value("count(position)", "relwatch_event") == 5)
    [reading] = store.rows("SELECT * FROM relwatch_reading")
    assert (reading["signal"], reading["unit"], reading["value"]) == (
        "bearing temperature",
        "°C",
        61,
    )
    [failure] = store.rows("SELECT * FROM relwatch_event WHERE kind = 'failure'")
    assert (failure["component"], failure["note"]) == ('B, "x"=y%5C', 'say "hi" there\\')
    assert store.value("sum(error)", "relwatch_event") == 1


def test_outages_follow_late_events_and_retractions(influx, daemon):
    store = influx().start()
    server = daemon(PLANT, **store.settings).ready()

    def post_until(events, *totals):
        server.post(events)
        query = (
            "SELECT sum(outages) AS n, sum(duration_h) AS h, sum(open) AS o FROM relwatch_outage"
        )
        eventually(lambda: [(r["n"], r["h"], r["o"]) for r in store.rows(query)] == [totals])

    post_until([event(1, "failure"), event(3, "repair"), event(6, "failure")], 2, 2, 1)
    post_until([event(7, "repair")], 2, 3, 0)
    post_until([event(2, "failure", outage="late"), event(6, "repair", outage="late")], 1, 6, 0)
    post_until([event(50, "retract", outage="late")], 2, 3, 0)


def test_points_that_are_too_old_for_the_store_do_not_hold_up_the_rest(influx, daemon):
    store = influx().start()
    store.rows("CREATE DATABASE plant WITH DURATION 1d")
    server = daemon(PLANT, **store.settings).ready()
    server.post(EVENTS)
    eventually(lambda: store.value("max(events)", "relwatch_assessment") == 5)
    eventually(lambda: "refused some points for good" in server.log)


def test_the_version_2_write_api(victoria, daemon):
    store = victoria()
    settings = {"URL": store.url, "BUCKET": "plant", "ORG": "site", "TOKEN": "sesame"}
    server = daemon(PLANT, **{f"RELWATCH_INFLUX_{k}": v for k, v in settings.items()}).ready()
    server.post(EVENTS)
    result = server.until(lambda result: result["events"] == 5)
    eventually(lambda: server.get("status")["outputs"]["influx"]["problem"])
    store.start()
    [reading] = eventually(lambda: store.series("relwatch_reading_value"))
    assert (reading["values"], reading["timestamps"]) == ([61], [(START.timestamp() + 7200) * 1000])
    [outage] = eventually(lambda: store.series("relwatch_outage_duration_h"))
    assert (outage["metric"]["component"], outage["values"]) == ('B, "x"=y%5C', [3])
    wanted = close(result["systems"]["s"]["unavailability"]["point"])
    eventually(
        lambda: any(wanted in s["values"] for s in store.series("relwatch_system_unavailability"))
    )
