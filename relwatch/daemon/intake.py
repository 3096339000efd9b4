"""From the live feeds into the journal."""

import logging
import threading
from collections.abc import Callable, Sequence
from datetime import tzinfo

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.mqtt.subscriber import Message
from relwatch.daemon import clock
from relwatch.daemon.journal.feeds import PRESUMED_DEAD, Feeds
from relwatch.daemon.journal.journal import Journal, Receipt
from relwatch.models.events.event import OUTAGE_KINDS, Kind
from relwatch.models.instants import HOUR, NEVER, SECOND

_log = logging.getLogger(__name__)

_MQTT, _HTTP = "mqtt", "http"
_URGENT = OUTAGE_KINDS | {Kind.TEST, Kind.RETRACT, Kind.FEED_UP, Kind.FEED_DOWN}


class LiveIntake:
    """`on_change` is called, on any thread, when the plant's state may have changed.

    With a broker, its connection says whether the plant is watched, and HTTP is a side door.
    Without one, HTTP is the feed from the first current event on, while the daemon runs. Senders
    are expected to retry through a restart, so only a longer stop is a gap.
    """

    def __init__(
        self, journal: Journal, zone: tzinfo, on_change: Callable[[], None], *, broker: bool
    ) -> None:
        self._journal, self._zone, self._on_change = journal, zone, on_change
        self._broker = broker
        self._feeds = Feeds(journal)
        self._lock = threading.Lock()
        self._alive: str | None = None
        self._feeds.close_unheard(clock.now() - PRESUMED_DEAD)
        self._feeds.close_unheard(NEVER, spare=None if broker else _HTTP)
        if not broker and _HTTP in self._feeds.names():
            self._came_alive(_HTTP, clock.now(), recovered=False)

    def heartbeat(self) -> None:
        with self._lock:
            if self._alive:
                # `recovered` matters only if a reader has presumed this feed dead meanwhile.
                self._feeds.alive(self._alive, clock.now(), recovered=True)

    def post(self, payload: bytes) -> tuple[Receipt, Intake]:
        intake, now = read_message(payload, _HTTP, self._zone), clock.now()
        if not self._broker and not self._alive:
            reports = (e for e in intake.events if not e.feed and e.kind is not Kind.RETRACT)
            if current := [event.time for event in reports if abs(event.time - now) < HOUR]:
                self._came_alive(_HTTP, min(now, *current), recovered=False)
        return self._append(intake, _HTTP), intake

    def _append(self, intake: Intake, source: str) -> Receipt:
        receipt = self._journal.append(intake, source)
        if intake.rejected:
            first = intake.rejected[0]
            _log.warning(
                "quarantined %d, such as %s: %.300s", receipt.quarantined, first.where, first.reason
            )
        if receipt.stored and any(event.kind in _URGENT for event in intake.events):
            self._on_change()
        return receipt

    def _came_alive(self, feed: str, time: int, *, recovered: bool) -> None:
        with self._lock:
            self._feeds.alive(feed, time, recovered=recovered)
            self._alive = feed
        self._on_change()

    # What the MQTT subscriber calls.

    def store(self, messages: Sequence[Message]) -> None:
        batch = Intake()
        for topic, payload in messages:
            if payload:  # an empty message only clears a retained one
                intake = read_message(payload, topic, self._zone)
                batch.events += intake.events
                batch.rejected += intake.rejected
        self._append(batch, _MQTT)

    def session(self, *, present: bool) -> Sequence[str]:
        if not present:
            self._journal.database.remember("mqtt.filters", [])
        return list(self._journal.database.recall("mqtt.filters", []))

    def subscribed(self, filters: Sequence[str], *, recovered: bool) -> None:
        self._came_alive(_MQTT, clock.now(), recovered=recovered)
        self._journal.database.remember("mqtt.filters", list(filters))

    def lost(self, silent_s: float) -> None:
        with self._lock:
            was_alive, self._alive = self._alive, None
            self._feeds.dead(_MQTT, clock.now() - round(silent_s * SECOND))
        if was_alive:
            self._on_change()
