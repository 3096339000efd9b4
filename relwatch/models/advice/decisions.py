"""What planners have decided. Per recommendation, the latest decision holds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from relwatch.models.advice.recommendation import Decision, Recommendation, Status
from relwatch.models.events.event import Event
from relwatch.models.instants import HOUR, Instant, from_datetime, later, to_datetime

_STATUS: dict[str | None, Status] = {
    "accept": "accepted",
    "defer": "deferred",
    "dismiss": "dismissed",
}


def with_decisions(
    advice: Iterable[Recommendation], decisions: Iterable[Event], at: Instant
) -> Iterator[Recommendation]:
    """A tie in time is settled by content, never by arrival."""
    ordered = sorted(decisions, key=lambda event: (event.time, event.content()))
    latest = {event.recommendation: event for event in ordered}
    for own in advice:
        yield decided(own, latest[own.id], at) if own.id in latest else own


def decided(advice: Recommendation, event: Event, at: Instant) -> Recommendation:
    end = _end(advice, event)
    lapsed = end is not None and end <= at
    until = None if end is None else to_datetime(end)
    return replace(
        advice,
        status="open" if lapsed else _STATUS[event.decision],
        decision=Decision(
            event.decision or "", to_datetime(event.time), until, event.note, event.by
        ),
    )


def _end(advice: Recommendation, event: Event) -> Instant | None:
    """A decision lapses at its `until`, or else with the turn or episode that it was about."""
    if event.until is not None:
        return event.until
    if event.time < advice.arose:
        return advice.arose
    if event.decision == "dismiss" and advice.recurs_h and advice.due:
        due = from_datetime(advice.due)
        missed = max(event.time - due, 0) / HOUR // advice.recurs_h
        return later(due, (missed + 1) * advice.recurs_h)
    return None


def not_current(identity: str) -> str:
    return (
        f'"{identity}" is no current recommendation. A plant event may have closed it, and the '
        "next one has another id. List them again."
    )
