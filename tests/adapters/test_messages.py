import json
from datetime import UTC

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relwatch.adapters.event_fields import EventForm, event_fields
from relwatch.adapters.messages.events import read_message
from relwatch.models.events.event import Kind
from tests.support.plants import event

GOOD = event(1, "failure")


def read(content):
    payload = content if isinstance(content, bytes) else json.dumps(content).encode()
    return read_message(payload, "topic", UTC)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"\xff\x00\xfe", "not readable as JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"kind": "failure", "kind": "repair"}', "given twice"),
        (42, "an event is an object"),
        (GOOD | {"kind": "failur"}, 'Did you mean "failure"?'),
        (GOOD | {"outgae": 1}, 'Did you mean "outage"?'),
        (GOOD | {"time": None}, "time: is missing"),
        (GOOD | {"time": 1740816900}, "is no time"),
        (GOOD | {"component": " "}, '"component" is missing'),
        (GOOD | {"component": "A\nB"}, "line break"),
        (GOOD | {"component": "\ud800"}, "component"),
        (GOOD | {"count": 0}, "greater than or equal to 1"),
        (GOOD | {"revision": 10**30}, "revision"),
        (event(1, "reading", signal="t"), 'needs "signal" and "value"'),
        (event(1, "reading", signal="t", value=float("nan")), "finite"),
        (event(1, "retract"), "a retraction needs"),
        (event(1, "feed_up"), 'needs "feed"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_rejected_with_its_reason(content, reason):
    intake = read(content)
    assert intake.events == []
    assert reason in intake.rejected[0].reason


def test_a_bad_entry_does_not_take_its_list_with_it():
    intake = read([GOOD, {"kind": "failure"}, GOOD | {"id": 7}])
    assert [own.id for own in intake.events] == [None, "7"]
    assert [(own.where, own.payload) for own in intake.rejected] == [
        ("topic, entry 2", b'{"kind": "failure"}')
    ]


def test_spelling_does_not_make_another_event():
    other = {
        "kind": "Failure",
        "component": " A",
        "time": "2024-01-01T02:00+01:00",
        "id": "",
        "count": 1,
    }
    assert read(other).events == read(GOOD).events


anything = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text()
    | st.lists(st.text(), max_size=1)
)


@given(
    st.sampled_from(Kind),
    st.dictionaries(st.sampled_from(list(EventForm.model_fields)), anything, max_size=3),
)
def test_whatever_is_sent_is_either_rejected_or_survives_a_round_trip(kind, changes):
    intake = read(event(1, kind, signal="s", value=1) | changes)
    assert len(intake.events) + len(intake.rejected) == 1
    assert read([event_fields(own) for own in intake.events]).events == intake.events
