import pytest

from relwatch.adapters.tags.values import Origin
from tests.support.tags import at

HEAT = {"topic": "{component}", "reading": "heat"}
STARTS = {"topic": "{component}", "counter": "starts"}


def test_a_deadband_is_in_scaled_units_and_a_slow_drift_still_shows(bench):
    feed = bench(HEAT | {"scale": 0.1, "offset": -40, "deadband": 1})
    for time, raw in enumerate([615, 619, 623, 627, 620, 600]):
        feed.send(time, raw)
        feed.restart()
    assert feed.readings() == [(0, 21.5), (3, 22.7), (5, 20)]


def test_an_unchanged_value_is_repeated_only_while_it_is_good_and_in_reach(bench):
    link = {"topic": "link", "component": "A", "status": {"unknown": "offline", "up": "online"}}
    feed = bench(link, HEAT | {"topic": "A", "component": "A", "deadband": 1})
    feed.send(0, "online", "link")
    feed.send(0, 20)
    feed.send(10, 20.5)
    for until in (300, 600, 900):
        feed.wait(until)
    feed.feed.down(at(900))
    feed.wait(1500)
    feed.resume()
    feed.wait(1502)
    feed.send(1600, "offline", "link")
    feed.wait(2500)
    feed.send(2600, "online", "link")
    feed.send(2600, 99, doubt="its quality is bad")
    feed.wait(4000)
    assert feed.readings() == [(0, 20), (600, 20.5), (1502, 20.5)]
    assert feed.events("contact_lost")[-1].signal == "mqtt link", "a bad sensor is no blind spot"


def test_a_retained_reading_without_a_time_counts_once(bench):
    feed = bench(HEAT)
    for time in (0, 10):
        feed.restart()
        feed.resume(kept=False)
        feed.send(time, "20", origin=Origin.RETAINED, dated=None)
    assert feed.readings() == [(0, 20)]


@pytest.mark.parametrize(
    ("totals", "more", "counted"),
    [
        ([500, 500, 503, 510], {}, 10),
        ([500, 502, 0, 1, 4], {}, 6),
        ([500, 502, 3, 4], {}, 6),
        ([500, 502, 0, 0, 503], {}, 3),
        ([500, 502, 0, 490, 491], {}, 3),
        ([500, 502, 490, 491], {}, 3),
        ([0, 4, 4.9, 5.1], {}, 5),
        ([65530, 65535, 0, 2], {"wraps_at": 65536}, 8),
        ([32766, -32768, -32767], {"wraps_at": 65536}, 3),
        ([30000, 30001, 0, 2], {"wraps_at": 65536}, 3),
        ([60000, 60010, 0, 60010, 60020], {"wraps_at": 65536}, 20),
        ([0, 100, 0, 100, 0, 90, 0, 110], {"resets": True}, 400),
        ([5, 2**32 - 1, 6], {}, 1),
    ],
)
def test_a_counter_counts_each_rise_once_across_restarts(bench, totals, more, counted):
    feed = bench(STARTS | more)
    for time, total in enumerate(totals):
        feed.send(time, total)
        feed.restart()
    for time, total in enumerate(totals):  # the publisher sends it all again
        feed.send(time, total)
    assert sum(event.count for event in feed.events("cycle")) == counted


def test_two_tags_under_one_name_draw_a_warning(bench):
    feed = bench({"topic": "{component}/*", "counter": "starts"})
    for tag in ("A/starts", "A/stops", "B/starts"):
        feed.send(0, 1, tag)
    assert feed.feed.health().warnings == [
        "Several tags are read as A starts. Give each its own name."
    ]


def test_a_pattern_that_fits_ever_new_tags_does_not_fill_the_memory(bench, monkeypatch):
    monkeypatch.setattr("relwatch.adapters.tags.mapper.MOST_TAGS", 2)
    feed = bench(HEAT)
    for time, tag in enumerate("ABCA"):
        feed.send(time, 1, tag)
    assert [event.component for event in feed.events("reading")] == ["A", "B", "A"]
    assert "Narrow the pattern" in feed.refusals()
