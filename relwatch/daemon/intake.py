"""From the live feeds into the journal."""

import logging
import threading
from collections.abc import Callable, Sequence
from datetime import tzinfo

from relwatch.adapters.event_fields import Intake, Rejected, event_fields
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.messages.results import to_json
from relwatch.adapters.mqtt.wire import Message
from relwatch.daemon import clock
from relwatch.daemon.journal.feeds import PRESUMED_DEAD, Feeds
from relwatch.daemon.journal.journal import Journal, Receipt
from relwatch.models.events.event import OUTAGE_KINDS, Event, Kind
from relwatch.models.instants import DAWN, HOUR, NEVER, SECOND, iso

_log = logging.getLogger(__name__)

_MQTT, _HTTP = "mqtt", "http"
_CLOCK_SLACK = 60 * SECOND
_URGENT = OUTAGE_KINDS | {
    *(Kind.TEST, Kind.RETRACT, Kind.DECISION),
    *(Kind.FEED_UP, Kind.FEED_DOWN, Kind.CONTACT_LOST, Kind.CONTACT_RESTORED),
}
_NO_SIGNS_OF_LIFE = (Kind.RETRACT, Kind.DECISION, Kind.SITE_EVIDENCE)


class LiveIntake:
    """`on_change` is called, on any thread, when the plant's state may have changed.

    With a broker, its connection says whether the plant is watched, and HTTP is a side door.
    Without one, HTTP is the feed from the first current event on, while the daemon runs. Senders
    are expected to retry through a restart, so only a longer stop is a gap.
    """

    def __init__(
        self, journal: Journal, zone: tzinfo, on_change: Callable[[], None], *, broker: bool
    ) -> None:
        self._journal, self.zone, self.on_change = journal, zone, on_change
        self._broker = broker
        self._feeds = Feeds(journal)
        self._lock = threading.Lock()
        self._alive: str | None = None
        self._alive_since, self._told = NEVER, DAWN
        self._dated_ahead: str | None = None
        self._set_back: clock.Step | None = None
        self._feeds.forget_after(clock.now())
        self._feeds.close_unheard(clock.now() - PRESUMED_DEAD)
        self._feeds.close_unheard(NEVER, spare=None if broker else _HTTP)
        if not broker and _HTTP in self._feeds.names():
            self._alive, self._alive_since = _HTTP, clock.now()
            self._feeds.alive(_HTTP, self._alive_since)

    @property
    def problem(self) -> str | None:
        if (step := self._set_back) and clock.now() < step.before:
            return (
                f"the clock was set back from {iso(step.before)} to {iso(step.after)}. An event "
                "that is dated in between does not count until its time has come again."
            )
        return self._dated_ahead

    def clock_stepped(self, step: clock.Step) -> None:
        if step.after > step.before:
            self._feeds.skip(*step)
        else:
            self._set_back = step
            self._feeds.forget_after(step.after)
        self.on_change()
        _log.warning("the clock was set from %s to %s", *map(iso, step))

    def heartbeat(self) -> None:
        with self._lock:
            if self._alive:
                # `recovered` matters only if a reader has presumed this feed dead meanwhile.
                self._feeds.alive(self._alive, clock.now(), recovered=True)

    def post(self, payload: bytes) -> tuple[Receipt, Intake]:
        intake, now = self._read(payload, _HTTP), clock.now()
        reports = (e for e in intake.events if not e.feed and e.kind not in _NO_SIGNS_OF_LIFE)
        current = [event.time for event in reports if abs(event.time - now) < HOUR]
        if not current or self._broker:
            return self._append(intake, _HTTP), intake
        # In one commit, so that no assessment sees the feed alive without what it brought.
        with self._lock, self._journal.database.transaction():
            since = min(now, self._alive_since, *current)
            if not self._alive:
                self._feeds.alive(_HTTP, since)
            elif since < self._alive_since:  # whichever came first, the feed starts at the earliest
                self._journal.append(Intake([Event(since, Kind.FEED_UP, feed=_HTTP)]), "relwatch")
            receipt = self._journal.append(intake, _HTTP)
        if since < self._alive_since:
            self._alive, self._alive_since = _HTTP, since
            self.on_change()
        self.stored(intake, receipt)
        return receipt, intake

    def _read(self, payload: bytes, where: str) -> Intake:
        intake = read_message(payload, where, self.zone)
        for event in [
            e for e in intake.events if e.feed in (_HTTP, _MQTT) and e.kind is not Kind.RETRACT
        ]:
            intake.events.remove(event)
            reason = f'the feed "{event.feed}" is relwatch\'s own. Give yours another name.'
            intake.rejected.append(Rejected(where, reason, to_json(event_fields(event)).encode()))
        return intake

    def _append(self, intake: Intake, source: str) -> Receipt:
        receipt = self._journal.append(intake, source)
        self.stored(intake, receipt)
        return receipt

    def stored(self, intake: Intake, receipt: Receipt) -> None:
        """Tells whom it concerns, after the commit."""
        if intake.rejected:
            first = intake.rejected[0]
            _log.warning(
                "quarantined %d, such as %s: %.300s", receipt.quarantined, first.where, first.reason
            )
        latest = max(intake.events, key=lambda event: event.time, default=None)
        if receipt.stored and latest and latest.time > clock.now() + _CLOCK_SLACK:
            self._dated_ahead = (
                f"a {latest.kind} of {latest.component or 'the plant'} is dated "
                f"{iso(latest.time)}, and does not count until then. Check the sender's clock and "
                "time zone."
            )
            if abs(clock.now() - self._told) > _CLOCK_SLACK:
                self._told = clock.now()
                _log.warning("%s", self._dated_ahead)
        elif receipt.stored:
            self._dated_ahead = None
        if receipt.stored and any(event.kind in _URGENT for event in intake.events):
            self.on_change()

    def store(self, messages: Sequence[Message]) -> None:
        batch = Intake()
        for message in messages:
            intake = self._read(message.payload, message.topic)
            batch.events += intake.events
            batch.rejected += intake.rejected
        self._append(batch, _MQTT)
