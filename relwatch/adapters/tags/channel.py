"""One tag, read in one way, for one component: its clock, and whether it is in contact."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from relwatch.adapters.event_fields import Rejected
from relwatch.adapters.tags.rules import Rule
from relwatch.adapters.tags.values import Origin, Sample, shown
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAWN, HOUR, SECOND, Instant, iso

MOST_AHEAD = 300 * SECOND
EARLIEST = 946_684_800 * SECOND
"""The year 2000. A live value from before it comes from a clock that was never set."""
FEED_DOWN = "its feed is down"
NO_VALUE = "no value has come yet"
_SILENT = "it is silent for longer than its timeout"
_LONGEST_LABEL = 140
_STANDING = (Origin.FOUND, Origin.RETAINED)

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Address:
    feed: str
    tag: str
    component: str
    meaning: str
    detail: str
    """The bit, or the name of the reading or counter."""

    @property
    def key(self) -> str:
        return json.dumps([self.tag, self.component, self.meaning, self.detail])

    @property
    def label(self) -> str:
        """Short enough for a name in an event."""
        modes = "modes" if self.meaning == "modes" else ""
        label = " ".join(filter(None, (self.feed, self.tag, modes, self.detail)))
        if len(label) <= _LONGEST_LABEL and label.isprintable():
            return label
        digest = hashlib.blake2b(label.encode(errors="replace"), digest_size=6).hexdigest()
        return f"{ascii(label)[1:_LONGEST_LABEL]} {digest}"


@dataclass
class Contact:
    latest: Instant = DAWN
    """The newest value's time, by the source's clock."""
    cause: str | None = None
    """Why the tag's present value is not known."""
    changed: Instant = DAWN
    timed: bool = False
    queued: bool = False
    retained: str | None = None
    """The last value without a time that came as a retained message."""


