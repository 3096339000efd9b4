"""One run of the daemon into a real InfluxDB, for all tests of panels, rules and metrics."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from tests.support.plants import at, command
from tests.support.servers import Daemon, Influx, eventually

PLANT_NAME, SYSTEM, PUMP = "Works (north) / 1", 'feed, "main" [A+B]', "P.1 <b>='x'ü"
TWIN = PUMP.replace(".", "x")
NOTE = 'seal, "old"\n<img src=x> a=1 \\'
_PUMP = {"type": "pump"}
_HEAT = {"value": "60 °C", "reference": "40 °C", "activation_energy": {"fixed": "0.5 eV"}}
PLANT = {
    "name": PLANT_NAME,
    "observed_since": at(0),
    "types": {"pump": {"failure_rate": "1e-4/h", "repair_time": "10 h"}},
    "components": {
        PUMP: {
            **_PUMP,
            "mechanisms": {"seal": {"life": {"weibull": {"shape": 2, "scale": "20 y"}}}},
        },
        # A pattern that is not escaped would match this one too.
        TWIN: {**_PUMP, "stress": {"temperature": _HEAT}},
        "fan": {"failure_rate": "1e-4/h", "repair_time": "4 h"},
        "old fan": {"failure_rate": "1e-4/h", "repair_time": "4 h", "retired": "2020-01-01"},
    },
    "systems": {
        SYSTEM: {
            "fails_when": {"all": [PUMP, TWIN]},
            "target": {"availability": 0.99999999},
        },
        "air": {"fails_when": "fan", "target": {"availability": 0.9}},
    },
}
_LOG = [
    (PUMP, 100, 106, "failure"),
    (PUMP, 2000, 2004, "failure"),
    (PUMP, 3000, 3024, "maintenance"),
    (TWIN, 2100, 2101, "failure"),
]


def _log(path, outages):
    lines = (f"{name},{at(start)},{at(end)},{kind}\n" for name, start, end, kind in outages)
    path.write_text("component,start,end,kind\n" + "".join(lines), "utf-8")
    return path


@pytest.fixture(scope="package")
def run(tmp_path_factory):
    """History is imported, the fan fails and is repaired, and then the pump fails for good."""
    folder = tmp_path_factory.mktemp("dashboards")
    store = Influx(folder / "influx").start()
    hourly = {"RELWATCH_ASSESSMENT_INTERVAL": "1 h", "RELWATCH_ALERTS_RESOLVE_AFTER": "0 s"}
    server = Daemon(folder / "daemon", PLANT, **store.settings, **hourly)
    try:
        yield _filled(folder, store, server)
    finally:
        server.kill()
        store.kill()


def _filled(folder, store, server):
    def ago(minutes):
        return (now - timedelta(minutes=minutes)).isoformat()

    def firing():
        return {alert["kind"] for alert in server.get("alerts")["alerts"]}

    now = datetime.now(UTC).replace(microsecond=0)
    logs = _log(folder / "log.csv", _LOG), _log(folder / "wrong.csv", [("fan", 50, 950, "failure")])
    command("import", server.plant, *logs, "--data", server.data)
    server.ready().post({"time": ago(30), "kind": "failure", "component": "fan"})
    eventually(lambda: store.value("max(duration_h)", "relwatch_outage") == 900)
    eventually(lambda: store.rows("SELECT * FROM relwatch_alert WHERE kind = 'system_down'"))
    command("retract", "wrong.csv", "--data", server.data)
    reading = {"kind": "reading", "component": PUMP, "signal": "oil, hot", "unit": "°C"}
    server.post(
        [
            {"time": ago(15), "kind": "repair", "component": "fan"},
            {"time": at(500), "kind": "test", "component": PUMP},
            {"time": at(501), **reading, "value": 60},
            {"time": at(502), **reading, "value": 70},
            {"time": ago(10), "kind": "failure", "component": PUMP, "id": "wo 1", "note": NOTE},
            {"time": at(600), "kind": "test", "component": "one that draws a warning"},
            {"kind": "nonsense"},
        ]
    )
    failed = server.until(lambda result: result["components"][PUMP]["state"] == "failed")
    [repair] = [own for own in failed["recommendations"] if own["action"] == "repair"]
    decision = {"decision": "accept", "by": "shift 2", "note": NOTE}
    url = f"/api/v1/recommendations/{repair['id']}/decision"
    server.http.post(url, json=decision).raise_for_status()
    server.until(lambda result: any(own["decision"] for own in result["recommendations"]))
    eventually(lambda: firing() & {"system_down", "redundancy_lost"} == {"redundancy_lost"})

    def settled():
        """What the daemon says, once InfluxDB has just that."""
        result, metrics = server.get("assessment"), server.http.get("/metrics")
        alerts = server.get("alerts")["alerts"]
        [beat] = store.rows("SELECT * FROM relwatch_daemon ORDER BY time DESC LIMIT 1")
        [last] = store.rows("SELECT * FROM relwatch_assessment ORDER BY time DESC LIMIT 1")
        told = store.rows(f"SELECT * FROM relwatch_alert WHERE time = '{beat['time']}'")
        return (
            datetime.fromisoformat(last["time"]) == datetime.fromisoformat(result["at"])
            and beat["at_ms"] >= last["at_ms"]
            and beat["unsent_events"] == beat["waiting_results"] == 0
            and {own["summary"] for own in told if own["current"]} == {a["summary"] for a in alerts}
            and server.get("assessment")["at"] == result["at"]
            and SimpleNamespace(result=result, metrics=metrics, alerts=alerts, beat=beat)
        )

    seen = eventually(settled, "InfluxDB to catch up", pause_s=0.3)
    server.kill()
    [seen.beat] = store.rows("SELECT * FROM relwatch_daemon ORDER BY time DESC LIMIT 1")
    names = {"plant": PLANT_NAME, "system": SYSTEM, "component": PUMP}
    return SimpleNamespace(
        **vars(seen), store=store, names=names, now=now, note=NOTE, repair=repair
    )
