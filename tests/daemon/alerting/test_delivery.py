import json
import socket
from datetime import UTC, datetime

import pytest

from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from tests.support.plants import one_system, part
from tests.support.receivers import Alertmanager, Inbox
from tests.support.servers import eventually

PAIR = one_system({name: part(1e-4, 10) for name in "AB"}, {"all": ["A", "B"]}, name="Works")
DOWN, BEAT = "RelwatchSystemDown", "RelwatchHeartbeat"
QUICK = {
    "RELWATCH_ALERTS_RESEND": "1 s",
    "RELWATCH_ALERTS_RESOLVE_AFTER": "0 s",
    "RELWATCH_ALERTS_KINDS": "system_down",
    "RELWATCH_ASSESSMENT_DRAWS": "0",
}
SECRET = "s3cret-t0ken"


@pytest.fixture
def inbox():
    made = []

    def make():
        made.append(Inbox())
        return made[-1]

    yield make
    for own in made:
        own.stop()


@pytest.fixture
def alertmanager(tmp_path, inbox):
    passed_on = inbox().start()
    server = Alertmanager(tmp_path / "alertmanager", passed_on)
    yield server, passed_on
    server.kill()


def now(kind, names="AB"):
    time = datetime.now(UTC).isoformat()
    return [{"time": time, "kind": kind, "component": name} for name in names]


def active(server):
    return [own["id"] for own in server.get("alerts")["alerts"]]


def receiver(server, name):
    return server.get("alerts")["receivers"][name]


def test_an_alert_fires_and_resolves_through_alertmanager_across_restarts(alertmanager, daemon):
    manager, passed_on = alertmanager

    def heard(name):
        alerts = (own for message in passed_on.messages for own in message["alerts"])
        return [own["status"] for own in alerts if own["labels"]["alertname"] == name]

    manager.start()
    server = daemon(PAIR, **QUICK, RELWATCH_ALERTS_ALERTMANAGER=manager.url).ready()
    server.post(now("failure"))
    first = eventually(lambda: manager.active().get(DOWN))
    labels = {"alertname": DOWN, "plant": "Works", "subject": "s", "severity": "critical"}
    assert first["labels"] == labels
    assert first["annotations"]["summary"] == "s is down. Down: A and B."
    eventually(lambda: heard(DOWN) and heard(BEAT))

    server.kill()
    eventually(lambda: "resolved" in heard(BEAT), "the heartbeat to end")
    assert list(manager.active()) == [DOWN]
    server.ready()
    eventually(lambda: BEAT in manager.active())
    assert manager.active()[DOWN]["startsAt"] == first["startsAt"]
    assert heard(DOWN) == ["firing"]

    manager.stop()
    eventually(lambda: receiver(server, "alertmanager")["problem"])
    manager.start()
    assert eventually(lambda: manager.active().get(DOWN))["startsAt"] == first["startsAt"]

    server.post(now("repair"))
    eventually(lambda: "resolved" in heard(DOWN))
    assert list(manager.active()) == [BEAT] and not active(server)
    assert heard(DOWN).count("resolved") == 1


def test_a_dead_receiver_delays_only_its_own_alerts_and_gets_them_after_a_restart(daemon, inbox):
    sound, dead, chat = inbox().start(), inbox(), inbox().start()
    chat.status = 500
    with socket.create_server(("127.0.0.1", 0)) as mute:  # it connects, and never answers
        addresses = [f"http://127.0.0.1:{mute.getsockname()[1]}", dead.url, sound.url]
        server = daemon(
            PAIR,
            **QUICK,
            RELWATCH_ALERTS_WEBHOOK=" ".join(f"{own}/{SECRET}" for own in addresses),
            RELWATCH_ALERTS_WEBHOOK_TOKEN=SECRET,
            RELWATCH_ALERTS_APPRISE=f"json://user:{SECRET}@127.0.0.1:{chat.port}/{SECRET}",
        ).ready()
        server.post(now("failure"))
        eventually(lambda: sound.messages)
        assert receiver(server, "webhook-1") == {"problem": None, "queued": 1, "dropped": 0}
        server.post(now("repair"))
        eventually(lambda: len(sound.messages) == 2 and not receiver(server, "webhook-3")["queued"])
        eventually(
            lambda: all(receiver(server, own)["problem"] for own in ("webhook-2", "apprise"))
        )
        shown = json.dumps([server.get("alerts"), server.get("status")])
        assert receiver(server, "webhook-2")["queued"] == 2
        server.kill()
    assert sound.headers["Authorization"] == f"Bearer {SECRET}"
    firing, resolved = sound.messages
    assert (firing["status"], firing["id"], firing["resolved"]) == ("firing", "system_down/s", None)
    assert (resolved["status"], resolved["since"]) == ("resolved", firing["since"])

    dead.start()
    chat.status = 200
    server.ready()
    eventually(lambda: len(dead.messages) == 2 and chat.messages)
    assert server.stop() == 0
    assert dead.messages == sound.messages == [firing, resolved]
    assert [own["message"].splitlines() for own in chat.messages] == [
        ["s is down. Down: A and B.", "Resolved: s is down. Down: A and B."]
    ]
    assert SECRET not in shown + server.log
    assert SECRET.encode() not in (server.data / "alerts.sqlite").read_bytes()


