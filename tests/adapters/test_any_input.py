"""Whatever a parser is given, it answers with a result or with an error that blames the input.

Random text would stop at the first check, so most inputs are good files with a few slips in them.
"""

import json
import math
from contextlib import contextmanager, suppress
from datetime import UTC
from pathlib import Path
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relwatch.adapters import units
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.open_psa.reader import read_fault_trees
from relwatch.adapters.sparkplug.payload import decode, rebirth_request
from relwatch.adapters.tables.column_map import ColumnMap, load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.table import File
from relwatch.adapters.timestamps import instant
from relwatch.adapters.yaml_document import read_yaml
from relwatch.daemon.journal.stored import row_of
from relwatch.daemon.loading import plant_from
from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from relwatch.models.instants import iso
from tests.support.slips import AWKWARD, changed, damaged

EXAMPLES = Path(__file__).parents[2] / "examples"
BERLIN = ZoneInfo("Europe/Berlin")
PLANTS = [*sorted(EXAMPLES.glob("*.yaml")), EXAMPLES.parent / "relwatch/daemon/demo/plant.yaml"]
SETTINGS = read_yaml(EXAMPLES / "settings/feeds.yaml").content | {
    "http": {"listen": "127.0.0.1:1", "read_tokens": {"wall": "x" * 16}, "hosts": ["a"]},
    "influx": {"url": "http://localhost:8086", "database": "plant"},
    "assessment": {"interval": "1 min", "horizon": "720 h", "draws": "10", "seed": "1"},
    "storage": {"keep_readings": "90 d"},
}
MAP = {
    "columns": {"component": "component", "start": "start", "end": ["end"]},
    "defaults": {"kind": "failure"},
    "values": {"component": {"Z*": "B"}},
    "unless": {"component": ["C?"]},
    "flood": "5 min",
    "date_order": "dmy",
    "time_format": "%Y-%m-%d %H:%M",
    "timezone": "Europe/Berlin",
    "duration_unit": "h",
    "encoding": "utf-8",
}
LOGS = [
    b"component,start,end\nA,2024-01-01 00:00,2024-01-01 05:00\nB,2024-03-31 02:30,\n",
    b"Anlage;Beginn;Dauer\nA;13.01.2024 10:00;1,5\nB;14.01.2024 10:00;2:30\n",
    b"time,component,kind,signal,value,count\n1704067200,A,reading,t,1.5,\n1704067300,A,demand,,,2\n",
    b'{"time": "2024-01-01T00:00:00Z", "component": "A", "kind": "failure", "revision": 1}\n',
]
WHEN = {"time": "2024-01-01T00:00:00Z"}
MESSAGE = [
    WHEN | {"kind": "failure", "component": "A", "id": "1", "revision": 1, "note": "leak"},
    WHEN | {"kind": "reading", "signal": "t", "value": 1.5, "unit": "K"},
    WHEN | {"kind": "decision", "recommendation": "r", "decision": "defer", "until": "2025-01-01"},
    WHEN | {"kind": "site_evidence", "site": "s", "type": "t", "failures": 1, "exposure_h": 9},
]
TIMES = [b"2024-10-27T02:30:00+01:00", b"13.01.2024 10:00:05,5 CET", b"Jan 3rd, 2024 1:00 PM"]


@contextmanager
def blaming(path):
    try:
        yield
    except InputError as error:
        assert path.name in str(error)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("slips")


def as_yaml(content):
    return json.dumps(content, indent=1, ensure_ascii=False).encode(errors="replace")


@given(damaged([(EXAMPLES / "warm-standby.yaml").read_bytes(), b"a: &a {b: [c]}\nd: {<<: *a}"]))
def test_yaml(content):
    with blaming(path := Path("plant.yaml")):
        read_yaml(path, content)


@given(changed([read_yaml(path).content for path in PLANTS]))
def test_plant_files(content):
    with blaming(path := Path("plant.yaml")):
        assert plant_from(read_yaml(path, as_yaml(content))).fingerprint


@given(changed([SETTINGS]))
def test_settings(folder, content):
    (path := folder / "settings.yaml").write_bytes(as_yaml(content))
    with blaming(path):
        load_settings(path, {})


@given(changed([MAP]))
def test_maps(content):
    with blaming(path := Path("log")):
        read_log(File(path, LOGS[0]), load_map(Path("log.yaml"), as_yaml(content)), BERLIN)


@given(damaged(LOGS))
def test_tables(content):
    with blaming(path := Path("log.csv")):
        log = read_log(File(path, content), ColumnMap(), BERLIN)
        assert all(iso(own.time) and row_of(own) for own in log.events)
        assert all(own.reason for own in log.rejected)


@given(changed([MESSAGE]).map(json.dumps).map(str.encode) | damaged([as_yaml(MESSAGE)]))
def test_messages(payload):
    intake = read_message(payload, "topic", BERLIN)
    assert all(iso(own.time) and row_of(own) for own in intake.events)
    assert all(own.reason and own.where.startswith("topic") for own in intake.rejected)
    with suppress(ValueError):
        sent = json.loads(payload)
        count = len(sent) if isinstance(sent, list) else 1
        assert len(intake.events) + len(intake.rejected) == count


@given(damaged(TIMES), st.sampled_from([None, "dmy", "mdy"]))
def test_times(text, order):
    try:
        moment = instant(text.decode(errors="replace"), BERLIN, order)
    except ValueError:
        return
    assert instant(iso(moment), UTC) == moment


@given(damaged([b"8 h", b"1.5e3 min", b"5e-5/h", b"2 per 1000 y", b"30 FIT"]))
def test_units(text):
    for read in (units.hours, units.per_hour):
        with suppress(ValueError):
            assert 0 <= read(text.decode(errors="replace")) < math.inf


@given(st.data())
def test_open_psa(folder, data):
    root = ElementTree.parse(EXAMPLES / "open-psa/cooling.xml").getroot()
    elements = st.sampled_from(range(len(every := list(root.iter())))).map(every.__getitem__)
    for _ in range(data.draw(st.integers(1, 3))):
        own, other = data.draw(elements), data.draw(elements)
        match data.draw(st.sampled_from(["tag", "attribute", "children"])):
            case "tag":
                own.tag = other.tag
            case "attribute":
                text = data.draw(st.sampled_from([*other.attrib.values(), *AWKWARD]))
                own.set(next(iter(own.attrib), "name"), text)
            case "children":
                own[:] = own[1:]
    (path := folder / "tree.xml").write_bytes(
        data.draw(st.just(xml := ElementTree.tostring(root)) | damaged([xml]))
    )
    with blaming(path):
        assert read_fault_trees(path).gates


@given(damaged([rebirth_request(10**15)]) | st.binary())
def test_sparkplug(content):
    try:
        payload = decode(content)
    except ValueError as error:
        assert "Sparkplug" in str(error)
        return
    assert payload.seq is None or 0 <= payload.seq < 256
    for metric in payload.metrics:
        metric.value(metric.datatype)
