"""A schedule as iCalendar (RFC 5545): an event for each job, and a to-do for each unplaced one."""

import hashlib
import re

from icalendar import Calendar, Component, Event, Todo

from relwatch.models.planning.timetable import Placed, Schedule, Unplaced, Wanted

_BREAKS = re.compile("\r\n|[\r\x0b\x0c\x85\u2028\u2029]")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")


def _text(text: str) -> str:
    """The library escapes a line feed. No other break or control character may stand in a value."""
    return _CONTROLS.sub("\ufffd", _BREAKS.sub("\n", text))


def _entry(entry: Component, schedule: Schedule, job: Wanted, title: str, more: list[str]) -> None:
    # The same in every export, so that a calendar moves the job and does not add it again.
    plant = hashlib.sha256(schedule.plant.name.encode()).hexdigest()[:10]
    entry.add("uid", f"{job.id}-{plant}@relwatch")
    entry.add("dtstamp", schedule.at)
    entry.add("summary", _text(f"{title}{job.headline} {job.component}"))
    lines = [*more, job.reason, f"Due: {job.due:%Y-%m-%d %H:%M} UTC"]
    lines += [f"{label}: {own}" for label, own in (("Crew", job.crew), ("Note", job.note)) if own]
    entry.add("description", _text("\n".join(lines)))
    entry.add("location", _text(schedule.plant.name))


def _event(schedule: Schedule, job: Placed) -> Event:
    event, place = Event(), "Shutdown" if job.shutdown else "Window"
    _entry(event, schedule, job, "", [f"{place}: {job.window}"] if job.window else [])
    event.add("dtstart", job.start)
    event.add("dtend", job.end)
    event.add("status", "CONFIRMED" if job.status == "accepted" else "TENTATIVE")
    return event


def _to_do(schedule: Schedule, job: Unplaced) -> Todo:
    to_do = Todo()
    _entry(to_do, schedule, job, "Not placed: ", [job.why])
    to_do.add("due", job.due)
    return to_do


def to_ical(schedule: Schedule) -> bytes:
    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//relwatch//schedule//EN")
    for job in schedule.jobs:
        calendar.add_component(_event(schedule, job))
    for left in schedule.unplaced:
        calendar.add_component(_to_do(schedule, left))
    return bytes(calendar.to_ical())
