"""Retraction, against a plain account of who has reported what."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relwatch import InputError
from relwatch.adapters.event_fields import Intake
from relwatch.daemon.journal import stored
from relwatch.daemon.journal.database import digest
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.checkpoint import Stream
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR
from tests.support.plants import part, plant_of

POOL = [
    *(Event(n * HOUR, Kind.FAILURE, "A", outage=str(n)) for n in (1, 11, 21)),
    *(Event((n + 2) * HOUR, Kind.REPAIR, "A", outage=str(n)) for n in (1, 11, 21)),
    Event(30 * HOUR, Kind.FEED_UP, feed="f"),
    Event(40 * HOUR, Kind.FEED_DOWN, feed="f"),
]
STEPS = st.tuples(
    st.sampled_from(["import", "import", "retract", "live"]),
    st.sampled_from("abc"),
    st.lists(st.sampled_from(POOL), min_size=1, max_size=6),
)


@settings(max_examples=60)
@given(st.lists(STEPS, min_size=3, max_size=12))
def test_an_event_stands_while_a_source_of_it_does_and_every_position_reproduces(steps):
    plant = plant_of({"observed_since": "1970-01-01T00:00Z", "components": {"A": part(1e-3, 1)}})
    sources, past, ledger, at = {"live": set()}, {}, Ledger(), 50 * HOUR
    with tempfile.TemporaryDirectory() as folder, Journal(Path(folder)) as journal:
        imports = Imports(journal)
        for action, name, events in steps:
            fresh = len(set(events).difference(*sources.values()))
            if action == "live":
                assert journal.append(Intake(events), "http").stored == fresh
                sources["live"] |= set(events)
            elif action == "import":
                assert imports.foreseen(events).new == imports.add(name, name, events).new == fresh
                sources[name] = sources.get(name, set()) | set(events)
            elif name in sources:
                own, done = sources.pop(name), imports.retract(imports.named(name))
                alone = len(own.difference(*sources.values()))
                assert (done.retracted, done.kept) == (alone, len(own) - alone)
            past[journal.position()] = set().union(*sources.values())
            ledger = ledger.advanced(plant, journal, at)
            wanted = record_of_events(plant, list(past[journal.position()]), at)
            assert ledger.record(plant, at).components == wanted.components
        for position, standing in past.items():
            read = [event for _, event in journal.between(0, position)]
            assert (set(read), len(read)) == (standing, len(standing))
            streams = [
                *journal.of_stream(Stream("A", False), position),
                *journal.of_feeds(position),
            ]
            assert set(streams) == standing


def test_an_import_is_retracted_once_and_a_shared_name_is_not_guessed(tmp_path):
    with Journal(tmp_path) as journal:
        imports = Imports(journal)
        imports.add("log.csv", "first", POOL[:1])
        imports.add("log.csv", "second", POOL[1:2])
        with pytest.raises(InputError, match="1 and 2"):
            imports.named("log.csv")
        imports.retract(1)
        assert journal.retracted_components(2, 3) == {"A"}
        with pytest.raises(InputError, match="retracted already"):
            imports.retract(1)
        assert imports.named("log.csv") == 2


TEXTS = st.none() | st.sampled_from(["{0}", "\0id", '"note":"\\u0000note"']) | st.text(min_size=1)


@given(
    st.builds(
        Event,
        time=st.integers(-(2**60), 2**60),
        kind=st.sampled_from(Kind),
        component=st.text(),
        value=st.none() | st.floats(allow_nan=False, allow_infinity=False),
        count=st.integers(1, 3),
        error=st.none() | st.booleans(),
        **dict.fromkeys(("id", "outage", "note", "cause", "unit"), TEXTS),
    )
)
def test_a_row_from_a_template_is_the_row_from_the_definition(event):
    *_, key, _, _, _, _, detail = stored.row_of(event)
    assert key == digest(event.content().encode())
    more = {name: own for name, own in event.stated().items() if name not in stored.COLUMNS}
    assert detail == (json.dumps(more, separators=(",", ":")) if more else "")
