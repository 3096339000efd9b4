"""The compose stack, as far as it can be tried without a container engine."""

import getpass
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from relwatch.daemon.settings import load_settings
from tests.support.needs import ROOT, program
from tests.support.plants import at, event, one_system, part
from tests.support.servers import Mosquitto, eventually

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def run(*arguments):
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def prepared(folder):
    """A copy of deploy/ after prepare.sh, and its passwords."""
    if not folder.exists():
        for name in ("deploy", "examples", "dashboards"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns(".env"))
    run("sh", folder / "deploy/prepare.sh")
    return dict(line.split("=") for line in (folder / "deploy/.env").read_text().split())


def environment(service, secrets):
    def filled(match):
        return secrets[match[1]] if match[2] == "?" else match[3]

    stated = SERVICES[service].get("environment", {})
    return {key: re.sub(r"\$\{(\w+):([-?])(.*?)\}", filled, text) for key, text in stated.items()}


def test_the_compose_file_meets_its_specification():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    assert "ok" in run(sys.executable, "-m", "check_jsonschema", *schema, DEPLOY / "compose.yaml")


def test_every_password_is_made_anew_and_then_kept(tmp_path):
    first, second = prepared(tmp_path / "a"), prepared(tmp_path / "b")
    assert prepared(tmp_path / "a") == first
    assert (tmp_path / "a/deploy/.env").stat().st_mode & 0o077 == 0
    assert len({*first.values(), *second.values()}) == 2 * len(first)
    used = {
        text
        for service in SERVICES
        for key, text in environment(service, first).items()
        if re.search("PASSWORD|TOKEN|SECRET", key)
    }
    assert used == set(first.values())
    assert min(map(len, used)) == 40


def test_the_services_fit_together(tmp_path):
    secrets = prepared(tmp_path / "a")
    own, store, grafana = (environment(n, secrets) for n in ("relwatch", "influxdb", "grafana"))
    settings = load_settings(None, own, listen="0.0.0.0:8750")
    assert (settings.influx.database, settings.influx.username) == (
        store["INFLUXDB_DB"],
        store["INFLUXDB_WRITE_USER"],
    )
    assert settings.influx.password.get_secret_value() == store["INFLUXDB_WRITE_USER_PASSWORD"]
    assert len(settings.alerts.alertmanager) == 1
    source = (ROOT / "dashboards/provisioning/datasources/relwatch.yaml").read_text()
    assert [grafana[name] for name in re.findall(r"\$(\w+)", source)] == [
        settings.influx.url,
        *(store[f"INFLUXDB_{key}"] for key in ("READ_USER", "DB", "READ_USER_PASSWORD")),
    ]
    for service in SERVICES.values():
        for mounted in (volume.split(":")[0] for volume in service["volumes"]):
            assert not mounted.startswith(".") or (tmp_path / "a/deploy" / mounted).exists()


@pytest.mark.parametrize(
    ("labels", "receiver"),
    [
        (["alertname=RelwatchSystemDown"], "people"),
        (["alertname=RelwatchDaemonSilent", "watches=daemon"], "people"),
        (["alertname=RelwatchSystemFailed", "watches=plant"], "nobody"),
        (["alertname=RelwatchHeartbeat"], "heartbeat"),
    ],
)
def test_alertmanager_routes(labels, receiver):
    amtool = program("amtool", "prometheus-alertmanager")
    config = f"--config.file={DEPLOY}/alertmanager/alertmanager.yml"
    assert run(amtool, "config", "routes", "test", config, *labels).strip() == receiver


class ShippedBroker(Mosquitto):
    """deploy/mosquitto with other paths and another port."""

    def __init__(self, folder, environment):
        super().__init__(folder)
        self.environment = environment
        for path in (DEPLOY / "mosquitto").iterdir():
            text = re.sub("/mosquitto/(config|data)|/tmp", str(folder), path.read_text())
            text = text.replace("exec mosquitto", f"exec {self.program}")
            listener = f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1"
            (folder / path.name).write_text(text.replace("listener 1883", listener))

    def arguments(self):
        return ["sh", "start.sh"]


@pytest.fixture
def stack(tmp_path, daemon):
    secrets = prepared(tmp_path / "copy")
    broker = ShippedBroker(tmp_path / "broker", environment("mosquitto", secrets)).start()
    own = {key: text for key, text in environment("relwatch", secrets).items() if "MQTT" in key}
    name = 'a/b +#%"$ü'
    plant = {**one_system({"A": part(1e-3, 5)}, "A"), "observed_since": at(0)}
    plant["systems"] = {name: plant["systems"]["s"]}
    yield broker, daemon(plant, **own | {"RELWATCH_MQTT_URL": broker.url}).ready(), secrets
    broker.kill()


def test_the_broker_keeps_a_long_backlog_through_its_own_restart(stack):
    broker, server, secrets = stack

    def sign_in(client):
        client.username_pw_set("plant", secrets["MQTT_PLANT_PASSWORD"])

    topics = []
    with broker.client(sign_in) as client:
        client.on_message = lambda _client, _data, message: topics.append(message.topic)
        client.subscribe("relwatch/systems/+")
        eventually(lambda: topics)
    assert topics[0] == 'relwatch/systems/a%2Fb %2B%23%25"$ü'
    server.kill()
    broker.publish([event(hour, "test") for hour in range(3000)], prepare=sign_in)
    broker.stop()
    broker.start()
    server.ready()
    eventually(lambda: server.get("assessment")["events"] == 3000)

    answers, anonymous = [], Client(CallbackAPIVersion.VERSION2)
    anonymous.on_connect = lambda _client, _data, _flags, reason, _more: answers.append(reason)
    anonymous.connect("127.0.0.1", broker.port)
    eventually(lambda: (anonymous.loop(), answers)[1])
    assert answers[0] == "Not authorized"
