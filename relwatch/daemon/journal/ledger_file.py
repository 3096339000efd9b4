"""The ledger on disk: a cache that is dropped at the least doubt, and safe to delete."""

import hashlib
import json
from base64 import b64decode, b64encode
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from relwatch import models
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.checkpoint import Checkpoint, Stream
from relwatch.models.history.observation import Observation
from relwatch.models.history.outages import Outage
from relwatch.models.history.series import Series
from relwatch.models.history.tally import Tally
from relwatch.models.plant.signals import Signal

FILE_NAME = "checkpoints.json"


@cache
def _rules() -> bytes:
    """The code that totals depend on, so that no release inherits those of another."""
    steps = Path(models.__file__).parent
    sources = [*steps.glob("events/*.py"), *steps.glob("history/*.py"), Path(__file__)]
    sources.append(steps / "plant" / "signals.py")
    return b"".join(source.read_bytes() for source in sorted(sources))


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(_rules() + body).hexdigest().encode()


def save(ledger: Ledger, journal: Journal) -> None:
    streams = [
        [
            stream,
            ledger.premises[stream],
            [event.stated() for event in own.tail],
            _saved_tally(own.folded),
            own.cut,
            {name: _saved_series(series) for name, series in own.series.items()},
        ]
        for stream, own in ledger.checkpoints.items()
    ]
    seal = journal.seal(ledger.position)
    parts = [ledger.position, seal, astuple(ledger.observation), streams]
    body = json.dumps(parts).encode()
    unfinished = journal.directory / f"{FILE_NAME}.new"
    unfinished.write_bytes(_checksum(body) + b"\n" + body)
    unfinished.replace(journal.directory / FILE_NAME)


def _events(saved: list[dict[str, Any]]) -> tuple[Event, ...]:
    return tuple(Event(**{**event, "kind": Kind(event["kind"])}) for event in saved)


def _saved_tally(tally: Tally) -> dict[str, Any]:
    kept = {kind: [event.stated() for event in own] for kind, own in tally.kept.items()}
    return vars(tally) | {"weeks": hex(tally.weeks), "kept": kept}


def _tally(saved: dict[str, Any]) -> Tally:
    for key in ("failed", "planned"):
        saved[key] = tuple(Outage(*own) for own in saved[key])
    saved["kept"] = {Kind(kind): _events(own) for kind, own in saved["kept"].items()}
    saved["last_tests"] = {task: tuple(own) for task, own in saved["last_tests"].items()}
    saved["weeks"] = int(saved["weeks"], 16)
    return Tally(**saved)


def _saved_series(series: Series) -> list[Any]:
    arrays = (b64encode(own.tobytes()).decode() for own in (series.starts, series.sums))
    rest = (series.crossings, series.last_time, series.last_value, series.implausible)
    return [astuple(series.signal), *arrays, *rest, series.approximate_until, series.is_closed]


def _series(saved: list[Any]) -> Series:
    (unit, plausible, stale_after_h, thresholds), starts, sums, crossings, *rest = saved
    return Series(
        Signal(unit, tuple(plausible), stale_after_h, tuple(thresholds)),
        np.frombuffer(b64decode(starts), np.int64),
        np.frombuffer(b64decode(sums)).reshape(-1, 4),
        tuple(map(tuple, crossings)),
        *rest,
    )


def load(journal: Journal) -> Ledger:
    try:
        checksum, _, body = (journal.directory / FILE_NAME).read_bytes().partition(b"\n")
    except OSError:
        return Ledger()
    if checksum != _checksum(body):
        return Ledger()
    position, seal, (window, gaps, live_since), streams = json.loads(body)
    if seal != journal.seal(position):
        return Ledger()
    checkpoints = {
        Stream(*stream): Checkpoint(
            _events(tail), _tally(folded), cut, {name: _series(own) for name, own in series.items()}
        )
        for stream, _, tail, folded, cut, series in streams
    }
    observation = Observation(tuple(map(tuple, window)), tuple(map(tuple, gaps)), live_since)
    premises = {Stream(*stream): premise for stream, premise, *_ in streams}
    return Ledger(position, observation, checkpoints, premises)
