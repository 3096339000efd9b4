"""What the broker delivers, sorted into events and tags."""

from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Protocol

from paho.mqtt.client import topic_matches_sub

from relwatch.adapters.mqtt.payloads import Payloads
from relwatch.adapters.mqtt.settings import MqttSettings
from relwatch.adapters.mqtt.wire import Message
from relwatch.adapters.tags.feed import TagFeed
from relwatch.adapters.tags.mapper import Mapper
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.daemon.journal.database import digest
from relwatch.models.instants import SECOND, Instant

_PACKET_NUMBERS = 2**16


class Bystanders(Protocol):
    """The components that only this feed's events tell of."""

    def lose(self, since: Instant) -> None: ...

    def regain(self, *, recovered: bool) -> None: ...


class MqttReceiver:
    def __init__(
        self,
        settings: MqttSettings,
        zone: tzinfo,
        feed: TagFeed,
        store_events: Callable[[Sequence[Message]], None],
        bystanders: Bystanders,
    ) -> None:
        self._settings, self._feed, self._keeper = settings, feed, feed.keeper
        self._store_events, self._bystanders = store_events, bystanders
        self.payloads = Payloads(settings.tags, zone)
        self._filters, self._tag_filters = settings.filters, settings.tag_filters
        self._delivered: int = self._keeper.recall("delivered") or 0

    def store(self, messages: Sequence[Message]) -> None:
        self._delivered += len(messages)
        topics = [t for t in {m.topic for m in messages} if not self._settings.is_output(t)]
        of_events = set(filter(self._is_event, topics))
        of_tags = set(filter(self.payloads.rules_for, topics))
        # An empty message only clears a retained one.
        if events := [m for m in messages if m.payload and m.topic in of_events]:
            self._store_events(events)
        if tagged := [m for m in messages if m.payload and m.topic in of_tags]:
            with self._feed.step() as mapper:
                for message in tagged:
                    self._take(mapper, message)

    def _is_event(self, topic: str) -> bool:
        """A filter for tags may bring more than the rules ask for, and that is passed over."""
        if not self._tag_filters:
            return True
        return not self.payloads.rules_for(topic) and (
            any(topic_matches_sub(own, topic) for own in self._settings.event_filters)
            or not any(topic_matches_sub(own, topic) for own in self._tag_filters)
        )

    def _take(self, mapper: Mapper, message: Message) -> None:
        """A value without a time looks new when it is sent again. Its packet number tells."""
        if message.packet:
            key = f"packet {message.packet}"
            content = digest(message.topic.encode() + b"\0" + message.payload)
            before = self._keeper.recall(key) if message.again else None
            if (
                before
                and before[0] == content
                and self._delivered - before[1] < _PACKET_NUMBERS / 2
            ):
                return
            mapper.memos |= {key: [content, self._delivered], "delivered": self._delivered}
        origin = Origin.RETAINED if message.retained else Origin.LIVE
        how = Sample(None, origin=origin, queued=bool(message.packet))
        self.payloads.take(mapper, message.topic, message.payload, how)

    def session(self, *, present: bool) -> Sequence[str]:
        held: list[str] = (self._keeper.recall("filters") or []) if present else []
        # Not once subscribed: what the broker has queued comes before that.
        with self._feed.step() as mapper:
            mapper.resume(kept=set(self._filters) <= set(held))
            if not present:
                self._delivered += _PACKET_NUMBERS
                mapper.memos |= {"filters": [], "delivered": self._delivered}
        return held

    def subscribed(self, filters: Sequence[str], *, recovered: bool) -> None:
        self._bystanders.regain(recovered=recovered)
        self._keeper.alive(recovered=recovered)
        self._feed.remember("filters", list(filters))

    def lost(self, silent_s: float) -> None:
        since = self._keeper.now() - round(silent_s * SECOND)
        self._feed.down(since)
        self._bystanders.lose(since)
