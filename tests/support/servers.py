"""Real servers on loopback, started and stopped by the tests."""

import getpass
import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.needs import program

# Below the range that the system hands to clients, so a stopped server finds its port free again.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_PORTS = itertools.count(20000 + 1000 * (_WORKER % 10) + os.getpid() % 500)


def free_port():
    for port in _PORTS:
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return port
    raise AssertionError


def eventually(check, what="the condition", patience_s=90, pause_s=0.05):
    """Returns the first true value. The patience only ends a hang; it measures nothing."""
    deadline = time.monotonic() + patience_s
    while not (value := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s)
    return value


class Server:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.port = folder, free_port()
        self.process, self.environment = None, {}
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                self.arguments(),
                cwd=self.folder,
                stdout=log,
                stderr=log,
                env=os.environ | self.environment,
            )

        def listening():
            assert self.process.poll() is None, self.log
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listening, f"{type(self).__name__} to listen")
        return self

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Mosquitto(Server):
    def __init__(self, folder, *settings):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.program = program("mosquitto", "mosquitto")
        lines = [f"listener {self.port} 127.0.0.1", f"user {getpass.getuser()}"]
        lines += ["allow_anonymous true", "max_queued_messages 1000000", "set_tcp_nodelay true"]
        if "allow_anonymous false" in settings:
            lines.remove("allow_anonymous true")
        (folder / "conf").write_text("\n".join([*lines, *settings, ""]))

    def arguments(self):
        return [self.program, "-c", "conf"]

    @contextmanager
    def client(self, prepare=lambda client: None):
        client = Client(CallbackAPIVersion.VERSION2)
        prepare(client)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            eventually(client.is_connected, "the test's own client to connect")
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def publish(self, messages, topic="relwatch/events/test", retain=False, **options):
        """Returns once the broker has acknowledged them all."""
        with self.client(**options) as client:
            payloads = (m if isinstance(m, bytes) else json.dumps(m) for m in messages)
            for sent in [client.publish(topic, p, qos=1, retain=retain) for p in payloads]:
                sent.wait_for_publish(60)
                assert sent.is_published()

    def retained(self, topics="relwatch/#"):
        """By topic. A message of our own marks where the retained ones end."""
        got = []
        with self.client() as client:
            client.on_message = lambda _client, _data, message: got.append(message)
            client.subscribe([(topics, 0), ("test/end", 0)])
            client.publish("test/end", "end")
            eventually(lambda: any(message.topic == "test/end" for message in got))
        return {message.topic: message.payload.decode() for message in got if message.retain}


class Influx(Server):
    def __init__(self, folder):
        super().__init__(folder)
        self.program = program("influxd", "influxdb")
        (folder / "conf").write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            '[meta]\ndir = "meta"\n[data]\ndir = "data"\nwal-dir = "wal"\n'
            "[monitor]\nstore-enabled = false\n[subscriber]\nenabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\npprof-enabled = false\n'
        )
        self.settings = {"RELWATCH_INFLUX_URL": self.url, "RELWATCH_INFLUX_DATABASE": "plant"}

    def arguments(self):
        return [self.program, "run", "-config", "conf"]

    def rows(self, query):
        result = self.http.post("/query", data={"db": "plant", "q": query}).json()["results"][0]
        return [
            dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", [])
            for values in series["values"]
        ]

    def value(self, expression, source):
        rows = self.rows(f"SELECT {expression} AS x FROM {source}")
        return rows[0]["x"] if rows else None


class VictoriaMetrics(Server):
    def __init__(self, folder):
        super().__init__(folder)
        self.program = program("victoria-metrics", "victoria-metrics")

    def arguments(self):
        address = f"-httpListenAddr=127.0.0.1:{self.port}"
        return [self.program, address, "-storageDataPath=data", "-retentionPeriod=100y"]

    def series(self, selector):
        self.http.get("/internal/force_flush")
        exported = self.http.get("/api/v1/export", params={"match[]": selector})
        return [json.loads(line) for line in exported.text.splitlines()]


class Daemon(Server):
    def __init__(self, folder, plant, *flags, **environment):
        super().__init__(folder)
        self.plant, self.data = folder / "plant.yaml", folder / "data"
        self.write(plant)
        self.flags, self.environment = flags, environment
        self.launcher = ["-m", "relwatch"]

    def write(self, plant):
        self.plant.write_text(plant if isinstance(plant, str) else json.dumps(plant), "utf-8")

    def reload(self, plant):
        """Returns once it was taken or refused."""

        def answers():
            return self.log.count("reloaded ") + self.log.count("the plant file was refused")

        before = answers()
        self.write(plant)
        self.process.send_signal(signal.SIGHUP)
        eventually(lambda: answers() > before, "the reload")
        return self.get("status")["plant_file"]

    def arguments(self):
        run = [sys.executable, *self.launcher, "run", self.plant, "--data", self.data]
        return [*run, "--listen", f"127.0.0.1:{self.port}", *self.flags]

    def ready(self):
        self.start()
        eventually(self.is_ready, "the daemon to be ready")
        return self

    def is_ready(self):
        return self.http.get("/readyz").status_code == 200

    def get(self, route, **query):
        return self.http.get(f"/api/v1/{route}", params=query).raise_for_status().json()

    def post(self, events):
        return self.http.post("/api/v1/events", json=events).raise_for_status().json()

    def until(self, condition):
        """The first published assessment that meets the condition."""

        def met():
            assessment = self.get("assessment")
            return condition(assessment) and assessment

        return eventually(met, "an assessment")