def test_no_repeat_after_a_restart_and_a_refused_notice_holds_up_no_other(daemon, inbox):
    hook = inbox().start()
    settings = QUICK | {"RELWATCH_ALERTS_KINDS": "system_down,redundancy_lost"}
    server = daemon(PAIR, **settings, RELWATCH_ALERTS_WEBHOOK=hook.url).ready()
    server.post(now("failure", "A"))
    eventually(lambda: hook.messages)
    assert hook.messages[0]["summary"] == "A failure of B would stop s. Down: A."
    assert server.stop() == 0
    hook.status = 400
    assert active(server.ready()) == ["redundancy_lost/s"]
    server.post(now("failure", "B"))
    eventually(lambda: receiver(server, "webhook")["dropped"])
    assert "HTTP 400" in receiver(server, "webhook")["problem"]
    hook.status = 200
    server.post(now("repair"))
    eventually(lambda: len(hook.messages) == 3)
    assert [(own["status"], own["kind"]) for own in hook.messages] == [
        ("firing", "redundancy_lost"),
        ("resolved", "system_down"),
        ("resolved", "redundancy_lost"),
    ]
    assert hook.tries == 4


def test_alerts_on_the_broker_and_of_its_death(mosquitto, daemon, inbox):
    broker, hook, got = mosquitto().start(), inbox().start(), []
    settings = QUICK | {
        "RELWATCH_ALERTS_KINDS": "system_down,feed_silent",
        "RELWATCH_ALERTS_FEED_GRACE": "2 s",
        "RELWATCH_ALERTS_WEBHOOK": hook.url,
    }

    def retained():
        listed = json.loads(broker.retained().get("relwatch/alerts/active", '{"alerts": []}'))
        return [own["id"] for own in listed["alerts"]]

    with broker.client() as client:
        client.on_message = lambda _client, _data, message: got.append(json.loads(message.payload))
        client.subscribe("relwatch/alerts/system_down", qos=1)
        server = daemon(PAIR, "--mqtt", broker.url, **settings).ready()
        broker.publish([now("failure")])
        eventually(lambda: got and retained() == ["system_down/s"])
    assert (got[0]["plant"], got[0]["status"], got[0]["subject"]) == ("Works", "firing", "s")
    broker.kill()
    eventually(lambda: hook.messages[-1]["id"] == "feed_silent/mqtt")
    assert active(server) == ["system_down/s", "feed_silent/mqtt"]
    broker.start()
    eventually(lambda: hook.messages[-1]["status"] == "resolved")
    eventually(lambda: retained() == ["system_down/s"], "the list that the broker forgot")


def test_a_feed_that_is_connected_but_says_nothing(daemon):
    settings = QUICK | {"RELWATCH_ALERTS_KINDS": "feed_silent"}
    server = daemon(PAIR, **settings, RELWATCH_ALERTS_SILENT_AFTER="2 s").ready()
    eventually(lambda: active(server) == ["feed_silent/events"])
    eventually(lambda: server.post(now("test")) and not active(server), pause_s=0.3)


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        (f"webhook: ftp://{SECRET}@127.0.0.1", "http://HOST"),
        (f"alertmanager: [{{url: {SECRET}}}]", "an address, or a list"),
        (f"apprise: nothing://{SECRET}", "Apprise cannot use"),
        (f"webhook_token: {SECRET}ü", "printable ASCII"),
    ],
)
def test_a_bad_address_is_refused_without_being_shown(tmp_path, setting, told):
    settings = tmp_path / "settings.yaml"
    settings.write_text(f"alerts:\n  {setting}\n", "utf-8")
    with pytest.raises(InputError, match=f"settings.yaml:2: .*{told}") as error:
        load_settings(settings, {})
    assert SECRET not in str(error.value)
