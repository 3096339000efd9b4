"""A real log through a real broker, with the daemon killed again and again on the way."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from statistics import fmean

from tests.support import mta
from tests.support.plants import close
from tests.support.servers import eventually

END = datetime(2018, 5, 22, tzinfo=UTC)


def stored(server):
    with closing(sqlite3.connect(server.data / "journal.sqlite")) as journal:
        return journal.execute("SELECT count(*) FROM events WHERE feed IS NULL").fetchone()[0]


def caught_up(server):
    """Whether InfluxDB has confirmed everything in the journal."""
    with closing(sqlite3.connect(server.data / "journal.sqlite")) as journal:
        cursor = "SELECT json_extract(value, '$[0]') FROM memory WHERE key LIKE 'influx.cursor%'"
        return journal.execute(f"SELECT max(position) = ({cursor}) FROM events").fetchone()[0]


def test_nothing_is_lost_or_counted_twice(mosquitto, influx, daemon):
    broker, store, events = mosquitto().start(), influx().start(), list(mta.events())
    server = daemon(mta.plant(), "--mqtt", broker.url, **store.settings).ready()
    server.kill()
    for share in range(5):
        # Queued while the daemon is away, so that the kill falls amid a run of deliveries.
        broker.publish(events[share::5])
        before = stored(server)
        server.start()
        eventually(lambda before=before: stored(server) > before + 100, pause_s=0.001)
        server.kill()
        print(f"killed with {stored(server)} of {len(events)} stored")
    result = server.ready().until(
        lambda result: result["events"] == len(events) and not result["stale"]
    )
    assert stored(server) == len(events)
    assert server.get("status")["quarantined"] == 0

    # The live feed adds the seconds since it started to the window, and nothing else.
    lifts = result["types"]["lift"]
    assert lifts["failures"] == 2767
    assert abs(lifts["observed_availability"] - 0.956198) < 1e-6
    mta.assert_reference_figures(server.get("assessment", at=END.isoformat()))

    latest = f"relwatch_type WHERE time = '{result['at']}'"
    assert eventually(lambda: store.value("failures", latest)) == 2767
    assert store.value("observed_availability", latest) == close(lifts["observed_availability"])
    eventually(lambda: caught_up(server))
    counted = "relwatch_event WHERE kind !~ /feed/"
    assert store.value("count(position)", counted) == len(events)
    failures = (
        "relwatch_outage WHERE kind = 'failure' AND time >= '2018-02-22' AND time <= '2018-05-22'"
    )
    assert store.value("sum(outages)", failures) == 2767
    # Outages that a later event merged stay as points with outages = 0.
    # The reference counts an outage as open if it ends after the window.
    durations_h = [
        row["duration_h"]
        for row in store.rows(f"SELECT duration_h FROM {failures} AND open = 0 AND outages > 0")
        if datetime.fromisoformat(row["time"]) + timedelta(hours=row["duration_h"]) <= END
    ]
    assert fmean(durations_h) == close(mta.expected()["repair_mean_h"], 1e-8)
