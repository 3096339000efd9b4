"""The daemon's log, and its end."""

import json
import sqlite3
import threading
from base64 import b64encode
from contextlib import closing
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from tests.support.plants import event, one_system, part
from tests.support.servers import eventually, free_port

PLANT = one_system({"A": part(1e-3, 5)}, "A")
KEYS = ["time", "level", "logger", "message", "exception"]
# Once a file is there, assessing raises what it says, or else computes for ever.
TROUBLED = """
from pathlib import Path
from relwatch.daemon.cli import main
from relwatch.models.assessment.assessor import Assessor

def assess(*arguments, plain=Assessor.assess, **options):
    if Path("trouble").exists():
        if told := Path("trouble").read_text():
            raise RuntimeError(told)
        Path("busy").touch()
        while True:
            pass
    return plain(*arguments, **options)

Assessor.assess = assess
main()
"""


@pytest.fixture
def echo():
    """A server whose error page quotes the request, as a proxy's may."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(502)
            self.end_headers()
            self.wfile.write(f"no way for {self.headers['Authorization']} to {self.path}".encode())

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", free_port()), Handler)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    yield f"127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_json_lines_and_no_secret_anywhere(daemon, echo):
    dead = f"127.0.0.1:{free_port()}"
    settings = {
        "LOG_FORMAT": "json",
        "HTTP_TOKEN": "sesame-of-http",
        "MQTT_URL": f"mqtt://plant:sesame%2Fof-mqtt@{dead}",
        "INFLUX_URL": f"http://{echo}/?p=sesame-of-query",
        "INFLUX_DATABASE": "plant",
        "INFLUX_USERNAME": "plant",
        "INFLUX_PASSWORD": "sesame-of-influx",
        "OPCUA_PLC_URL": f"opc.tcp://{dead}",
        "OPCUA_PLC_USERNAME": "plant",
        "OPCUA_PLC_PASSWORD": "sesame-of-opcua",
        "OPCUA_PLC_SECURITY": "none",
        "ALERTS_WEBHOOK": f"http://{echo}/sesame-of-path?key=sesame-of-key",
        "ALERTS_WEBHOOK_TOKEN": "sesame-of-webhook",
        "ALERTS_ALERTMANAGER": f"http://plant:sesame-of-manager@{echo}",
        "ALERTS_APPRISE": f"json://plant:sesame-of-apprise@{echo}/",
        "ALERTS_FEED_GRACE": "0 s",
    }
    server = daemon(PLANT, **{f"RELWATCH_{key}": own for key, own in settings.items()})
    server.launcher = ["-c", TROUBLED]
    server.http.headers["Authorization"] = "Bearer sesame-of-http"
    server.start()
    troubled = ["MQTT:", "InfluxDB: HTTP 502: no way for Basic ***", "opcua.plc:"]
    troubled += [f"alerts to {name}" for name in ("webhook", "alertmanager", "apprise", "mqtt")]
    for told in troubled:
        eventually(lambda told=told: told in server.log, told)
    routes = ["/api/v1/status", "/api/v1/alerts", "/api/v1/assessment", "/metrics"]
    server.until(lambda result: result["systems"])
    (server.folder / "trouble").write_text("a library quotes\nsesame/of-mqtt")
    server.post(event(1, "failure"))
    server.until(lambda result: "a library quotes" in str(result["warnings"]))
    shown = "".join(server.http.get(route).raise_for_status().text for route in routes)
    assert server.stop() == 0

    entries = [json.loads(line) for line in server.log.splitlines()]
    assert all(list(own) == KEYS and datetime.fromisoformat(own["time"]).tzinfo for own in entries)
    failed = next(own for own in entries if own["exception"])
    assert failed["level"] == "error" and failed["exception"].endswith("a library quotes\n***")
    assert entries[-1]["message"] == "stopped"
    stored = b"".join(path.read_bytes() for path in server.data.iterdir()).decode("latin-1")
    for secret in ("sesame", b64encode(b"plant:sesame-of-influx").decode()):
        assert [secret in text for text in (server.log, shown, stored)] == [False] * 3


@pytest.mark.parametrize(
    "text",
    [
        "mqtt: {url: 'tcp://plant:sesame@broker'}",
        "mqtt: mqtt://plant:sesame@broker",
        "mqtt: {url: 'mqtt://broker', password: [sesame]}",
        "mqtt: {url: 'mqtt://broker', password: *sesame}",
        "mqtt: {url: 'mqtt://broker', password: !sesame }",
        "mqtt: {url: 'mqtt://broker', password:sesame}",
        "mqtt: {url: 'mqtt://broker', password: open,sesame}",
        "http: {listen: 'plant:sesame@localhost'}",
        "influx: {url: 'http://plant:sesame@store', database: plant}",
        "opcua: {plc: {url: 'opc.tcp://plant:sesame@plc:4840'}}",
    ],
)
def test_a_faulty_setting_is_refused_without_its_secret(tmp_path, text):
    (path := tmp_path / "settings.yaml").write_text(text)
    with pytest.raises(InputError, match=r"settings\.yaml:1: ") as refusal:
        load_settings(path, {})
    assert "sesame" not in str(refusal.value)


def test_sigterm_in_an_endless_assessment_after_a_second_daemon_was_refused(mosquitto, daemon):
    broker = mosquitto().start()
    server = daemon(PLANT, "--mqtt", broker.url)
    server.launcher = ["-c", TROUBLED]
    server.ready().until(lambda result: not result["stale"])

    second = daemon(PLANT, "--mqtt", broker.url, RELWATCH_LOG_FORMAT="json")
    second.data = server.data
    with pytest.raises(AssertionError):
        second.start()
    assert second.process.returncode == 2
    assert "another relwatch daemon" in json.loads(second.log)["message"]

    (server.folder / "trouble").touch()
    broker.publish([event(1, "failure")])
    eventually((server.folder / "busy").exists)
    assert server.stop() == 0
    assert "left unfinished" in server.log and "Traceback" not in server.log
    assert broker.retained()["relwatch/status"] == "offline"
    with closing(sqlite3.connect(server.data / "journal.sqlite")) as journal:
        kinds = [kind for (kind,) in journal.execute("SELECT kind FROM events ORDER BY position")]
    assert kinds == ["feed_up", "failure", "feed_down"]
