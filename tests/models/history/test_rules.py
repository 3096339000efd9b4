"""From events to failures, downtime and uptime."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relwatch
from tests.support.plants import assessed, at, event, part, plant_of

FLEET = {"components": {"A": part(1e-3, 1), "B": part(1e-3, 1)}}


def history(events, hours=100, name="A", **plant):
    own = assessed(FLEET | plant, events, hours)["components"][name]
    return own["failures"], own["downtime_h"], own["uptime_h"], own["state"]


def warnings(events, hours=100, **plant):
    return " ".join(assessed(FLEET | plant, events, hours)["warnings"])


def outage(start, end, key, kinds=("failure", "repair")):
    times = zip((start, end), kinds, strict=True)
    return [event(hours, kind, outage=key) for hours, kind in times if hours is not None]


def planned(start, end, key=None):
    return outage(start, end, key, ("maintenance_start", "maintenance_end"))


def feed(hours, kind, name="mqtt", **more):
    return {"time": at(hours), "kind": f"feed_{kind}", "feed": name, **more}


CASES = {
    "no events": ([], (0, 0, 100, "up")),
    "overlapping": (outage(10, 20, 1) + outage(15, 30, 2), (1, 20, 80, "up")),
    "touching": (outage(10, 20, 1) + outage(20, 30, 2), (1, 20, 80, "up")),
    "nested": (outage(10, 40, 1) + outage(20, 30, 2), (1, 30, 70, "up")),
    "zero length": (outage(10, 10, 1), (1, 0, 100, "up")),
    "two ends": (outage(10, 20, 1) + outage(10, 25, 1), (1, 15, 85, "up")),
    "key used again": (outage(10, 20, 1) + outage(50, 60, 1), (2, 20, 80, "up")),
    "open": (outage(90, None, 1), (1, 10, 90, "failed")),
    "failure while down": ([*outage(10, 30, None), event(20, "failure")], (1, 20, 80, "up")),
    "repair while up": ([event(5, "repair"), *outage(10, 30, None)], (1, 20, 80, "up")),
    "both at once while up": (outage(10, 10, None), (1, 0, 100, "up")),
    "both at once while down": (
        outage(10, 20, None) + outage(20, None, None),
        (1, 90, 10, "failed"),
    ),
    "keyed joins unkeyed": (outage(10, 20, None) + outage(20, 30, 1), (1, 20, 80, "up")),
    "a live repair ends an imported row": (
        [event(10, "failure", outage="2024-01-01T10:00:00Z"), event(15, "repair")],
        (1, 5, 95, "up"),
    ),
    "revised into planned work": (
        [*outage(10, 40, 1), *(own | {"revision": 1} for own in planned(10, 12, 1))],
        (0, 2, 98, "up"),
    ),
    "replacement ends it": ([event(10, "failure"), event(15, "replacement")], (1, 5, 95, "up")),
    "planned": (planned(10, 20) + planned(95, None), (0, 15, 85, "maintenance")),
    "failure in planned work": (planned(10, 30, 1) + outage(20, 40, 2), (1, 30, 70, "up")),
    "reclassified": (planned(10, None, 1) + outage(10, 20, 1), (1, 10, 90, "up")),
    "starts before the window": (outage(-10, 5, 1), (0, 5, 95, "up")),
    "on the window's ends": (outage(0, 1, 1) + outage(100, 101, 2), (2, 1, 99, "failed")),
    "after the instant": (outage(101, 102, 1), (0, 0, 100, "up")),
    "count": ([event(10, "failure", count=2), event(11, "repair")], (2, 1, 99, "up")),
    "one work order": ([event(1, "failure", id="w"), event(3, "repair", id="w")], (1, 2, 98, "up")),
    "revised": (
        [event(95, "failure", id="w", revision=1), event(99, "failure", id="w")],
        (1, 5, 95, "failed"),
    ),
    "revised to later": (
        [event(95, "failure", id="w"), event(200, "failure", id="w", revision=1)],
        (0, 0, 100, "up"),
    ),
    "retracted by id": (
        [event(9, "failure", id="w"), event(50, "retract", id="w")],
        (0, 0, 100, "up"),
    ),
    "retracted by key": ([*outage(9, 20, 1), event(500, "retract", outage=1)], (0, 0, 100, "up")),
    "repair retracted by time": (
        [*outage(10, 20, None), event(20, "retract", of="repair")],
        (1, 90, 10, "failed"),
    ),
    "feed gap": ([feed(0, "up"), feed(20, "down"), feed(50, "up")], (0, 0, 70, "up")),
    "gap filled": (
        [feed(0, "up"), feed(20, "down"), feed(50, "up", recovered=True)],
        (0, 0, 100, "up"),
    ),
    "feed dead": ([feed(0, "up"), feed(60, "down")], (0, 0, 60, "unknown")),
    "feed never came up": ([feed(30, "down")], (0, 0, 30, "unknown")),
    "another feed alive": (
        [feed(0, "up"), feed(5, "up", "b"), feed(60, "down")],
        (0, 0, 100, "up"),
    ),
    "open into a gap": (
        [feed(0, "up"), event(50, "failure"), feed(60, "down")],
        (1, 10, 50, "failed"),
    ),
    "closed across a gap": (
        [feed(0, "up"), feed(20, "down"), feed(50, "up"), *outage(40, 60, 1)],
        (1, 20, 60, "up"),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_rule(case):
    events, wanted = CASES[case]
    assert history(events) == wanted
    assert history(events[::-1] + events) == wanted


@given(st.lists(st.tuples(st.integers(-5, 45), st.integers(0, 8), st.booleans()), max_size=8))
def test_intervals_agree_with_marking_every_half_hour(rows):
    events, failed, down = [], set(), set()
    for key, (start, hours, is_failure) in enumerate(rows):
        events += (outage if is_failure else planned)(start, start + hours, key)
        marks = set(range(2 * start, 2 * (start + hours) + 1))
        down |= marks
        failed |= marks if is_failure else set()
    failures = sum(mark in failed and mark - 1 not in failed for mark in range(81))
    downtime = sum(mark in down for mark in range(1, 80, 2))
    assert history(events, 40)[:3] == (failures, downtime, 40 - downtime)


def test_after_observed_until_time_is_unknown_until_a_feed_starts():
    events = outage(40, 55, 1) + outage(60, 70, 2) + outage(90, 95, 3)
    assert history(events, observed_until=at(50)) == (1, 10, 40, "unknown")
    assert "2 failures after observed_until" in warnings(events, observed_until=at(50))
    assert history([*events, feed(80, "up")], observed_until=at(50)) == (2, 15, 55, "up")


def test_exposure_runs_from_in_service_to_retired():
    components = {"A": part(1e-3, 1, in_service=at(20), retired=at(70))}
    events = outage(5, 10, 1) + outage(30, 35, 2) + outage(80, None, 3)
    assert history(events, components=components) == (1, 5, 45, "unknown")


def test_the_record_starts_by_default_at_the_plants_first_event():
    events = [event(5, "failure", "stranger"), event(30, "test", "B")]
    result = relwatch.assess(plant_of(FLEET), events, at=at(100))
    assert (result["components"]["A"]["uptime_h"], result["events"]) == (70, 1)
    assert "stranger" in result["warnings"][0]


def test_a_tie_is_settled_by_content_and_flagged():
    events = [event(90, "failure", id="w"), event(95, "failure", id="w")]
    assert history(events) == history(events[::-1]) == (1, 5, 95, "failed")
    assert "same id and revision" in warnings(events)


def test_a_long_silence_draws_a_warning_unless_something_vouches_for_it():
    events = outage(10, 20, 1) + outage(200, 210, 2)
    assert warnings(events, 300) == ""
    assert "set observed_until" in warnings(events, 5000)
    assert warnings([*events, feed(220, "up")], 5000) == ""
    assert "silence" in warnings([*events, feed(4990, "up")], 5000)
    assert "silence" in warnings([*events, feed(49_990, "up"), event(49_995, "test")], 50_000)
    assert "silence" not in warnings(events, 5000, observed_until=at(210))


def test_keys_that_do_not_pair_up_draw_a_warning():
    assert "two different ends" in warnings(outage(10, 20, 1) + outage(10, 25, 1))
    assert "two different ends" in warnings(outage(10, 20, 1) + planned(10, 20, 1))
    assert 'key "1" is still open' in warnings(
        [event(10, "failure", outage=1), event(20, "repair")]
    )
    assert "no start" in warnings(outage(None, 20, 1))


def test_a_result_on_stale_input_says_so():
    result = assessed(FLEET, [feed(0, "up"), feed(60, "down")], 100)
    assert result["stale"] is True
    assert result["components"]["A"]["unknown_h"] == 40
    assert "No feed is alive" in result["warnings"][0]


def test_one_misdated_event_draws_a_warning():
    events = [event(200 * number, "test") for number in range(40)]
    plant, misdated = plant_of(FLEET), events[0] | {"time": "1970-01-01"}
    assert relwatch.assess(plant, events, at=at(8000))["warnings"] == []
    assert "misdated" in relwatch.assess(plant, [misdated, *events], at=at(8000))["warnings"][0]


def test_unknown_time_is_not_learned_as_repair_time():
    content = {
        "components": {"A": {"failure_rate": "1e-3/h", "repair_time": "10 h"}},
        "observed_until": at(50),
    }
    result = assessed(content, [*outage(40, 9000, 1), feed(8000, "up")], 9001)
    assert result["components"]["A"]["repair_time_h"]["point"] == (20 + 10 + 1000) / 2
