"""Foreign payloads through a real Mosquitto."""

import json
import subprocess
import sys
import time

from tests.support.plants import event
from tests.support.servers import eventually

FAULT = {"topic": "hall/{component}/fault", "status": {"failed": True}}
STARTS = {"topic": "hall/{component}/starts", "counter": "starts"}
TIMED = {"topic": "timed/{component}", "field": "state.fault", "time": "ts"} | {
    "status": FAULT["status"]
}


def timed(fault):
    time.sleep(0.002)
    return {"ts": time.time_ns() // 10**6, "state": {"fault": fault}}


def test_values_without_a_time_count_once_though_retained_or_sent_again(mosquitto, cable, fed):
    broker = mosquitto().start()
    network = cable(broker.port)
    broker.publish([b"1"], "hall/A/fault", retain=True)
    broker.publish([b"100"], "hall/A/starts", retain=True)
    url = f"mqtt://127.0.0.1:{network.port}"
    daemon = fed("ABC", {"mqtt": {"url": url, "tags": [FAULT, STARTS, TIMED]}}).ready()
    broker.publish([timed(False)], "timed/B")
    daemon.shows(A=("failed", 1))

    # No acknowledgement gets through, so the broker will send all of this again.
    network.swallows_upstream = True
    broker.publish([b"101", b"3", b"5"], "hall/A/starts")
    broker.publish([b"0", b"1", b"0"], "hall/A/fault")
    daemon.shows(A=("up", 2))
    daemon.kill()
    network.swallows_upstream = False
    broker.publish([timed(True), timed(False)], "timed/B")
    daemon.ready()
    broker.publish([event(1, "failure", "C")])
    result = daemon.shows(A=("up", 2), B=("up", 1), C=("failed", 1))
    assert sum(own.count for own in daemon.events("cycle")) == 6
    assert result["A"]["unknown_h"] > 0, "when queued values without a time happened is unknown"
    assert result["B"]["unknown_h"] == 0
    status = daemon.get("status")
    assert (status["quarantined"], status["feeds"]["mqtt"]["tags"]) == (0, 3)
    assert "No status tag has been heard for C" in daemon.warnings("mqtt")


def test_a_feed_that_lives_does_not_vouch_for_the_components_of_a_dead_one(
    mosquitto, fed, dead_port
):
    events, other = mosquitto().start(), mosquitto().start()
    node = {"node": "Line/B/State", "component": "B", "status": {"failed": True}}
    daemon = fed(
        "AB",
        {
            "mqtt": {"url": events.url},
            "sparkplug": {"url": other.url},
            "opcua": {"plc": {"url": f"opc.tcp://127.0.0.1:{dead_port}", "tags": [node]}},
        },
    ).start()
    eventually(
        lambda: not any(daemon.get("status")["feeds"][f]["problem"] for f in ("mqtt", "sparkplug"))
    )
    daemon.shows(A=("up", 0), B=("unknown", 0))
    events.kill()
    daemon.shows(A=("unknown", 0))
    daemon.stop()
    daemon.settings.write_text(json.dumps({"sparkplug": {"url": other.url}}))
    daemon.ready().shows(A=("up", 0), B=("up", 0))


def test_listen_stores_nothing_and_leaves_the_daemons_session_alone(
    mosquitto, fed, listen, dead_port
):
    broker = mosquitto().start()
    daemon = fed("AB", {"mqtt": {"url": broker.url, "tags": [FAULT, TIMED]}}).ready()
    daemon.stop()
    broker.publish([b"0", b"1", b"0"], "hall/B/fault")
    for topic, payload in {
        "hall/A/fault": b"true",
        "hall/Z/fault": b"maybe",
        "timed/A": b'{"State": {"Fault": 1}}',
        "other/thing": b"\x1b[2J7",
    }.items():
        broker.publish([payload], topic, retain=True)
    before = {path: path.read_bytes() for path in daemon.data.iterdir()}
    wanted = [
        "hall/A/fault = true  (retained, A is failed)\n  -> A failure at",
        '"maybe" is not listed under "status"',
        "timed/A#State.Fault = 1  (retained, no rule)",
        "other/thing = \\x1b[2J7  (retained, no rule)",
    ]
    flags = "--settings", daemon.settings, "--topic", "other/#"
    _, warned = listen(daemon.plant, *flags, until=wanted)
    assert "No tag has fitted timed/{component}#state.fault" in warned
    assert {path: path.read_bytes() for path in daemon.data.iterdir()} == before
    daemon.ready().shows(A=("failed", 1), B=("up", 1))

    command = [sys.executable, "-m", "relwatch", "listen", "--duration", "1s"]
    nobody = subprocess.run(
        [*command, "--mqtt", f"mqtt://127.0.0.1:{dead_port}"], capture_output=True
    )
    assert (nobody.returncode, b"refused" in nobody.stderr) == (1, True)
