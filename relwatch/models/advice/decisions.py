"""What planners have decided. Per recommendation, the latest decision holds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from relwatch.models.advice.recommendation import Decision, Recommendation, Status
from relwatch.models.events.event import Event
from relwatch.models.instants import Instant, to_datetime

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
    """A decision with an `until` lapses then."""
    lapsed = event.until is not None and event.until <= at
    until = None if event.until is None else to_datetime(event.until)
    return replace(
        advice,
        status="open" if lapsed else _STATUS[event.decision],
        decision=Decision(
            event.decision or "", to_datetime(event.time), until, event.note, event.by
        ),
    )


def not_current(identity: str) -> str:
    return (
        f'"{identity}" is no current recommendation. A plant event may have closed it, and the '
        "next one has another id. List them again."
    )
