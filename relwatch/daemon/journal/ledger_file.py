"""The ledger on disk: a cache that is dropped at the least doubt, and safe to delete."""

import hashlib
import json
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import Any

from relwatch import models
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.checkpoint import Checkpoint, Stream
from relwatch.models.history.observation import Observation
from relwatch.models.history.tally import Evidence, Tally

FILE_NAME = "checkpoints.json"


@cache
def _rules() -> bytes:
    """The code that totals depend on, so that no release inherits those of another."""
    steps = Path(models.__file__).parent
    sources = [*steps.glob("events/*.py"), *steps.glob("history/*.py"), Path(__file__)]
    return b"".join(source.read_bytes() for source in sorted(sources))


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(_rules() + body).hexdigest().encode()


def save(ledger: Ledger, journal: Journal) -> None:
    components = [
        [
            stream,
            [e.stated() for e in own.tail],
            vars(own.folded) | {"weeks": hex(own.folded.weeks)},
            own.cut,
        ]
        for stream, own in ledger.checkpoints.items()
    ]
    seal = journal.seal(ledger.position)
    parts = [ledger.position, seal, astuple(ledger.observation), components, ledger.services]
    body = json.dumps(parts).encode()
    unfinished = journal.directory / f"{FILE_NAME}.new"
    unfinished.write_bytes(_checksum(body) + b"\n" + body)
    unfinished.replace(journal.directory / FILE_NAME)


def _tally(saved: dict[str, Any]) -> Tally:
    saved["modes"] = {mode: Evidence(*own) for mode, own in saved["modes"].items()}
    saved["last_tests"] = {task: tuple(own) for task, own in saved["last_tests"].items()}
    saved["weeks"] = int(saved["weeks"], 16)
    return Tally(**saved)


def load(journal: Journal) -> Ledger:
    try:
        checksum, _, body = (journal.directory / FILE_NAME).read_bytes().partition(b"\n")
    except OSError:
        return Ledger()
    if checksum != _checksum(body):
        return Ledger()
    position, seal, (window, gaps, live_since), components, services = json.loads(body)
    if seal != journal.seal(position):
        return Ledger()
    checkpoints = {
        Stream(*stream): Checkpoint(
            tuple(Event(**{**event, "kind": Kind(event["kind"])}) for event in tail),
            _tally(folded),
            cut,
        )
        for stream, tail, folded, cut in components
    }
    observation = Observation(tuple(map(tuple, window)), tuple(map(tuple, gaps)), live_since)
    return Ledger(position, observation, checkpoints, {n: tuple(s) for n, s in services.items()})
