"""Line protocol, and events and outages in it.

A field keeps one type for good, since InfluxDB refuses a second: every number is a float.
"""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from relwatch.models.events.event import Event, Kind
from relwatch.models.history.outages import Outage
from relwatch.models.instants import HOUR, NEVER, Instant

Fields = Mapping[str, str | float | None]

_LONGEST_TEXT = 2000
_UNSAFE_IN_TAGS = re.compile(r"[\\\x00-\x1f]")


def line(
    measurement: str, tags: Mapping[str, str | None], values: Fields, time: Instant, nanos: int = 0
) -> str:
    """Empty tags, and fields that are absent or not finite, are left out."""
    head = [measurement, *(f"{key}={_tag(text)}" for key, text in sorted(tags.items()) if text)]
    body = [
        f"{key}={_text(value) if isinstance(value, str) else float(value)}"
        for key, value in values.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    ]
    text = f"{','.join(head)} {','.join(body)} {time * 1000 + nanos}"
    return text if text.isascii() else text.encode(errors="replace").decode()


@lru_cache(maxsize=65536)
def _tag(text: str) -> str:
    # Stores disagree on a backslash in a tag, and none takes one at its end, or a line break.
    safe = _UNSAFE_IN_TAGS.sub(lambda match: f"%{ord(match[0]):02X}", text)
    return re.sub(r"([ ,=])", r"\\\1", safe)


def _text(text: str) -> str:
    one_line = " ".join(text[:_LONGEST_TEXT].splitlines())
    return '"' + one_line.replace("\\", "\\\\").replace('"', '\\"') + '"'


def event_line(plant: str, position: int, event: Event) -> str:
    tags = {"plant": plant, "component": event.component}
    if event.kind is Kind.READING:
        tags |= {"signal": event.signal or "", "unit": event.unit or ""}
        return line("relwatch_reading", tags, {"value": event.value}, event.time)
    tags |= {"kind": event.kind, "feed": event.feed or ""}
    stated = {key: value for key, value in event.stated().items() if key not in {*tags, "time"}}
    values = {**stated, "count": event.count, "position": position}
    # Points of one series and time overwrite each other, so simultaneous events are set apart.
    return line("relwatch_event", tags, values, event.time, nanos=position % 1000)


def outage_line(plant: str, component: str, kind: str, outage: Outage, *, void: bool) -> str:
    """A point cannot be deleted, so an outage that was merged or retracted is zeroed instead."""
    is_open = outage.end == NEVER
    values = {
        "outages": 0 if void else outage.repeats,
        "duration_h": 0 if void or is_open else (outage.end - outage.start) / HOUR,
        "open": is_open and not void,
        "end_ms": (outage.start if void or is_open else outage.end) // 1000,
    }
    tags = {"plant": plant, "component": component, "kind": kind}
    return line("relwatch_outage", tags, values, outage.start)
