import sqlite3
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relwatch.adapters.tags.values import Origin
from tests.support.tags import Bench, at, seconds

STATE = {"topic": "{component}", "status": {"up": 0, "failed": 1, "maintenance": 2, "unknown": 9}}
SLOW = STATE | {"debounce": "5 s"}


def outages_second_by_second(samples, end, debounce, value):
    """The definition, on a grid: a value counts from its start if it stays for the debounce."""
    raw = [next((v for t, v in reversed(samples) if t <= now), None) for now in range(end + 99)]
    state, found = None, []
    for now in range(end + 1):
        if raw[now] != state and len(set(raw[now : now + max(debounce, 1)])) == 1:
            if state == value:
                found[-1] = (found[-1][0], now)
            state = raw[now]
            if state == value:
                found.append((now, None))
    return found


@settings(max_examples=120)
@given(
    st.lists(st.tuples(st.integers(1, 7), st.integers(0, 2)), min_size=1, max_size=14), st.data()
)
def test_no_order_repeat_or_restart_changes_the_outages(steps, data):
    samples = list(zip(accumulate(gap for gap, _ in steps), (v for _, v in steps), strict=True))
    # A value that only repeats the one before is not kept, so only changes may come late.
    samples = [own for n, own in enumerate(samples) if not n or own[1] != samples[n - 1][1]]
    debounce, end = data.draw(st.sampled_from([0, 3, 5])), samples[-1][0]
    late = data.draw(st.lists(st.sampled_from(samples), unique=True, max_size=1))
    repeats = data.draw(st.lists(st.sampled_from(samples), max_size=4))
    with TemporaryDirectory() as folder:
        bench = Bench(Path(folder), STATE | {"debounce": f"{debounce} s"})
        for time, value in [*(own for own in samples if own not in late), *late, *repeats]:
            bench.send(time, value, queued=True)
            mishap = data.draw(st.sampled_from([None, None, "restart", "pause"]))
            if mishap == "restart":
                bench.restart()
                bench.resume()
            elif mishap == "pause":  # long enough to confirm what the next value will undo
                bench.wait(bench.time + 10)
        bench.wait(bench.time + 20)
        assert bench.outages() == outages_second_by_second(samples, end, debounce, 1)
        assert bench.outages(which="planned") == outages_second_by_second(samples, end, debounce, 2)
        assert (bench.gaps(), bench.refusals()) == ([], "")
        bench.journal.database.close()


def test_a_long_run_forgets_old_marks_but_no_outage(bench):
    feed = bench(SLOW)
    samples = [(10 * n + 8 * (n % 3 == 0), n % 2) for n in range(300)]
    for time, value in samples:
        feed.send(time, value)
    feed.wait(4000)
    assert feed.outages() == outages_second_by_second(samples, 3000, 5, 1)
    feed.send(15, 0)
    assert "too late" in feed.refusals()


def test_a_debounce_ends_by_the_clock_and_dates_the_failure_at_its_start(bench):
    feed = bench(SLOW)
    feed.send(0, 0)
    feed.send(100, 1)
    feed.wait(104)
    assert feed.outages() == []
    feed.wait(107)
    assert feed.outages() == [(100, None)]


def test_a_blip_just_before_a_gap_is_no_failure(bench):
    feed = bench(SLOW)
    feed.send(0, 0)
    feed.send(100, 1)
    feed.send(101, 1, doubt="its quality is bad")
    feed.wait(150)
    feed.send(200, 0)
    feed.wait(300)
    assert (feed.outages(), feed.gaps()) == ([], [(101, 200)])


def test_a_failed_commit_is_as_if_nothing_had_come(bench, monkeypatch):
    feed = bench(STATE)
    feed.send(0, 0)
    with monkeypatch.context() as patch, pytest.raises(sqlite3.Error):
        patch.setattr(feed.journal, "append", lambda *_: feed.journal.database.query("full disk"))
        feed.send(10, 1)
    feed.send(10, 1)
    assert feed.outages() == [(10, None)]


