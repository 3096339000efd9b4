"""A page of the journal, newest first, with what has become of each event."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from relwatch.adapters.event_fields import event_fields
from relwatch.daemon.journal.journal import Journal
from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import standing
from relwatch.models.instants import DAWN, NEVER, Instant

Fate = Literal["stands", "revised", "retracted"]

_BUT_READINGS = "INDEXED BY events_but_readings WHERE kind != 'reading'"
_TEXT = (
    "(component GLOB ?{n} OR id GLOB ?{n} OR outage GLOB ?{n} OR feed GLOB ?{n}"
    " OR EXISTS (SELECT 1 FROM json_each(detail) WHERE value GLOB ?{n}))"
)


@dataclass(frozen=True)
class Search:
    text: str = ""
    """Part of any name or note."""
    component: str = ""
    kind: str = ""
    """None given is all but readings."""
    since: Instant = DAWN
    before: Instant = NEVER


@dataclass(frozen=True)
class Found:
    position: int
    source: str
    by: str | None
    fate: Fate
    event: dict[str, object]


def search(journal: Journal, asked: Search, offset: int, limit: int) -> tuple[int, list[Found]]:
    """How many events match, and some of them."""
    conditions = [
        ("time >= ?{n}", asked.since),
        ("time < ?{n}", asked.before),
        ("component = ?{n}", asked.component),
        ("kind = ?{n}", asked.kind),
        (_TEXT, asked.text and _pattern(asked.text)),
    ]
    stated = [(sql, value) for sql, value in conditions if value != ""]
    where = "WHERE true" if asked.kind == Kind.READING else _BUT_READINGS
    where += "".join(f" AND {sql.format(n=n)}" for n, (sql, _) in enumerate(stated, start=1))
    values, query = [value for _, value in stated], journal.database.query
    [(count,)] = query(f"SELECT count(*) FROM events {where}", *values)
    rows = query(
        f"SELECT position, source, author"
        f" FROM (SELECT position, batch, time FROM events {where}"
        f" ORDER BY time DESC, position DESC LIMIT {limit:d} OFFSET {offset:d})"
        " JOIN batches USING (batch) ORDER BY time DESC, position DESC",
        *values,
    )
    page = [(row, own) for row in rows for own in _at(journal, [row])]
    retractions: dict[str, list[Event]] = defaultdict(list)
    for name in {event.component for _, event in page}:
        sql = f"SELECT position FROM events {_BUT_READINGS} AND component = ? AND kind = 'retract'"
        retractions[name] = _at(journal, query(sql, name))
    return count, [
        Found(place, source, by, _fate(journal, own, retractions[own.component]), event_fields(own))
        for (place, source, by), own in page
    ]


def _pattern(text: str) -> str:
    """In either case. SQLite's LIKE knows that of the ASCII letters only."""
    cases = ({own for own in (c, c.lower(), c.upper()) if len(own) == 1} for c in text)
    return "*" + "".join("^" if own == {"^"} else f"[{''.join(own)}]" for own in cases) + "*"


def _at(journal: Journal, rows: list[tuple[int, ...]]) -> list[Event]:
    return [event for place, *_ in rows for _, event in journal.between(place - 1, place)]


def _fate(journal: Journal, event: Event, retractions: list[Event]) -> Fate:
    if event.kind is Kind.RETRACT:
        return "stands"
    sql = "SELECT position FROM events WHERE component = ? AND id = ? AND kind = ?"
    same = journal.database.query(sql, event.component, event.id, event.kind.value)
    settled = standing([event, *_at(journal, same), *retractions])
    return "retracted" if not settled else "stands" if settled[0].event == event else "revised"
