"""Past readings from a real InfluxDB. They are simulated."""

import json
import os

import pytest

from relwatch.daemon.journal.journal import Journal
from relwatch.models.instants import SECOND
from tests.support.needs import EXAMPLES
from tests.support.plants import START, at, command

FIRST, POINTS = int(START.timestamp()), 12_000


@pytest.fixture
def store(influx):
    server = influx().start()
    server.http.post("/query", data={"q": "CREATE DATABASE plant"})
    lines = [f"pump\\ data,tag=101A temp={n}.125 {FIRST + n}" for n in range(POINTS)]
    lines += [f'pump\\ data,tag=101B temp=1.234,rpm=1480i,state="on" {FIRST}']
    lines += [f"narrow,component=C1,signal=cabinet,unit=K value=300 {FIRST}"]
    query = {"db": "plant", "precision": "s"}
    server.http.post("/write", params=query, content="\n".join(lines)).raise_for_status()
    return server


def test_back_fill(store, tmp_path):
    def backfill(data, measurement, *flags, status=0, **settings):
        arguments = (EXAMPLES / "boiler-feed.yaml", measurement, "--data", tmp_path / data)
        environment = os.environ | store.settings | settings
        done = command(
            "backfill",
            *arguments,
            "--from",
            at(0),
            *flags,
            "--json",
            status=status,
            env=environment,
        )
        return done.stderr if status else json.loads(done.stdout)["imports"][0]

    def stored(data):
        with Journal(tmp_path / data) as journal:
            events = (event for _, event in journal.between(0, journal.position()))
            return [
                (e.component, e.signal, e.time // SECOND - FIRST, e.value, e.unit) for e in events
            ]

    column_map = tmp_path / "map.yaml"
    column_map.write_text(
        'columns: {component: tag}\nvalues: {component: {"*A": P-101A, "*B": P-101B}}\n'
        'readings: {temp: {signal: bearing, unit: °C}, "*": {}}'
    )
    mapped = ("pump data", "--map", column_map)
    assert backfill("all", *mapped, "--to", at(1))["new_events"] == 3600 + 2
    rest = backfill("all", *mapped)
    assert (rest["number"], rest["new_events"], rest["refused"]) == (1, POINTS - 3600, 0)
    assert set(stored("all")) == {
        *(("P-101A", "bearing", n, n + 0.125, "°C") for n in range(POINTS)),
        ("P-101B", "bearing", 0, 1.234, "°C"),
        ("P-101B", "rpm", 0, 1480, None),
    }

    backfill("means", *mapped, "--every", "1h", "--to", at(2.5))
    backfill("means", "narrow")
    assert [own[2:4] for own in stored("means") if own[0] == "P-101A"] == [
        (0, 1799.625),
        (3600, 5399.625),
    ]
    assert stored("means")[-1] == ("C1", "cabinet", 0, 300, "K")

    assert "differ in tag" in backfill("none", "pump data", "--dry-run")["warnings"][0]
    assert 'Did you mean "pump data"' in backfill("means", "pumpdata", status=2)
    assert "plantt" in backfill("means", "narrow", status=2, RELWATCH_INFLUX_DATABASE="plantt")
    store.kill()
    assert "no answer of an InfluxDB" in backfill("means", "narrow", status=1)