def test_the_bits_of_a_word_and_two_causes_of_one_outage(bench):
    word = {"topic": "{component}"}
    feed = bench(
        word | {"bit": 15, "status": {"failed": True}},
        word | {"bit": 3, "status": {"failed": True}},
        word | {"bit": 0, "status": {"running": True}},
    )
    for time, value in enumerate([1, 8, -32768 + 8, -32768, 0, 1]):
        feed.send(time, value)
    assert feed.outages() == [(1, 4)]
    running = [(seconds(event.time), event.kind) for event in feed.events("start", "stop")]
    assert running == [(0, "start"), (1, "stop"), (5, "start")]


def test_words_ranges_and_modes(bench):
    feed = bench(
        {"topic": "A", "component": "A", "status": {"failed": ["Trip", "100..199"], "up": "*"}},
        {"topic": "B", "component": "B", "modes": {"idle": "0..10", "full": "10..1e9"}},
    )
    for time, value in enumerate(["RUN", " trip ", 150.0, "200", "199"]):
        feed.send(time, value)
    for time, value in enumerate([0, 3.5, 80, 90, 10]):
        feed.send(time, value, "B")
    assert feed.outages() == [(1, 3), (4, None)]
    assert [event.mode for event in feed.events("operating_mode")] == ["idle", "full", "idle"]


@pytest.mark.parametrize(
    ("value", "dated", "told"),
    [
        (7, 10, '"7" is not listed'),
        ([1], 10, "no single number"),
        (float("nan"), 10, "no single number"),
        (1, 3610, "in the future"),
        (1, 1e25, "thousands of years"),
        (1, -1.7e9, "before the year 2000"),
    ],
)
def test_what_cannot_be_read_is_quarantined_and_is_not_uptime(bench, value, dated, told):
    feed = bench(STATE)
    feed.send(10, value, dated=dated)
    assert told in feed.refusals()
    assert told in feed.feed.health().warnings[0]
    feed.send(20, 0)
    feed.send(30, 1)
    assert (feed.outages(), feed.gaps()) == ([(30, None)], [(10, 20)])


def test_silence_is_unknown_from_the_last_value_on(bench):
    feed = bench(STATE | {"timeout": "60 s"})
    feed.send(0, 0, queued=True)
    feed.send(50, 0, queued=True)
    feed.wait(120)
    feed.send(130, 0, origin=Origin.RETAINED, dated=50)
    feed.send(200, 0, queued=True)
    feed.feed.down(at(210))
    feed.time = 1000
    feed.restart()
    feed.resume()
    for time in (230, 600, 630):  # the broker's backlog
        feed.send(time, 0, queued=True)
    assert feed.gaps() == [(50, 200), (230, 600)]


def test_a_listed_component_is_unknown_until_it_is_heard(bench):
    feed = bench(STATE | {"components": ["A", "B"]})
    feed.send(10, 0)
    feed.send(20, 9)
    assert (feed.gaps("A"), feed.gaps("B")) == ([(0, 10), (20, None)], [(0, None)])


@pytest.mark.parametrize(
    ("queued", "timed", "kept", "gaps"),
    [
        (True, True, True, []),
        (False, True, True, [(10, 100)]),
        (True, False, True, [(10, 100)]),
        (True, True, False, [(10, 100)]),
    ],
)
def test_only_queued_values_with_times_fill_a_gap(bench, queued, timed, kept, gaps):
    feed = bench(STATE)
    feed.send(0, 0, origin=Origin.LIVE, dated=0 if timed else None, queued=queued)
    feed.feed.down(at(10))
    feed.time = 100
    feed.resume(kept)
    assert feed.gaps() == gaps


def test_an_outdated_retained_failure_does_not_count_at_each_restart(bench):
    feed = bench(STATE)
    for time in (0, 100, 200):
        feed.restart()
        feed.resume(kept=False)
        feed.send(time, 1, origin=Origin.RETAINED, dated=None)
        feed.send(time + 10, 0, origin=Origin.LIVE, dated=None)
    assert feed.outages() == [(0, 10)]


