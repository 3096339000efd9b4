"""A Sparkplug host on a connection of its own, since the specification wants a clean session."""

from collections.abc import Sequence

from relwatch.adapters.mqtt.subscriber import Subscriber, Subscription
from relwatch.adapters.mqtt.wire import Message
from relwatch.adapters.sparkplug.host import Host
from relwatch.adapters.sparkplug.rules import filters
from relwatch.adapters.tags.feed import TagFeed
from relwatch.daemon.settings import SparkplugSettings
from relwatch.models.instants import SECOND


class SparkplugReceiver:
    def __init__(self, settings: SparkplugSettings, client_id: str, feed: TagFeed) -> None:
        wanted = Subscription(settings, client_id, filters(settings.tags), False, "Sparkplug")
        self.subscriber, self._feed = Subscriber(wanted, self), feed
        send = self.subscriber.send if settings.rebirth else None
        self.host = Host(feed, settings.reorder_timeout, send)

    def store(self, messages: Sequence[Message]) -> None:
        # Sparkplug retains nothing. A birth that was retained all the same may be long outdated.
        self.host.take((own.topic, own.payload) for own in messages if not own.retained)

    def session(self, *, present: bool) -> Sequence[str]:
        return []

    def subscribed(self, filters: Sequence[str], *, recovered: bool) -> None:
        self._feed.keeper.alive(recovered=False)
        self.host.connected()

    def lost(self, silent_s: float) -> None:
        try:
            self._feed.down(self._feed.keeper.now() - round(silent_s * SECOND))
        finally:
            self.host.disconnected()
