"""The three things that a tag can be: a status, a reading or a counter."""

import math
from typing import Any

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.channel import Channel
from relwatch.adapters.tags.status import MOST_MARKS, Mark, Marks, Step, Teller
from relwatch.adapters.tags.values import number, shown
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAWN, HOUR, SECOND, Instant

_ON_ITS_WAY = SECOND
"""How long a change may take to arrive. A debounce waits this much longer on our clock."""
_MOST_COUNTED = 1_000_000


class Status(Channel[str]):
    blinds = True

    def _restore(self, state: dict[str, Any] | None) -> None:
        debounce = round(self.rule.debounce * HOUR)
        self._marks = Marks.restored(state, debounce) if state else Marks(debounce)
        modes = self.address.meaning == "modes"
        self._teller = Teller(self.address.component, self._label, modes, self.rule.tells_running)

    def state(self) -> dict[str, Any]:
        return vars(self._marks)

    def _read(self, value: object) -> str | None:
        word = self.rule.word(value)
        return None if word == "unknown" and self.rule.status else word

    def _holds(self, value: str) -> bool:
        return value == self._marks.word

    def _alarming(self, value: str) -> bool:
        return value in ("failed", "maintenance")

    def _advance(self, value: str, time: Instant, now: Instant, *, standing: bool) -> None:
        marks = self._marks
        if value == marks.word and self.contact.cause:
            marks.marks.append(Mark(time, value))  # where the gap's late values, if any, end
        elif value == marks.word and not marks.pending:
            return
        if standing and not marks.marks:
            marks.found = (time, now)
        elif marks.pending and value != marks.word and self.contact.cause:
            marks.drop_pending()  # nobody saw it last
        marks.add(time, value)
        if standing:
            marks.through = max(marks.through, min(now, time + marks.debounce))
        self._revise()

    def _insert(self, value: str, time: Instant) -> None:
        if time < self._marks.horizon:
            raise ValueError(
                f"a value came more than {MOST_MARKS} changes late, too late to be put in its "
                "place. If it is no repeat, import it as an event."
            )
        self._marks.insert(time, value, self.contact.latest)
        self._marks.through = max(self._marks.through, self.contact.latest)
        self._revise()

    def _idle(self, now: Instant) -> None:
        marks = self._marks
        if marks.pending and marks.marks:
            due = marks.since + marks.debounce
            if now - self.heard >= due - self.contact.latest + _ON_ITS_WAY:
                marks.through = max(marks.through, due)
                self._revise()

    def _revise(self) -> None:
        void, fresh = self._marks.revise()
        events = [event for pair in void for event in self._teller.retraction(*pair)]
        for event in events + [event for pair in fresh for event in self._teller.events(*pair)]:
            self._tell(event)
        self.unsaved.add("state")

    def retire(self, now: Instant) -> None:
        if last := self._marks.last_step:
            end = max(self.contact.changed if self.contact.cause else now, last.time)
            for event in self._teller.ending(last, Step(end, end, "")):
                self._tell(event)
        super().retire(now)


class Reading(Channel[float]):
    def _restore(self, state: dict[str, Any] | None) -> None:
        state = state or {}
        self._value: float | None = state.get("value")
        self._stored: float | None = state.get("stored")
        self._stored_for: Instant = state.get("stored_for", DAWN)
        self._stored_at: Instant = state.get("stored_at", DAWN)
        self._repeat = round(self.rule.repeat * HOUR)
        self._unit = self.rule.unit and patterns.fill(self.rule.unit, self.filling)

    def state(self) -> dict[str, Any]:
        return {
            "value": self._value,
            "stored": self._stored,
            "stored_for": self._stored_for,
            "stored_at": self._stored_at,
        }

    def _read(self, value: object) -> float:
        if not math.isfinite(scaled := number(value) * self.rule.scale + self.rule.offset):
            raise ValueError(f'"{shown(value)}" is out of range.')
        return float(f"{scaled:.15g}")  # 215 × 0.1 is 21.5, not 21.500000000000004

    def _holds(self, value: float) -> bool:
        return value == self._value

    def _advance(self, value: float, time: Instant, now: Instant, *, standing: bool) -> None:
        if standing and self._value is None:
            time = now
        self._value = value
        self.unsaved.add("state")
        if (
            self.rule.deadband is None
            or self._stored is None
            or abs(value - self._stored) > self.rule.deadband
            or time - self._stored_for >= self._repeat
        ):
            self._store(value, time, now)

    def _store(self, value: float, time: Instant, now: Instant) -> None:
        self._stored, self._stored_for, self._stored_at = value, time, now
        self.unsaved.add("state")
        self._insert(value, time)

    def _insert(self, value: float, time: Instant) -> None:
        component, signal = self.address.component, self.address.detail
        self._tell(
            Event(time, Kind.READING, component, signal=signal, value=value, unit=self._unit)
        )

    def _idle(self, now: Instant) -> None:
        is_due = now - self._stored_at >= self._repeat and now - self.heard >= _ON_ITS_WAY
        if is_due and self._value is not None:
            self._store(self._value, now, now)


class Counter(Channel[int]):
    """The tag is a running total. A value that comes late is within a later one already."""

    def _restore(self, state: dict[str, Any] | None) -> None:
        state = state or {}
        self._total: int | None = state.get("total")
        self._before_zero: int = state.get("before_zero", 0)
        self._before_jump: int | None = state.get("before_jump")
        self._counted_for: Instant = state.get("counted_for", DAWN)

    def state(self) -> dict[str, Any]:
        return {
            "total": self._total,
            "before_zero": self._before_zero,
            "before_jump": self._before_jump,
            "counted_for": self._counted_for,
        }

    def _read(self, value: object) -> int:
        total = math.floor(number(value))
        if self.rule.wraps_at:
            return total % self.rule.wraps_at
        if total < 0:
            raise ValueError(f'the count "{shown(value)}" is negative. State "wraps_at".')
        return total

    def _holds(self, value: int) -> bool:
        return value == self._total

    def _alarming(self, value: int) -> bool:
        return True

    def _advance(self, value: int, time: Instant, now: Instant, *, standing: bool) -> None:
        last = self._total
        if value == last or (last is not None and value < last and time == self.contact.latest):
            return
        if last is not None and self._before_jump is not None and value < last:
            last = self._before_jump  # the jump was a glitch
        count = 0 if last is None else self._rise(last, value)
        self._total, self._before_jump = value, last if count > _MOST_COUNTED else None
        self.unsaved.add("state")
        if count > _MOST_COUNTED:
            raise ValueError(
                f"the count jumped from {last} to {value}, which is taken for a new start and "
                "not counted. If it is true, import it as a cycle event."
            )
        if count:
            self._counted_for = time = max(time, self._counted_for + 1)
            component, signal = self.address.component, self.address.detail
            self._tell(Event(time, Kind.CYCLE, component, signal=signal, count=count))

    def _rise(self, last: int, value: int) -> int:
        before_zero, self._before_zero = self._before_zero, last if value == 0 else 0
        wraps_at = self.rule.wraps_at
        if self.rule.resets:
            return value - last if value >= last else value
        # A controller that starts up may show 0 for a moment, and then its old total. So only the
        # value after a 0 tells that from a reset or a wrap.
        if value == 0:
            return 0
        if last == 0 and (value >= before_zero / 2 or (wraps_at and before_zero > wraps_at * 0.9)):
            last = before_zero
        if value >= last:
            return value - last
        if wraps_at and last - value > wraps_at * 0.9:
            return value + wraps_at - last
        # A reset counts from zero. A smaller fall is an old total that was loaded again.
        return value if value < last / 2 else 0
