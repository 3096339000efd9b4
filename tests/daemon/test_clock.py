"""The system's clock is set under the running daemon. libfaketime does that for one process."""

import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from relwatch.daemon.journal.feeds import Feeds
from relwatch.daemon.journal.journal import Journal
from relwatch.models.instants import DAY, HOUR
from tests.support.needs import program
from tests.support.plants import one_system, part
from tests.support.servers import eventually

PLANT = one_system({"A": part(1e-3, 5)}, "A")
TEN_YEARS = timedelta(days=3650)


def test_ten_years_forwards_and_back_again(mosquitto, daemon, tmp_path):
    ask = [program("faketime", "faketime"), "-m", "now", "printenv", "LD_PRELOAD"]
    library = subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()
    offset = tmp_path / "offset"

    def set_clock(ahead):
        (draft := tmp_path / "draft").write_text(f"+{ahead.days}d")
        draft.replace(offset)

    def report(kind, ahead=timedelta()):
        time = (datetime.now(UTC) + ahead).isoformat()
        broker.publish([{"time": time, "kind": kind, "component": "A"}])

    def shows(events, state):
        result = server.until(
            lambda r: (r["events"], r["components"]["A"]["state"]) == (events, state)
        )
        return result["components"]["A"]

    set_clock(timedelta())
    broker = mosquitto().start()
    faked = {"FAKETIME_TIMESTAMP_FILE": str(offset), "FAKETIME_CACHE_DURATION": "1"}
    faked |= {"LD_PRELOAD": library, "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    server = daemon(PLANT, "--mqtt", broker.url, **faked).ready()
    report("failure")
    report("repair")
    shows(2, "up")

    set_clock(TEN_YEARS)
    eventually(lambda: server.log.count("the clock was set") == 1)
    report("test", TEN_YEARS)
    ahead = shows(3, "up")
    assert ahead["unknown_h"] == pytest.approx(3650 * 24, abs=0.01)
    assert ahead["uptime_h"] < 1, "time that the clock skipped is not time without a failure"

    set_clock(timedelta())
    eventually(lambda: server.log.count("the clock was set") == 2)
    assert "set back" in server.get("status")["intake"]["problem"]
    report("failure")
    assert shows(3, "failed")["failures"] == 2
    # Only a timer brings a reading into the result.
    broker.publish(
        [{"time": datetime.now(UTC).isoformat(), "kind": "reading", "signal": "x", "value": 1}]
    )
    assert shows(4, "failed")["unknown_h"] < 0.1
    assert server.stop() == 0
    assert "Traceback" not in server.log


@pytest.mark.parametrize(("now", "forgotten"), [(0, 0), (5 * DAY, 0), (25 * DAY, 1)])
def test_a_clock_that_starts_far_behind_takes_nothing_back(tmp_path, now, forgotten):
    with Journal(tmp_path) as journal:
        feeds = Feeds(journal)
        for day, change in [(1, feeds.alive), (10, feeds.dead), (30, feeds.alive)]:
            change("mqtt", day * DAY)
        feeds.alive("mqtt", 30 * DAY + HOUR)
        feeds.forget_after(now)
        kinds = [event.kind for event in journal.of_feeds(journal.position())]
    assert kinds.count("retract") == forgotten
