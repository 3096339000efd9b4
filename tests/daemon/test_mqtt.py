"""The running daemon, against a real Mosquitto."""

import json
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import trustme

from tests.support.needs import program
from tests.support.plants import event, one_system
from tests.support.servers import eventually

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PAIR = one_system({"A": UNIT, "B": UNIT}, {"all": ["A", "B"]})


def feed_problem(server):
    return server.get("status")["feeds"]["mqtt"]["problem"] or ""


def test_results_are_retained_and_those_of_a_removed_system_cleared(mosquitto, daemon):
    broker = mosquitto().start()
    plant = PAIR | {"systems": PAIR["systems"] | {"a/b #1": {"fails_when": "A"}}}
    server = daemon(plant, "--mqtt", broker.url).ready()
    broker.publish([event(1, "failure")])
    topic = "relwatch/systems/a%2Fb %231"
    eventually(lambda: '"failed"' in broker.retained().get(topic, ""))
    published = json.loads(broker.retained()["relwatch/systems/s"])
    again = server.get("assessment", at=published["at"], position=published["journal_position"])
    assert published | again["systems"]["s"] == published
    assert published["single_points"] == ["B"]
    assert server.stop() == 0
    assert broker.retained()["relwatch/status"] == "offline"
    server.plant.write_text(json.dumps(PAIR))
    server.ready()
    eventually(lambda: topic not in broker.retained())
    server.kill()
    eventually(lambda: broker.retained()["relwatch/status"] == "offline")


def test_unreadable_payloads_do_not_use_up_the_window(mosquitto, daemon):
    broker = mosquitto("max_inflight_messages 5").start()
    server = daemon(PAIR, "--mqtt", broker.url).ready()
    broker.publish([*(b"\xffbad %d" % number for number in range(100)), event(1, "failure")])
    server.until(lambda result: result["events"] == 1)
    assert server.get("quarantine")["count"] == 100


def test_the_session_fills_a_gap_and_a_retained_event_counts_once(mosquitto, daemon):
    broker = mosquitto().start()
    broker.publish([event(1, "failure")], retain=True)
    server = daemon(PAIR, "--mqtt", broker.url).ready()
    server.until(lambda result: result["events"] == 1)
    server.kill()
    broker.publish([event(2, "repair")])
    result = server.ready().until(lambda result: result["events"] == 2 and not result["stale"])
    assert (result["components"]["A"]["failures"], result["components"]["A"]["unknown_h"]) == (1, 0)


def test_a_broker_that_forgot_the_session_leaves_unknown_time(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PAIR, "--mqtt", broker.url).ready()
    broker.kill()
    blind = server.until(lambda result: result["stale"])
    assert blind["components"]["A"]["state"] == blind["systems"]["s"]["state"] == "unknown"
    assert not server.is_ready()
    broker.start()
    eventually(server.is_ready)
    broker.publish([event(1, "failure")])
    result = server.until(lambda result: result["events"] == 1)
    assert result["components"]["B"]["unknown_h"] > 0
    assert result["components"]["B"]["state"] == "up"
    eventually(lambda: "relwatch/systems/s" in broker.retained())


def test_keep_alive_notices_a_broker_that_has_gone_silent(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PAIR, "--mqtt", broker.url, RELWATCH_MQTT_KEEPALIVE="2 s").ready()
    broker.process.send_signal(signal.SIGSTOP)
    server.until(lambda result: result["stale"])
    broker.process.send_signal(signal.SIGCONT)
    server.until(lambda result: not result["stale"])


def test_a_topic_that_was_taken_off_the_list_is_unsubscribed(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PAIR, "--mqtt", broker.url, RELWATCH_MQTT_TOPICS="old/#,new/#").ready()
    server.stop()
    server.environment["RELWATCH_MQTT_TOPICS"] = "new/#"
    server.ready()
    broker.publish([event(1, "failure", "A")], "old/x")
    broker.publish([event(1, "failure", "B")], "new/x")
    result = server.until(lambda result: result["components"]["B"]["failures"] == 1)
    assert result["events"] == 1


def test_its_own_results_are_not_taken_for_events(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PAIR, "--mqtt", broker.url, RELWATCH_MQTT_TOPICS="#").ready()
    eventually(lambda: "relwatch/recommendations" in broker.retained())
    broker.publish([event(1, "failure")])
    server.until(lambda result: result["events"] == 1)
    sources = {entry["source"] for entry in server.get("quarantine")["entries"]}
    assert sources == {"test/end"}


def test_tls_with_a_client_certificate_and_a_password(mosquitto, daemon, tmp_path):
    authority, files = trustme.CA(), {n: tmp_path / n for n in ("ca", "other", "server", "client")}
    authority.cert_pem.write_to_path(files["ca"])
    trustme.CA().cert_pem.write_to_path(files["other"])
    for name in ("server", "client"):
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(files[name])
    passwords = tmp_path / "passwords"
    add_user = [program("mosquitto_passwd", "mosquitto"), "-c", "-b", passwords, "plant", "sesame"]
    subprocess.run(add_user, check=True)
    broker = mosquitto(
        *(f"cafile {files['ca']}", f"certfile {files['server']}", f"keyfile {files['server']}"),
        *("require_certificate true", "allow_anonymous false", f"password_file {passwords}"),
    ).start()

    def connecting(ca="ca", password="sesame"):
        return daemon(
            PAIR,
            RELWATCH_MQTT_URL=f"mqtts://plant:{password}@127.0.0.1:{broker.port}",
            RELWATCH_MQTT_CA_FILE=str(files[ca]),
            RELWATCH_MQTT_CERTIFICATE_FILE=str(files["client"]),
        ).start()

    def sign_in(client):
        client.tls_set(str(files["ca"]), str(files["client"]))
        client.username_pw_set("plant", "sesame")

    distrusting, mistaken, server = (
        connecting(ca="other"),
        connecting(password="wrong"),
        connecting(),
    )
    eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in feed_problem(distrusting))
    eventually(lambda: "refused the connection" in feed_problem(mistaken))
    eventually(server.is_ready)
    broker.publish([event(hours, "test") for hours in range(200)], prepare=sign_in)
    server.until(lambda result: result["events"] == 200)
    eventually(lambda: server.get("status")["outputs"]["mqtt"]["problem"] is None)
    assert "sesame" not in server.log + distrusting.log


def test_a_commit_that_outlasts_the_keep_alive_does_not_lose_the_connection(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PAIR, "--mqtt", broker.url, RELWATCH_MQTT_KEEPALIVE="2 s").ready()
    with closing(sqlite3.connect(server.data / "journal.sqlite")) as journal:
        journal.execute("BEGIN IMMEDIATE")
        broker.publish([event(1, "failure")])
        time.sleep(11)  # Mosquitto looks for silent clients only every few seconds
    server.until(lambda result: result["events"] == 1)
    assert "exceeded timeout" not in broker.log
