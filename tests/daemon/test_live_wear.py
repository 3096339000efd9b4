"""Wear in the running daemon."""

import io
import re
from datetime import UTC, datetime, timedelta

from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.summary import summary
from tests.support.ageing import weibull, worn
from tests.support.plants import close, command_json, one_system

NOW = datetime.now(UTC)


def ago(hours):
    return (NOW - timedelta(hours=hours)).isoformat()


def load(hours, value):
    reading = {"kind": "reading", "component": "pump", "signal": "load", "value": value}
    return {"time": ago(hours), **reading}


RULE = {"use": "heavy", "when": {"reading": "load", "above": 80, "release": 70}}
LAWS = {"light": weibull(2, 4000), "heavy": weibull(2, 1000)}
PUMP = worn(
    {"bearing": {"in": LAWS, "error_factor": 3}},
    8,
    duty={"rules": [RULE], "default": "light"},
    renewal=0.5,
)
PLANT = one_system({"pump": PUMP}, "pump", observed_since=ago(1000))


def bearing(result):
    return result["components"]["pump"]["wear"]["mechanisms"]["bearing"]


def test_wear_follows_readings_late_events_and_a_kill(daemon):
    server = daemon(PLANT).ready()
    server.post([load(1000, 50), load(600, 90), load(500, 75), load(400, 60)])
    first = server.until(lambda result: result["events"] == 4)
    assert first["components"]["pump"]["wear"]["operating_mode"] == "light"
    assert bearing(first)["wear"] == close((800 / 4000 + 200 / 1000) ** 2, 1e-3)
    assert bearing(first)["factor"]["mean"] < 1

    server.kill()
    outage = {"component": "pump", "outage": "7", "cause": "bearing"}
    late = [outage | {"time": ago(h), "kind": k} for h, k in ((400, "failure"), (392, "repair"))]
    server.ready().post([*late, load(700, 85)])
    second = server.until(lambda result: result["events"] == 7)
    before_repair = 300 / 4000 + 300 / 1000
    assert bearing(second)["wear"] == close((before_repair / 2 + 392 / 4000) ** 2, 1e-3)
    assert (bearing(second)["failures"], bearing(second)["factor"]["mean"] > 1) == (1, True)

    arguments = ("assess", server.plant, "--data", server.data, "--at", second["at"])
    arguments += ("--method", "exact")
    offline = command_json(*arguments)
    assert offline["components"]["pump"]["wear"] == second["components"]["pump"]["wear"]
    console = plain_console(file=io.StringIO(), width=100)
    console.print(summary(offline))
    assert re.search(r"pump +light +bearing +[\d,]+ +[\d,.]+ – ", console.file.getvalue())
    assert server.stop() == 0
    assert "Traceback" not in server.log
