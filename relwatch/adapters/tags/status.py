"""From the values of one status tag to its events.

The last changes of the raw value are kept as *marks*. Those that lasted for the debounce time are
*steps*, and each step gives events. Steps are worked out again from the marks whenever those
change. So a value may come late or twice: what no longer follows is retracted, and only what is
new is told. An outage has a key of its own, so the outages of a component's tags join as a union.
"""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple, Self

from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAWN, Instant, iso

MOST_MARKS = 64

_OUTAGES = {
    "failed": (Kind.FAILURE, Kind.REPAIR),
    "maintenance": (Kind.MAINTENANCE_START, Kind.MAINTENANCE_END),
}


class Mark(NamedTuple):
    time: Instant
    word: str


class Step(NamedTuple):
    mark: Instant
    time: Instant
    word: str
    serial: int = 0


@dataclass
class Marks:
    """All times are by the source's clock."""

    debounce: int
    marks: list[Mark] = field(default_factory=list)
    through: Instant = DAWN
    """The last mark is known to have held until then."""
    found: tuple[Instant, Instant] | None = None
    """A first value that stood already: its mark, and when relwatch saw it. It counts from then,
    or a timestamp of years ago would stretch the record over time that nobody watched."""
    settled: Step | None = None
    """The last step whose mark has been forgotten."""
    horizon: Instant = DAWN
    """Marks before it have been forgotten."""
    told: list[Step] = field(default_factory=list)
    serial: int = 0

    @classmethod
    def restored(cls, kept: dict[str, Any], debounce: int) -> Self:
        self = cls(**kept)
        self.marks = [Mark(*mark) for mark in self.marks]
        self.told = [Step(*step) for step in self.told]
        self.settled = Step(*self.settled) if self.settled else None
        if debounce != self.debounce:  # a new setting does not rewrite the past
            self.settled, self.told, self.debounce = self.last_step, [], debounce
            self.marks = self.marks[-1:]
            self.horizon = self.marks[0].time if self.marks else DAWN
        return self

    @property
    def last_step(self) -> Step | None:
        return self.told[-1] if self.told else self.settled

    @property
    def word(self) -> str | None:
        return self.marks[-1].word if self.marks else None

    @property
    def pending(self) -> bool:
        return self.word != (self.last_step.word if self.last_step else None)

    @property
    def since(self) -> Instant:
        """When the raw value became what it is."""
        return min(mark.time for mark in next(groupby(self.marks[::-1], lambda m: m.word))[1])

    def add(self, time: Instant, word: str) -> None:
        if word in _OUTAGES and (time, word) in self.marks:  # an instant that is told again
            again = self.marks.index(Mark(time, word)) + 1
            self.marks[again:] = [mark for mark in self.marks[again:] if mark.time != time]
        elif word != self.word:
            self.marks.append(Mark(time, word))
        self.through = max(self.through, time)

    def insert(self, time: Instant, word: str, latest: Instant) -> None:
        """A value from before the `latest` one."""
        if self.marks and self.marks[-1].time < latest:
            self.marks.append(Mark(latest, self.marks[-1].word))
        if (time, word) not in self.marks:
            place = bisect_right(self.marks, time, key=lambda mark: mark.time)
            self.marks.insert(place, Mark(time, word))

    def drop_pending(self) -> None:
        since, word = self.since, self.word
        self.marks = [mark for mark in self.marks if mark.time < since or mark.word != word]

    def revise(self) -> tuple[list[tuple[Step | None, Step]], list[tuple[Step | None, Step]]]:
        """The steps that no longer hold, and the new ones, each after the one before it."""
        steps, kept = self._steps(), 0
        while kept < min(len(steps), len(self.told)) and steps[kept][:3] == self.told[kept][:3]:
            kept += 1
        fresh = [step._replace(serial=self.serial + n) for n, step in enumerate(steps[kept:], 1)]
        before = self.told[kept - 1] if kept else self.settled
        void = self.told[kept:]
        self.told, self.serial = self.told[:kept] + fresh, self.serial + len(fresh)
        self._forget()
        return (
            list(zip([before, *void], void, strict=False)),
            list(zip([before, *fresh], fresh, strict=False)),
        )

    def _steps(self) -> list[Step]:
        changes = [next(same) for _, same in groupby(self.marks, lambda mark: mark.word)]
        steps, last = [], self.settled
        for number, (start, word) in enumerate(changes, 1):
            is_open = number == len(changes)
            end = self.through if is_open else changes[number].time
            if last is not None and last.word in _OUTAGES and word not in _OUTAGES:
                # An outage ends once it has stayed away, however the other words alternate.
                again = (mark.time for mark in changes[number:] if mark.word in _OUTAGES)
                end = next(again, self.through)
            if end - start >= self.debounce and (last is None or word != last.word):
                time = start
                if self.found and self.found[0] == start and (is_open or end > self.found[1]):
                    time = max(start, self.found[1])
                last = Step(start, max(time, last.time + 1) if last else time, word)
                steps.append(last)
        return steps

    def _forget(self) -> None:
        while len(self.marks) > MOST_MARKS:
            if self.marks[0].word == self.marks[1].word:
                del self.marks[1]
                continue
            oldest = self.marks.pop(0)
            self.horizon = self.marks[0].time
            if self.told and (self.told[0].mark, self.told[0].word) == oldest:
                self.settled = self.told.pop(0)


@dataclass(frozen=True)
class Teller:
    """Puts one tag's steps into events."""

    component: str
    label: str
    modes: bool
    running: bool

    def _key(self, step: Step) -> str:
        return f"{self.label} {iso(step.time)} #{step.serial}"

    def events(self, before: Step | None, step: Step) -> list[Event]:
        event = Event(step.time, Kind.OPERATING_MODE, self.component, self._key(step))
        if self.modes:
            return [replace(event, mode=step.word)]
        events = self.ending(before, step)
        if step.word in _OUTAGES:
            events.append(replace(event, kind=_OUTAGES[step.word][0], outage=event.id))
        runs = step.word == "running"
        if self.running and (before is None or runs != (before.word == "running")):
            events.append(replace(event, kind=Kind.START if runs else Kind.STOP))
        return events

    def ending(self, before: Step | None, step: Step) -> list[Event]:
        if self.modes or before is None or before.word not in _OUTAGES:
            return []
        kind = _OUTAGES[before.word][1]
        return [Event(step.time, kind, self.component, self._key(step), self._key(before))]

    def retraction(self, before: Step | None, step: Step) -> list[Event]:
        told = self.events(before, step)
        return [Event(step.time, Kind.RETRACT, self.component, self._key(step))] if told else []
