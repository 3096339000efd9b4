"""Reading a gap from a history that is longer than relwatch reads."""

import asyncio
from datetime import timedelta

import pytest
from asyncua import ua

from relwatch.adapters.opcua import backfill, session
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.models.instants import from_datetime
from tests.support.plants import START


class Historian:
    """A flag that changes each second, handed out in pages of ten."""

    def __init__(self, length, on_release):
        self._length, self._on_release = length, on_release

    async def history_read(self, asked):
        if asked.ReleaseContinuationPoints:
            return self._on_release
        first = int(asked.NodesToRead[0].ContinuationPoint or 0)
        end = min(first + 10, self._length)
        values = [
            ua.DataValue(ua.Variant(n % 2 == 1), SourceTimestamp=START + timedelta(seconds=n))
            for n in range(first, end)
        ]
        more = str(end).encode() if end < self._length else None
        return [ua.HistoryReadResult(ua.StatusCode(), more, ua.HistoryData(values))]


@pytest.fixture
def gap(monkeypatch):
    for module in (session, backfill):
        monkeypatch.setattr(module, "MOST_HISTORY", 30)

    def read(length, on_release):
        present = Sample(True, from_datetime(START + timedelta(seconds=length - 1)), Origin.FOUND)
        server, latest = session.Session(Historian(length, on_release)), from_datetime(START)
        return asyncio.run(
            backfill.backfill(server, ua.NodeId(1), latest, present, restarted=False)
        )

    return read


def test_a_history_within_the_limit_fills_the_gap(gap):
    found = gap(26, None)
    assert found.complete
    assert len(found.samples) == 25


@pytest.mark.parametrize("status", ["Good", "BadContinuationPointInvalid"])
def test_a_history_that_was_cut_off_counts_but_fills_no_gap(gap, status):
    """Its last value happens to be the present one, as it does half the time for a flag."""
    found = gap(100, [ua.HistoryReadResult(ua.StatusCode(getattr(ua.StatusCodes, status)))])
    assert not found.complete
    assert len(found.samples) == 29
