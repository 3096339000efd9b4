"""An event that somebody types in.

A slip is refused on the spot, where it can be mended, and never goes to the quarantine. An end is
given the key of the outage that is open, since one without it would close nothing.
"""

from collections.abc import Mapping
from dataclasses import replace

from relwatch.adapters.event_fields import event_from
from relwatch.daemon.journal.journal import Journal
from relwatch.models.errors import InputError, suggestion
from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import standing
from relwatch.models.history.checkpoint import Stream
from relwatch.models.history.outages import Outage, outages
from relwatch.models.instants import NEVER, Instant, iso
from relwatch.models.plant.plant import Plant

_ENDS = (Kind.REPAIR, Kind.REPLACEMENT, Kind.MAINTENANCE_END)


def entered(
    plant: Plant, journal: Journal, typed: Mapping[str, object], now: Instant
) -> list[Event]:
    """The events to store for it. Without a time it has happened just now."""
    stated = {key: value for key, value in typed.items() if value != ""}
    try:
        event = event_from({"time": iso(now), **stated}, plant.timezone)
    except ValueError as error:
        raise InputError(str(error)) from None
    if event.kind is Kind.RETRACT:
        return [event]
    name = event.component
    if name and name not in plant.components:
        raise InputError(f'"{name}" is no component.{suggestion(name, plant.components)}')
    if event.time > now:
        raise InputError(f"That time is still to come. Times are in {plant.timezone}.")
    known = journal.of_stream(Stream(name, False), journal.position())
    history = [entry.event for entry in standing(known)]
    if event.kind in _ENDS:
        return _closing(event, history)
    if event.kind in (Kind.FAILURE, Kind.MAINTENANCE_START):
        for outage in _like(event, history):
            if outage.start <= event.time <= outage.end:
                raise InputError(
                    f"{name} is already on record as down for that reason, since "
                    f"{iso(outage.start)[:16].replace('T', ' ')} UTC. Log the end of that first."
                )
    return [event]


def _like(event: Event, history: list[Event]) -> list[Outage]:
    """The outages of the sort that this event starts or ends."""
    found = outages(history)
    planned = event.kind in (Kind.MAINTENANCE_START, Kind.MAINTENANCE_END)
    return found.planned if planned else found.failed


def _closing(end: Event, history: list[Event]) -> list[Event]:
    """One end per key whose outage is open at its time."""
    keyed: dict[str | None, list[Event]] = {}
    for event in history:
        keyed.setdefault(event.outage, []).append(event)

    def is_open(events: list[Event]) -> bool:
        return any(own.start <= end.time < own.end for own in _like(end, events))

    # A keyed outage that has its end keeps it: of two ends, the later would hold anyway.
    keys = [
        key
        for key, own in keyed.items()
        if is_open(own) and (key is None or _like(end, own)[-1].end == NEVER)
    ]
    if is_open(history) and keys:
        return [replace(end, outage=key) for key in keys]
    if end.kind is Kind.REPLACEMENT:
        return [end]
    what = "failure" if end.kind is Kind.REPAIR else "planned work"
    raise InputError(
        f"{end.component} has no open {what} at that time, so this would end nothing. "
        "Log its start first, or check the time."
    )