def test_a_value_that_stood_before_the_first_contact_counts_from_then(bench):
    feed = bench(STATE)
    feed.send(0, 1, origin=Origin.FOUND, dated=-1e8)
    feed.restart()
    feed.send(50, 1, origin=Origin.FOUND, dated=-1e8)
    feed.send(60, 0, origin=Origin.LIVE)
    assert feed.outages() == [(0, 60)]


def test_a_clock_that_is_set_back_does_not_hide_a_change(bench):
    feed = bench(STATE)
    feed.send(0, 0, origin=Origin.LIVE)
    feed.send(10, 1, origin=Origin.LIVE, dated=-3590)
    feed.send(20, 0, origin=Origin.LIVE, dated=-1.75e9)
    assert feed.outages() == [(10, 20)]


def test_a_trip_within_one_tick_of_the_clock_counts_once_though_sent_twice(bench):
    feed = bench(STATE)
    for value in (0, 1, 0, 1, 0):
        feed.send(5, value)
    assert feed.outages() == [(5, 5)]


def test_a_rule_that_is_removed_or_changed_leaves_nothing_open(bench):
    feed = bench(STATE)
    for time, value in enumerate([0, 1, 0, 1]):
        feed.send(time, value)
    feed.restart(SLOW)
    feed.send(50, 1)
    feed.wait(60)
    assert feed.outages() == [(1, 2), (3, None)]
    feed.feed.down(at(70))
    feed.time = 80
    feed.restart({"topic": "A", "ignore": True}, STATE)
    assert (feed.outages(), feed.gaps()[-1]) == ([(1, 2), (3, 70)], (70, 80))
    assert feed.load() == {}


def test_a_thousand_tags_by_two_rules_and_an_exception(bench):
    names = [f"P-{number}" for number in range(500)]
    feed = bench(
        {"topic": "hall/P-7/fault", "component": "P-7", "status": {"failed": False}},
        {"topic": "hall/P-{n}/fault", "component": "P-{n}", "status": {"failed": True}},
        {"topic": "hall/{component}/{signal}_C", "reading": "{signal}", "unit": "°C"},
        components=names[1:],
    )
    for name in names:
        feed.publish(f"hall/{name}/fault", b"false")
        feed.publish(f"hall/{name}/bearing_C", b"61.5")
    assert [event.component for event in feed.events("failure")] == ["P-7"]
    assert {(e.signal, e.value, e.unit) for e in feed.events("reading")} == {
        ("bearing", 61.5, "°C")
    }
    health = feed.feed.health()
    assert (health.tags, health.unknown_tags) == (1000, 0)
    assert health.warnings == ["Tags are read for 1 component not in the plant file: P-0."]


def test_an_outage_ends_although_the_machine_then_cycles_faster_than_the_debounce(bench):
    feed = bench(SLOW | {"status": {"stopped": 0, "running": 1, "failed": 2}})
    for time, value in [(0, 1), (100, 2), *((200 + 3 * n, n % 2) for n in range(100))]:
        feed.send(time, value)
    assert feed.outages() == [(100, 200)]


@pytest.mark.parametrize("text", ["10-19", "2, 3", ">0", "0x10"])
def test_a_value_that_looks_like_a_range_or_a_list_is_refused(bench, text):
    with pytest.raises(ValueError, match="would match only that very text"):
        bench(STATE | {"status": {"failed": text, "up": "*"}})


@pytest.mark.parametrize("value", ["NaN", "", "0,0", '{"a":'])
def test_among_numbers_a_star_does_not_take_in_what_is_unreadable(bench, value):
    feed = bench(STATE | {"status": {"up": 0, "failed": "*"}})
    for time, sent in enumerate([0, value, 0, 7, 0]):
        feed.send(10 * time, sent)
    assert (feed.outages(), feed.gaps()) == ([(30, 40)], [(10, 20)])
