"""Sparkplug B as npm's sparkplug-payload encodes it."""

import time

import pytest

from relwatch.adapters.sparkplug.host import Host
from relwatch.adapters.sparkplug.rules import MetricRule
from tests.support.servers import eventually
from tests.support.tags import Bench, at

FAULT = {"metric": "G/N/{component}/Fault", "status": {"failed": True}}
NUMBERS = {"metric": "G/N/{component}/n/{signal}", "reading": "{signal}"}


def fault(value, **more):
    return {"name": "Fault", "type": "Boolean", "value": value, **more}


def by_alias(alias, value, **more):
    return {"alias": alias, "type": "Boolean", "value": value, **more}


def session(number):
    return {"name": "bdSeq", "type": "UInt64", "value": number}


def topic(kind, device=None):
    return "/".join(filter(None, ("spBv1.0/G", kind, "N", device)))


def test_births_deaths_a_lost_message_and_a_restart_through_mosquitto(mosquitto, codec, fed):
    broker, commands = mosquitto().start(), []
    daemon = fed("AB", {"mqtt": {"url": broker.url}, "sparkplug": {"tags": [FAULT]}}).ready()
    with broker.client() as edge:
        edge.on_message = lambda _client, _data, message: commands.append(message)
        edge.subscribe("spBv1.0/#")

        def send(kind, device, seq, *metrics):
            payload = codec.encode(timestamp=time.time_ns() // 10**6, seq=seq, metrics=metrics)
            edge.publish(topic(kind, device), payload).wait_for_publish(60)

        def be_born(a):
            send("NBIRTH", None, 254, session(7))
            send("DBIRTH", "A", 255, fault(a, alias=1))
            send("DBIRTH", "B", 0, fault(False, alias=2))

        def requests():
            return [own for own in commands if own.topic.split("/")[2].endswith("CMD")]

        be_born(False)
        send("DDATA", "A", 1, by_alias(1, True))
        send("DDEATH", "B", 2)
        daemon.shows(A=("failed", 1), B=("unknown", 0))

        # Without leave to ask, a restarted daemon says what it lacks, and sends nothing.
        daemon.kill()
        daemon.ready()
        send("DDATA", "A", 3, by_alias(1, False))
        eventually(lambda: 'Set "rebirth: true"' in daemon.warnings("sparkplug"))
        daemon.stop()
        assert requests() == []

        daemon.environment = {"RELWATCH_SPARKPLUG_REBIRTH": "true"}
        daemon.ready()
        asked = eventually(requests)[0]
        assert (asked.topic, asked.retain) == (topic("NCMD"), False)
        (metric,) = codec.decode(asked.payload)["metrics"]
        assert (metric["name"], metric["type"], metric["value"]) == (
            "Node Control/Rebirth",
            "Boolean",
            True,
        )
        be_born(False)
        assert daemon.shows(A=("up", 1), B=("up", 0))["B"]["unknown_h"] > 0

        commands.clear()
        send("DDATA", "A", 2, by_alias(1, True))
        daemon.shows(A=("failed", 2), B=("unknown", 0))
        eventually(requests)
        be_born(True)
        daemon.shows(A=("failed", 2), B=("up", 0))

    def with_will(client):
        client.will_set(topic("NDEATH"), codec.encode(metrics=[session(7)]), qos=1)

    with broker.client(with_will) as dying:
        dying.loop_stop()
        dying.socket().close()
        daemon.shows(A=("failed", 2), B=("unknown", 0))
    assert daemon.get("status")["quarantined"] == 0


@pytest.fixture
def node(tmp_path, codec):
    """A host without the network, whose node was born at time 0 with devices A and B."""
    bench, sent = Bench(tmp_path, FAULT, NUMBERS, form=MetricRule), []
    host = Host(bench.feed, 2 / 3600, lambda *message: sent.append(message))

    def send(time, kind, device, seq, *metrics, wire=False):
        bench.time = time
        host.tick()
        payload = {"timestamp": at(time) // 1000, "seq": seq, "metrics": metrics}
        host.take([(topic(kind, device), codec.encode(**{"wire": payload} if wire else payload))])

    send(0, "NBIRTH", None, 0, session(1))
    send(0, "DBIRTH", "A", 1, fault(False, alias=1))
    send(0, "DBIRTH", "B", 2, fault(False, alias=2))
    bench.say, bench.host, bench.sent = send, host, sent
    yield bench
    bench.journal.database.close()


NUMBERS_SENT = {
    **{"Int8": -128, "Int16": -5, "Int32": -(2**31), "Int64": -3, "UInt8": 255, "UInt16": 65535},
    **{"UInt32": 2**32 - 1, "UInt64": 2**40, "Float": 21.3, "Double": -1e-9},
}


def test_every_number_type_in_each_encoding(node):
    born = [
        {"name": f"n/{kind}", "alias": 10 + n, "type": kind, "value": value}
        for n, (kind, value) in enumerate(NUMBERS_SENT.items())
    ]
    node.say(1, "DBIRTH", "A", 3, *born)
    assert {event.signal: event.value for event in node.events("reading")} == NUMBERS_SENT
    # By alias alone: an Int16 in 16 and in 32 bits, and a UInt32 in each field.
    for n, (alias, field, raw, value) in enumerate(
        [
            (11, "intValue", 2**16 - 7, -7),
            (11, "intValue", 2**32 - 8, -8),
            (16, "intValue", 4_000_000_000, 4e9),
            (16, "longValue", 4_000_000_001, 4e9 + 1),
        ]
    ):
        node.say(2 + n, "DDATA", "A", 4 + n, {"alias": alias, field: raw}, wire=True)
        assert node.readings()[-1] == (2 + n, value)


def test_messages_that_are_only_out_of_order_are_put_in_order(node):
    node.say(10, "DDATA", "A", 4, by_alias(1, False, timestamp=at(9) // 1000))
    node.say(11, "DDATA", "A", 3, by_alias(1, True, timestamp=at(8) // 1000))
    node.say(11, "DDATA", "A", 3, by_alias(1, True, timestamp=at(8) // 1000))
    node.say(60, "NDATA", None, 5)
    assert (node.outages(), node.gaps(), node.sent) == ([(8, 9)], [], [])


def test_a_message_that_comes_after_the_timeout_is_not_taken_for_the_present(node):
    node.say(10, "DDATA", "A", 4, by_alias(1, False))
    node.say(20, "DDATA", "A", 3, by_alias(1, True, timestamp=at(8) // 1000))
    assert (node.outages(), node.gaps("B"), len(node.sent)) == ([(8, 10)], [(0, None)], 1)


def test_an_old_will_kills_nothing_and_stored_values_fill_in_the_past(node):
    node.say(5, "NDEATH", None, None, session(0))
    node.say(10, "NDEATH", None, None, session(1))
    node.say(100, "NBIRTH", None, 0, session(2))
    node.say(100, "DBIRTH", "A", 1, fault(True, alias=2))
    stored = [(20, True), (30, False), (90, True)]
    past = [by_alias(2, v, isHistorical=True, timestamp=at(t) // 1000) for t, v in stored]
    node.say(101, "DDATA", "A", 2, *past)
    assert (node.outages(), node.gaps()) == ([(20, 30), (90, None)], [(10, 100)])
    assert (node.outages("B"), node.gaps("B")) == ([], [(10, None)])


def test_a_stored_failure_ends_no_later_than_the_birth_that_shows_it_mended(node):
    node.say(10, "NDEATH", None, None, session(1))
    node.say(100, "NBIRTH", None, 0, session(2))
    node.say(100, "DBIRTH", "A", 1, fault(False, alias=1))
    node.say(400, "DDATA", "A", 2, by_alias(1, False))
    node.say(401, "DDATA", "A", 3, by_alias(1, True, isHistorical=True, timestamp=at(90) // 1000))
    assert node.outages() == [(90, 100)]


def test_bad_quality_null_and_a_metric_that_a_new_birth_leaves_out(node):
    stale = {"Quality": {"type": "Int32", "value": 500}}
    good = {"Quality": {"type": "Int32", "value": 192}}
    node.say(10, "DDATA", "A", 3, by_alias(1, True, properties=stale))
    node.say(20, "DDATA", "A", 4, by_alias(1, False, properties=good))
    node.say(30, "DDATA", "A", 5, by_alias(1, None))
    node.say(40, "NBIRTH", None, 0, session(1))
    node.say(40, "DBIRTH", "A", 1, fault(False))
    node.say(50, "NDATA", None, 2)
    assert (node.outages(), node.gaps(), node.gaps("B")) == ([], [(10, 20), (30, 40)], [(40, None)])


def test_the_members_of_a_template_and_a_payload_that_is_none(node):
    members = {"templateRef": "Pump", "isDefinition": False, "metrics": [fault(True)]}
    node.say(10, "NDATA", None, 3, {"name": "B", "type": "Template", "value": members})
    node.host.take([(topic("DDATA", "A"), b'{"json": true}'), ("spBv1.0/STATE/scada", b"{}")])
    assert node.outages("B") == [(10, None)]
    assert node.refusals() == "the payload is not Sparkplug B's protocol buffer."
