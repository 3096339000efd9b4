import json
from zoneinfo import ZoneInfo

import pytest

from relwatch import InputError
from relwatch.adapters.mqtt.settings import widest
from relwatch.daemon.settings import load_settings
from tests.support.needs import EXAMPLES

HEAT = {"topic": "hall/{component}", "reading": "heat"}
TIMED = HEAT | {"field": "d.v", "time": "ts"}
BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize("payload", [b"21.5", b' "21.5"\r\n', b"\xef\xbb\xbf2.15E1", b"21.5\0"])
def test_a_bare_value(bench, payload):
    feed = bench(HEAT)
    feed.publish("hall/A", payload)
    assert feed.readings() == [(0, 21.5)]


@pytest.mark.parametrize(
    ("time", "more"),
    [
        *((stamp, {}) for stamp in (1749999990.5, 1749999990500, "1749999990500000")),
        *((stamp, {}) for stamp in (1749999990500000000, "2025-06-15T15:06:30.5Z")),
        ("2025-06-15 17:06:30,5", {}),
        ("15.06.2025 17:06:30.5", {}),
        ("06/15/2025 11:06:30.5", {"date_order": "mdy", "timezone": "America/New_York"}),
        (1749999990500, {"time_unit": "ms"}),
    ],
)
def test_each_spelling_of_a_time_gives_the_same_instant(bench, time, more):
    feed = bench(TIMED | more, zone=BERLIN)
    feed.publish("hall/A", json.dumps({"ts": time, "d": {"v": 3}}).encode())
    assert feed.readings() == [(-9.5, 3)]


@pytest.mark.parametrize(
    ("rule", "payload", "told"),
    [
        (HEAT, b"21,5", "decimal point"),
        (HEAT, b"\xff\xfe", "not UTF-8"),
        (HEAT, b"1e999", "no single number"),
        (TIMED, b"21.5", 'Leave "field" out'),
        (TIMED, b'{"d": {"v": 1', "not readable as JSON"),
        (TIMED, b"[" * 100_000, "nested too deeply"),
        (TIMED, b'{"d": {"v": 1, "v": 2}}', "given twice"),
        (TIMED, b'{"d": {"v": 1}}', 'no field "ts"'),
        (TIMED, b'{"d": {"v": 1}, "ts": 1200000000}', "not within a year"),
        (TIMED, b'{"d": {"v": 1}, "ts": "03/04/2025 10:00"}', "day or the month"),
        (TIMED, b'{"d": {"v": 1}, "ts": "2024-10-27 02:30"}', "occurs twice"),
        (TIMED, b'{"d": {"v": 1}, "ts": "2025-03-30 02:30"}', "does not occur"),
        (TIMED, b'{"d": {"v": 1}, "ts": "2035-01-01T00:00Z"}', "in the future"),
        (TIMED | {"time_unit": "s"}, b'{"d": {"v": 1}, "ts": 1749999990500}', "in the future"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_is_misread_silently(bench, rule, payload, told):
    feed = bench(rule, zone=BERLIN)
    feed.publish("hall/A", payload)
    assert told in feed.refusals()
    assert feed.readings() == []


def test_fields_by_pattern_each_with_its_own_time(bench):
    fields = {"field": "{component}.temps.{n}", "time": "{component}.t", "reading": "phase {n}"}
    feed = bench({"topic": "hall/+"} | fields)
    content = {"A": {"t": 1749999999, "temps": [5, 6]}, "B": {"t": 1749999998, "temps": [7]}}
    feed.publish("hall/1", json.dumps(content).encode())
    found = [(e.component, e.signal, e.value) for e in feed.events("reading")]
    assert found == [("B", "phase 0", 7), ("A", "phase 0", 5), ("A", "phase 1", 6)]


def test_a_gateways_list_of_entries_with_quality(bench):
    entries = {"topic": "gateway", "each": "values", "where": {"id": "Line.{component}.Fault"}}
    feed = bench(entries | {"field": "v", "time": "t", "quality": "q", "status": {"failed": True}})
    values = [
        {"id": "Line.A.Fault", "v": True, "q": True, "t": 1749999990000},
        {"id": "Line.A.Speed", "v": 1480, "q": True},
        {"id": "Line.B.Fault", "v": True, "q": False},
        {"id": "Line.A.Fault", "v": False, "q": True},
    ]
    feed.publish("gateway", json.dumps({"t": 1749999995000, "values": values}).encode())
    assert (feed.outages("A"), feed.outages("B")) == ([(-10, -5)], [])
    assert (feed.gaps("B"), feed.refusals()) == ([(-5, None)], "")


def test_no_filter_is_kept_that_another_covers():
    assert widest(["a/b", "a/+", "a/+/c", "a", "b/#", "b", "b/+", "a/+"]) == [
        *("a/+", "a/+/c", "a", "b/#")
    ]
    assert widest(["#", "$SYS/x", "x"]) == ["#", "$SYS/x"]


@pytest.mark.parametrize(
    ("rule", "told"),
    [
        ("topic: 'a/#', reading: x", "no topic pattern"),
        ("topic: a, status: {failed: 1}", "names no component"),
        ("topic: 'a/{c}', component: '{d}', counter: x", "uses {d}"),
        ("topic: '{component}', status: {failed: 2}", "tell two things apart"),
        ("topic: '{component}', status: {failed: 1, up: 'true'}", "means both"),
        ("topic: '{component}', status: {failed: 1..5, up: 4..9}", "overlaps"),
        ("topic: '{component}', status: {faild: 1}", 'Did you mean "failed"'),
        ("topic: '{component}', reading: x, debounce: 1 s", 'belongs with "status"'),
        ("topic: '{component}', reading: x, counter: y", "exactly one"),
        ("topic: '{component}', reading: x, time: ts", '"field" is missing'),
    ],
)
def test_a_bad_rule_is_named_with_its_line(tmp_path, rule, told):
    path = tmp_path / "settings.yaml"
    path.write_text(f"mqtt:\n  url: mqtt://127.0.0.1:1\n  tags:\n    - {{{rule}}}")
    with pytest.raises(InputError) as raised:
        load_settings(path, {})
    assert "settings.yaml:4" in str(raised.value)
    assert told in str(raised.value)


def test_the_sample_settings_load_and_variables_reach_a_server():
    secrets = {"RELWATCH_MQTT_PASSWORD": "a", "RELWATCH_OPCUA_BOILER_PLC_QUEUE": "7"}
    settings = load_settings(EXAMPLES / "settings/feeds.yaml", secrets)
    assert settings.sparkplug.credentials == settings.mqtt.credentials == ("relwatch", "a")
    assert settings.opcua["boiler_plc"].queue == 7
