"""The short way for a plain reading gives what the full check gives."""

from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from relwatch.adapters.event_fields import event_from

NAMES = st.sampled_from(["A", " A ", "e\u0301", "", "a\nb", 7, None])
READINGS = st.fixed_dictionaries(
    {
        "time": st.sampled_from(["2024-01-01T00:00:00.5Z", "2024-06-01 12:00", "noon", 5]),
        "kind": st.sampled_from(["reading", " Reading", "failure", "readin"]),
        "value": st.floats() | st.integers() | st.sampled_from([True, "1.5", None]),
        "signal": NAMES,
    },
    optional={"component": NAMES, "unit": NAMES},
)


def outcome(fields):
    try:
        return repr(event_from(fields, ZoneInfo("Europe/Berlin")))
    except ValueError as error:
        return str(error)


@settings(max_examples=300)
@given(READINGS)
def test_both_ways_agree(fields):
    assert outcome(fields) == outcome(fields | {"revision": 0})
