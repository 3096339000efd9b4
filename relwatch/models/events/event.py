"""One report of something that happened."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, make_dataclass
from enum import StrEnum
from operator import attrgetter
from typing import Any

from relwatch.models.instants import Instant


class Kind(StrEnum):
    FAILURE = "failure"
    REPAIR = "repair"
    MAINTENANCE_START = "maintenance_start"
    MAINTENANCE_END = "maintenance_end"
    REPLACEMENT = "replacement"
    TEST = "test"
    DEMAND = "demand"
    READING = "reading"
    TASK = "task"
    RETRACT = "retract"
    FEED_UP = "feed_up"
    FEED_DOWN = "feed_down"
    START = "start"
    STOP = "stop"
    OPERATING_MODE = "operating_mode"
    CYCLE = "cycle"
    CONTACT_LOST = "contact_lost"
    CONTACT_RESTORED = "contact_restored"
    DECISION = "decision"
    SITE_EVIDENCE = "site_evidence"


OUTAGE_KINDS = frozenset(
    {Kind.FAILURE, Kind.REPAIR, Kind.REPLACEMENT, Kind.MAINTENANCE_START, Kind.MAINTENANCE_END}
)
"""The kinds that start or end an outage. For all others, order does not matter."""


@dataclass(frozen=True, slots=True)
class Event:
    time: Instant
    kind: Kind
    component: str = ""
    """Empty for a reading or task of the plant at large, and for the events of a feed."""
    id: str | None = None
    outage: str | None = None
    revision: int = 0
    count: int = 1
    signal: str | None = None
    value: float | None = None
    unit: str | None = None
    task: str | None = None
    error: bool | None = None
    cause: str | None = None
    mode: str | None = None
    note: str | None = None
    of: str | None = None
    """The kind of event that a retraction takes back."""
    feed: str | None = None
    recovered: bool = False
    """On `feed_up` or `contact_restored`: what happened meanwhile has been kept, and follows."""
    hidden: bool = False
    """On a failure: it was found, by a test or a demand, some time after it happened."""
    severity: str | None = None
    """On a task done wrongly: warning, degraded or failure."""
    recommendation: str | None = None
    decision: str | None = None
    until: Instant | None = None
    by: str | None = None
    site: str | None = None
    type: str | None = None
    failures: int | None = None
    exposure_h: float | None = None

    def __hash__(self) -> int:
        """Of the few fields that nearly always tell two events apart."""
        return hash((self.time, self.component, self.signal, self.value, self.id, self.outage))

    def stated(self) -> dict[str, str | float | bool]:
        """The fields that differ from their defaults."""
        return {
            name: value
            for (name, default), value in zip(_DEFAULTS, values_of(self), strict=True)
            if value != default
        }

    def content(self) -> str:
        """A canonical text. It omits defaults, so a new field leaves old events' text alone."""
        return _encode(self.stated())


_DEFAULTS = [(field.name, field.default) for field in fields(Event)]
FIELDS = tuple(name for name, _ in _DEFAULTS)
values_of = attrgetter(*FIELDS)
_Unfrozen = make_dataclass("_Unfrozen", FIELDS, slots=True)
_encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode


def made(values: Sequence[Any]) -> Event:
    """`Event(*values)` in a sixth of the time: a frozen class sets each field by a call."""
    event = _Unfrozen(*values)
    event.__class__ = Event
    return event  # type: ignore[no-any-return]
