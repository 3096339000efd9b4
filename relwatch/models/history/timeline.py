"""When one component failed, ran and was watched, up to the instant assessed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from relwatch.models.events.event import Event, Kind
from relwatch.models.history.observation import Observation, alive
from relwatch.models.history.outages import Outage
from relwatch.models.history.spans import Span, contains, intersect, length, subtract, union
from relwatch.models.instants import DAWN, NEVER, Instant


class Repair(NamedTuple):
    failure: Outage
    lasted: int
    """As far as it was watched."""
    finished: bool


@dataclass(frozen=True)
class Timeline:
    failures: tuple[Outage, ...]
    planned: tuple[Outage, ...]
    """Both also from outside the window. An outage that is still open ends at `NEVER`."""
    events: Mapping[Kind, tuple[Event, ...]]
    """In order of time: all but the readings, and the starts and ends of outages."""
    seen: Observation

    def of(self, kind: Kind) -> tuple[Event, ...]:
        return self.events.get(kind, ())

    @cached_property
    def counted(self) -> list[Outage]:
        """The failures that start in the window."""
        return [own for own in self.failures if contains(self.seen.window, own.start)]

    @cached_property
    def out_of_contact(self) -> list[Span]:
        """While any of its tags was blind. Unlike the others, these spans can end at `NEVER`."""
        by_tag: dict[str | None, list[Event]] = defaultdict(list)
        for event in (*self.of(Kind.CONTACT_LOST), *self.of(Kind.CONTACT_RESTORED)):
            by_tag[event.signal].append(event)
        start = Event(DAWN, Kind.CONTACT_RESTORED)
        in_contact = (alive([start, *own], Kind.CONTACT_LOST) for own in by_tag.values())
        return union(gap for spans in in_contact for gap in subtract([(DAWN, NEVER)], spans))

    @cached_property
    def watched(self) -> list[Span]:
        return subtract(self.seen.window, union([*self.seen.gaps, *self.out_of_contact]))

    @cached_property
    def down(self) -> list[Span]:
        return union((own.start, own.end) for own in (*self.failures, *self.planned))

    @cached_property
    def up(self) -> list[Span]:
        return subtract(self.watched, self.down)

    @cached_property
    def repairs(self) -> list[Repair]:
        """Of the counted failures. One that starts or ends out of contact has no known length."""
        window, found = self.seen.window, []
        for own in self.counted:
            if any(a < edge <= b < NEVER for a, b in self.out_of_contact for edge in own[:2]):
                continue
            whole = any(start <= own.start and own.end <= end for start, end in window)
            seen = self.watched if own.end == NEVER else window
            lasted = own.end - own.start if whole else length(intersect([own[:2]], seen))
            found.append(Repair(own, lasted, whole))
        return found

    @cached_property
    def switches(self) -> Sequence[Event]:
        """Starts and stops. Of both at one instant, the start is last."""
        both = (*self.of(Kind.START), *self.of(Kind.STOP))
        return sorted(both, key=lambda event: (event.time, event.kind is Kind.START))

    @cached_property
    def running(self) -> list[Span]:
        """Its uptime from a start to a stop, and all of that before it first reports either."""
        if not self.switches:
            return self.up
        runs = alive([Event(DAWN, Kind.START), *self.switches], Kind.STOP)
        return [(start, end) for start, end in intersect(self.up, runs) if start < end]

    @cached_property
    def stopped(self) -> list[Span]:
        """The rest of its uptime."""
        return subtract(self.up, self.running)

    @cached_property
    def idle(self) -> list[Span]:
        """While it is known not to age."""
        return union([*self.down, *self.stopped])

    @cached_property
    def renewals(self) -> list[Instant]:
        """Replacements, and the ends of failures."""
        repaired = {own.end for own in self.failures} - {NEVER}
        return sorted(repaired.union(event.time for event in self.of(Kind.REPLACEMENT)))