class Channel(ABC, Generic[_Read]):
    blinds = False
    """Whether time is unknown for the component while this tag is."""

    def __init__(
        self,
        address: Address,
        rule: Rule,
        filling: Mapping[str, str],
        kept: Mapping[str, Any],
        tell: Callable[[Event | Rejected], None],
    ) -> None:
        self.address, self.rule, self.filling, self._tell = address, rule, filling, tell
        self.key, self._label = address.key, address.label
        self.contact = Contact(**kept.get("contact", {}))
        self.timeout = None if rule.timeout is None else round(rule.timeout * HOUR)
        self.heard: Instant = DAWN
        """When the present value last arrived or was known to hold, by our own clock."""
        self.complaint: str | None = None
        self._complete = False
        self.unsaved: set[str] = set()
        self._restore(kept.get("state"))

    @abstractmethod
    def _restore(self, state: dict[str, Any] | None) -> None: ...

    @abstractmethod
    def state(self) -> dict[str, Any]: ...

    @abstractmethod
    def _read(self, value: object) -> _Read | None:
        """None if the value says that nothing is known. Raises ValueError."""

    @abstractmethod
    def _holds(self, value: _Read) -> bool:
        """Whether it is the same as the newest."""

    @abstractmethod
    def _advance(self, value: _Read, time: Instant, now: Instant, *, standing: bool) -> None: ...

    def _insert(self, value: _Read, time: Instant) -> None:
        """A value from before the newest."""

    def _alarming(self, value: _Read) -> bool:
        """Whether to take it twice would count something twice."""
        return False

    def _idle(self, now: Instant) -> None:
        """Time has passed in contact."""

    def meaning_of(self, sample: Sample) -> str | None:
        if self.blinds and not sample.doubt:
            with suppress(ValueError):
                return f"{self.address.component} is {self.rule.word(sample.value)}"
        return None

    def take(self, sample: Sample, now: Instant) -> None:
        self.unsaved.add("contact")
        time = sample.time
        if time is not None and time < EARLIEST and sample.origin in (Origin.LIVE, Origin.FOUND):
            time = None
        is_past = sample.origin is Origin.HISTORICAL or (
            sample.origin in (Origin.DATED, Origin.RETAINED)
            and time is not None
            and time < self.contact.latest
        )
        try:
            _check(sample, time, now)
            value = None if sample.doubt or sample.value is None else self._read(sample.value)
            if value is not None and is_past and time is not None:
                self._take_past(value, time, sample, now)
            elif value is not None and not self._is_echo(value, sample):
                self._take_present(value, time, sample, now)
        except ValueError as error:
            payload = sample.payload or shown(sample.value).encode(errors="replace")
            self._tell(Rejected(self._label, str(error), payload))
            if not is_past:
                self.lose(now, str(error).rstrip("."))
            return
        if value is None and not is_past:
            cause = sample.doubt or f'its value is "{shown(sample.value)}"'
            self.lose(self._moment(time, sample, now), cause)

    def _moment(self, time: Instant | None, sample: Sample, now: Instant) -> Instant:
        """When a change of quality happened."""
        is_news = time is not None and time > self.contact.latest and sample.origin not in _STANDING
        return min(time, now) if time is not None and is_news else now

    def _is_echo(self, value: _Read, sample: Sample) -> bool:
        """Whether a retained message tells nothing that has not been taken already."""
        if sample.origin is not Origin.RETAINED:
            return False
        if self.contact.cause == _SILENT and self._holds(value):
            return True
        if sample.time is not None:
            return False
        again, self.contact.retained = self.contact.retained == str(value), str(value)
        return self._complete or (again and not self._holds(value) and self._alarming(value))

    def _take_past(self, value: _Read, time: Instant, sample: Sample, now: Instant) -> None:
        if time >= self.contact.latest:
            self._advance(value, time, now, standing=False)
            self.contact.latest = time
        elif sample.origin is not Origin.RETAINED:
            if sample.origin is Origin.DATED:
                self.complaint = "its values come with older times than one before them"
            self._insert(value, time)

    def _take_present(
        self, value: _Read, time: Instant | None, sample: Sample, now: Instant
    ) -> None:
        contact, standing = self.contact, sample.origin in _STANDING
        moment = now if contact.cause == FEED_DOWN else self._moment(time, sample, now)
        if self.timeout and time and not standing and DAWN < contact.latest < time - self.timeout:
            self.lose(contact.latest, _SILENT)  # in a backlog, or with nobody to time it
        contact.timed, contact.queued, self.complaint = time is not None, sample.queued, None
        is_old = time is not None and time <= contact.latest
        if not (self._holds(value) and (is_old or (standing and time is None))):
            if time is None or time < contact.latest:  # no clock, or one that was set back
                time = max(now, contact.latest + 1)
            self._advance(value, time, now, standing=standing)
            contact.latest = time
        self.regain(moment)
        self.heard = now

    def tick(self, now: Instant) -> None:
        if self.contact.cause is not None:
            return
        if self.timeout and now - self.heard > self.timeout:
            self.lose(self.heard, _SILENT)
        else:
            self._idle(now)

    def lose(self, time: Instant, cause: str) -> None:
        """A dead feed does not replace a cause that will outlast it."""
        self._complete = False
        if self.contact.cause is None:
            self._change(Kind.CONTACT_LOST, time)
        elif cause == FEED_DOWN:
            return
        self.contact.cause = cause
        self.unsaved.add("contact")

    def regain(self, time: Instant, *, recovered: bool = False) -> None:
        """`recovered`: every value of the gap has been kept, and follows."""
        if self.contact.cause is not None:
            self.contact.cause = None
            # Dated at the loss, so that the values that follow can tell of gaps of their own.
            self._change(Kind.CONTACT_RESTORED, DAWN if recovered else time, recovered=recovered)
            self.heard = time

    def resume(self, now: Instant, *, kept: bool) -> None:
        """For a feed that sends changes only. `kept`: it has queued those of the gap."""
        if self.contact.cause == FEED_DOWN and self.contact.latest > DAWN:
            self._complete = kept and self.contact.queued
            self.regain(now, recovered=self._complete and self.contact.timed)

    def succeed(self, former: "Channel[Any]") -> None:
        """Takes over on the same connection, so a retained message can only be an echo."""
        self.heard, self.complaint = former.heard, former.complaint
        self._complete = self.contact.latest > DAWN

    def retire(self, now: Instant) -> None:
        """No rule is for it any more."""
        self.regain(now)

    def _change(self, kind: Kind, time: Instant, *, recovered: bool = False) -> None:
        self.contact.changed = time = max(time, self.contact.changed + 1)
        self.unsaved.add("contact")
        if self.blinds:
            component = self.address.component
            self._tell(Event(time, kind, component, signal=self._label, recovered=recovered))


def _check(sample: Sample, time: Instant | None, now: Instant) -> None:
    if sample.fault:
        raise ValueError(sample.fault)
    if time is None:
        if sample.origin is Origin.HISTORICAL:
            raise ValueError("a historical value has no time.")
    elif time > now + MOST_AHEAD:
        dated = f"is dated {iso(time)}" if time < 2**57 else "is dated thousands of years ahead"
        raise ValueError(
            f"a value {dated}, which is in the future. Check the sender's clock and time zone."
        )
    elif time < EARLIEST:
        raise ValueError("a value is dated before the year 2000. Set the sender's clock.")
