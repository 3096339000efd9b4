"""Rules that list components follow a reloaded plant file, on the connections that they have."""

from relwatch.adapters.sparkplug.host import Host
from relwatch.adapters.sparkplug.rules import MetricRule
from tests.support.peers import OpcUaServer, add, put
from tests.support.tags import Bench

FAILED = {"status": {"failed": True}}


def test_mqtt_and_opcua_tags(tmp_path, started, mosquitto, fed):
    broker = mosquitto().start()
    plc = started(OpcUaServer(tmp_path))
    plc.start(add("Line/O1/State", "Int16", 1), add("Line/O2/State", "Int16", 2))
    broker.publish([b"0"], "hall/M1/fault", retain=True)
    broker.publish([b"1"], "hall/M2/fault", retain=True)
    topic = {"topic": "hall/{component}/fault", "components": ["M*"], **FAILED}
    node = {"node": "Line/{component}/State", "components": ["O*"]}
    server = {"url": f"opc.tcp://127.0.0.1:{plc.port}", "publishing_interval": "0.1 s"}
    server["tags"] = [node | {"status": {"up": 1, "failed": 2}}]
    settings = {"mqtt": {"url": broker.url, "tags": [topic]}, "opcua": {"plc": server}}
    daemon = fed(["M1", "O1"], settings).ready()
    daemon.shows(M1=("up", 0), O1=("up", 0))
    broker.publish([b"1"], "hall/M1/fault")
    daemon.shows(M1=("failed", 1))
    losses = daemon.events("contact_lost")

    assert "fits no component" in daemon.reload_with(["M1", "M2"])
    assert daemon.reload_with(["M1", "M2", "O1", "O2"]) is None
    plc.do(put("Line/O1/State", 2))
    # M1's retained value is sent again with M2's, and is older than its failure.
    daemon.shows(M1=("failed", 1), M2=("failed", 1), O1=("failed", 1), O2=("failed", 1))
    assert [e for e in daemon.events("contact_lost") if e.component[1] == "1"] == losses
    assert not daemon.events("feed_down")


def test_a_new_sparkplug_tag_asks_for_a_birth(tmp_path, codec):
    rule = {"metric": "G/{component}/Fault", "components": ["[AB]"], **FAILED}
    bench, asked = Bench(tmp_path, rule, form=MetricRule), []
    bench.feed.adopt(["A"])
    host = Host(bench.feed, 2 / 3600, lambda topic, _: asked.append(topic))
    birth = codec.encode(seq=0, metrics=[{"name": "Fault", "type": "Boolean", "value": True}])
    host.take([(f"spBv1.0/G/NBIRTH/{node}", birth) for node in "AB"])
    host.tick()
    assert asked == []
    bench.feed.adopt(["A", "B"])
    host.tick()
    assert asked == ["spBv1.0/G/NCMD/B"]
    host.take([("spBv1.0/G/NBIRTH/B", birth)])
    events = bench.journal.between(0, bench.journal.position())
    assert [event.component for _, event in events if event.kind == "failure"] == ["A", "B"]
    bench.journal.database.close()
