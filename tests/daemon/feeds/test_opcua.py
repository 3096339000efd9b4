"""The running daemon against node-opcua, which shares no code with asyncua."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from relwatch.daemon.settings import load_settings
from relwatch.models.instants import iso
from tests.support.peers import OpcUaServer, add, alarm, put
from tests.support.servers import eventually

STATE = {"node": "Line/{component}/State", "status": {"up": 1, "failed": 2, "maintenance": 3}}
# The binary encodings' ids in the standard's NodeIds.csv.
CREATE_SESSION, ACTIVATE, CLOSE, BROWSE, BROWSE_NEXT, READ = 461, 467, 473, 527, 533, 631
HISTORY_READ, CALL, MONITOR, UNMONITOR, SUBSCRIBE, PUBLISH = 664, 712, 751, 781, 787, 826
READING_ONLY = {CREATE_SESSION, ACTIVATE, CLOSE, BROWSE, BROWSE_NEXT, READ}
READING_ONLY |= {HISTORY_READ, MONITOR, UNMONITOR, SUBSCRIBE, PUBLISH}


@pytest.fixture(scope="module")
def shared_plc(tmp_path_factory):
    server = OpcUaServer(tmp_path_factory.mktemp("plc")).start()
    yield server
    server.kill()


def through(cable, *tags, **more):
    server = {"url": f"opc.tcp://127.0.0.1:{cable.port}", "tags": tags, "timeout": "4 s"}
    return {"opcua": {"plc": server | {"publishing_interval": "0.1 s"} | more}}


def relwatch(*arguments, **environment):
    command = [sys.executable, "-m", "relwatch", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def trip(path):
    return put(path, 2), put(path, 1)


def test_a_cut_a_kill_and_a_server_restart(tmp_path, started, cable, fed):
    a, b, c, heat = (f"Line/{name}" for name in ("A/State", "B/State", "C/State", "A/Heat"))
    long_ago = "2020-01-01T00:00:00Z"
    first = [
        add(a, "Int16", 1, history=1000),
        add(b, "Int16", 1, time=long_ago),
        add(heat, "Float", 21.3, time=long_ago),
    ]
    plc = started(OpcUaServer(tmp_path)).start(*first, add(c, "Int16", 1, history=3))
    network = cable(plc.port)
    reading = {"node": "ns=1;s=Line.A.Heat", "component": "A", "reading": "heat"}
    daemon = fed("ABC", through(network, STATE, reading)).ready()

    # Trips far shorter than the publishing interval wait in the server's queue.
    plc.do(*trip(a), *trip(a), put(b, 3))
    known = daemon.shows(A=("up", 2), B=("maintenance", 0), C=("up", 0))
    assert known["B"]["uptime_h"] < 1, "a timestamp of 2020 must not start the record"
    plc.do(put(b, 1))
    daemon.shows(B=("up", 0))

    # A's history has the whole gap. B has none, and C's has been overwritten.
    network.is_cut = True
    plc.do(*trip(a), *trip(b), *trip(c), *trip(c), *trip(c))
    daemon.shows(A=("unknown", 2), B=("unknown", 0), C=("unknown", 0))
    assert not daemon.is_ready()
    network.is_cut = False
    after = daemon.shows(A=("up", 3), B=("up", 0), C=("up", 1))
    assert after["A"]["unknown_h"] == 0
    assert min(after[name]["unknown_h"] for name in "BC") * 3600 > 3

    # The same holds for the time that the daemon is down.
    eventually(daemon.is_ready)
    daemon.kill()
    plc.do(*trip(a), put(a, 2))
    again = daemon.ready().shows(A=("failed", 5), B=("up", 0))
    assert again["A"]["unknown_h"] == 0
    assert again["B"]["unknown_h"] > after["B"]["unknown_h"]
    plc.do(put(a, 1))
    daemon.shows(A=("up", 5))

    # A restart wipes the history, and C's node comes late, as after a download.
    plc.kill()
    daemon.shows(A=("unknown", 5))
    plc.start(*first)
    restarted = daemon.shows(A=("up", 5), B=("up", 0), C=("unknown", 1))
    assert restarted["A"]["unknown_h"] > 0
    assert f"{c}: the server has no such node" in daemon.warnings("opcua.plc")
    plc.do(add(c, "Int16", 2))
    daemon.shows(C=("failed", 2))

    # Four times the last value has come back with its old timestamp.
    assert [event.value for event in daemon.events("reading")] == [21.3]
    assert {HISTORY_READ, PUBLISH} <= network.opcua_requests() <= READING_ONLY
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log


def test_status_codes_overflow_and_alarms(shared_plc, cable, fed):
    plc, network = shared_plc, cable(shared_plc.port)
    a, b = "Line/A/State", "Line/B/State"
    plc.do(add(a, "Int16", 1, history=1000), add(b, "Int16", 1), alarm("D", "Trip", True))
    alarms = {"alarm": "{component}/*", "components": ["D", "E"], "status": {"failed": True}}
    daemon = fed("ABDE", through(network, STATE, alarms, queue=4, publishing_interval="0.5 s"))
    daemon.ready().shows(A=("up", 0), B=("up", 0), D=("failed", 1), E=("up", 0))

    for status in ("BadSensorFailure", "UncertainLastUsableValue"):
        plc.do(put(b, 2, status=status))
        eventually(lambda status=status: status in daemon.warnings("opcua.plc"))
        daemon.shows(B=("unknown", 0))
    dated = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1)
    plc.do(put(b, 2, time=dated.isoformat()))
    daemon.shows(B=("failed", 1))
    assert iso(daemon.events("failure", "B")[0].time) == f"{dated:%FT%TZ}"

    # The queue of four overflows, and history has what it dropped.
    plc.do(*trip(a) * 20)
    assert daemon.shows(A=("up", 20))["A"]["unknown_h"] == 0
    losses = len(daemon.events("contact_lost", "B"))
    plc.do(*trip(b) * 20)
    eventually(lambda: "has overflowed" in daemon.warnings("opcua.plc"))
    assert len(daemon.events("contact_lost", "B")) > losses

    # Two alarms at once are one outage. One that cleared during a cut is gone after the refresh.
    plc.do(alarm("D", "Overload", True), alarm("D", "Trip", False), alarm("E", "Trip", True))
    daemon.shows(D=("failed", 1), E=("failed", 1))
    network.is_cut = True
    plc.do(alarm("D", "Overload", False))
    eventually(lambda: not daemon.is_ready())
    network.is_cut = False
    daemon.shows(D=("up", 1), E=("failed", 1))
    assert network.opcua_requests() - READING_ONLY == {CALL}

    # A node that is deleted under the subscription, and made again.
    plc.do({"do": "remove", "path": a})
    daemon.shows(A=("unknown", 20))
    plc.do(add(a, "Int16", 3))
    daemon.shows(A=("maintenance", 20))


def test_a_drafted_mapping_is_one_that_listen_reads(shared_plc, listen, tmp_path):
    for name in ("P1", "P2"):
        shared_plc.do(
            add(f"Hall/{name}/Heat", "Double", 60.5, unit="degree_celsius"),
            add(f"Hall/{name}/Fault", "Boolean", name == "P2"),
        )
    drafted = relwatch("browse", shared_plc.url, "--under", "Hall")
    assert '- {node: "Hall/{component}/Heat", reading: "Heat", unit: "°C"}' in drafted.stdout
    settings = tmp_path / "settings.yaml"
    settings.write_text(drafted.stdout, "utf-8")
    assert [rule.meaning for rule in load_settings(settings, {}).opcua["server"].tags] == [
        "reading"
    ]
    settings.write_text(drafted.stdout.replace("# - ", "- "), "utf-8")
    wanted = ["-> P1 reading Heat 60.5 °C at", "P1 is up", "-> P2 failure at"]
    assert "P1 failure" not in listen("--settings", settings, until=wanted)[0]
    mistaken = relwatch("browse", shared_plc.url, "--under", "Hal")
    assert (mistaken.returncode, 'Did you mean "Hall"' in mistaken.stderr) == (2, True)


def certificate(folder, name):
    key = rsa.generate_private_key(65537, 2048)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    now, uses = datetime.now(UTC), [True] * 4 + [False, True] + [False] * 3
    made = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(
            x509.SubjectAlternativeName([x509.UniformResourceIdentifier("urn:t")]), False
        )
        .add_extension(x509.KeyUsage(*uses), True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .sign(key, hashes.SHA256())
    )
    (folder / f"{name}.der").write_bytes(made.public_bytes(serialization.Encoding.DER))
    forms = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / f"{name}.key").write_bytes(key.private_bytes(*forms, serialization.NoEncryption()))
    return str(folder / f"{name}.der"), str(folder / f"{name}.key")


def test_only_the_trusted_server_is_read_and_nothing_travels_in_clear(shared_plc, cable, tmp_path):
    shared_plc.do(add("Vault/Boiler/Pressure", "Double", 7.5))
    own, key = certificate(tmp_path, "own")
    network, path = cable(shared_plc.port), tmp_path / "settings.yaml"

    def browse(trusted=shared_plc.certificate, password="sesame"):
        files = {"certificate_file": own, "key_file": key, "server_certificate_file": str(trusted)}
        path.write_text(json.dumps(through(network, username="reader", timeout="30 s", **files)))
        return relwatch(
            "browse", "--settings", path, "--under", "Vault", RELWATCH_OPCUA_PLC_PASSWORD=password
        )

    trusting = browse()
    assert "Vault/Boiler/Pressure" in trusting.stdout, trusting.stderr
    wire = b"".join(network.sent.values())
    assert b"Basic256Sha256" in wire
    assert not any(secret in wire for secret in (b"sesame", b"reader", b"Vault"))
    for refused, remedy in (
        (browse(trusted=certificate(tmp_path, "other")[0]), "present certificate"),
        (browse(password="wrong"), "Check username and password"),
    ):
        assert (refused.returncode, refused.stdout) == (1, "")
        assert remedy in refused.stderr
        assert "Traceback" not in refused.stderr
