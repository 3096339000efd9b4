"""Every feed that the settings name, for the daemon and for `relwatch listen` alike."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import tzinfo
from importlib.util import find_spec
from typing import Any, Protocol

from relwatch.adapters.mqtt.subscriber import Subscriber, Subscription
from relwatch.adapters.mqtt.wire import Message
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.feed import Keeper, TagFeed
from relwatch.adapters.tags.mapper import Watch
from relwatch.adapters.tags.rules import Rule
from relwatch.daemon.feeds.mqtt import MqttReceiver
from relwatch.daemon.feeds.untagged import Untagged
from relwatch.daemon.settings import Settings
from relwatch.models.errors import InputError, listing


class Connection(Protocol):
    @property
    def problem(self) -> str | None: ...

    def start(self) -> None: ...

    def stop(self) -> None: ...


@dataclass(frozen=True)
class FeedSink:
    """Where the feeds deliver, and under which name they sign on."""

    identity: str
    keeper: Callable[[str], Keeper]
    store_events: Callable[[Sequence[Message]], None]
    persistent: bool = True
    watch: Watch | None = None


def need_opcua() -> None:
    if find_spec("asyncua") is None:
        raise InputError('OPC UA needs an extra. Install it: pip install "relwatch[opcua]"')


class LiveFeeds:
    def __init__(
        self, settings: Settings, components: Collection[str], zone: tzinfo, to: FeedSink
    ) -> None:
        self._components, self._to = components, to
        self.feeds: dict[str, TagFeed] = {}
        self._connections: dict[str, Connection] = {}
        self._ticks: list[Callable[[], None]] = []
        self._mqtt: tuple[Subscriber, MqttReceiver] | None = None
        if settings.sparkplug:
            from relwatch.daemon.feeds.sparkplug import SparkplugReceiver

            feed = self._feed("sparkplug", settings.sparkplug.tags)
            sparkplug = SparkplugReceiver(settings.sparkplug, f"relwatch{to.identity}sp", feed)
            self._connections[feed.name] = sparkplug.subscriber
            self._ticks.append(sparkplug.host.tick)
        for name, server in settings.opcua.items():
            need_opcua()
            from relwatch.adapters.opcua.client import OpcUaClient

            feed = self._feed(f"opcua.{name}", server.tags)
            self._connections[feed.name] = OpcUaClient(server, feed)
        keeper = to.keeper("mqtt")
        untagged = Untagged(keeper, self._untagged if self.feeds else tuple)
        if mqtt := settings.mqtt:
            feed = self._feed("mqtt", mqtt.tags)
            untagged.lose(keeper.last_heard() or keeper.now())
            wanted = Subscription(mqtt, f"relwatch{to.identity}", mqtt.filters, to.persistent)
            receiver = MqttReceiver(mqtt, zone, feed, to.store_events, untagged)
            self._connections["mqtt"] = subscriber = Subscriber(wanted, receiver)
            self._mqtt = subscriber, receiver
        else:
            untagged.regain(recovered=False)

    def rebind(self, components: Collection[str], zone: tzinfo) -> None:
        """With every connection kept. An InputError leaves all as it was."""
        for feed in self.feeds.values():
            feed.bound_to(components)
        self._components = components
        changed = [name for name, feed in self.feeds.items() if feed.adopt(components)]
        if self._mqtt:
            subscriber, receiver = self._mqtt
            receiver.payloads.zone = zone
            if "mqtt" in changed:  # for the present values of new tags
                subscriber.resubscribe()

    def _feed(self, name: str, rules: Sequence[Rule]) -> TagFeed:
        to = self._to
        self.feeds[name] = TagFeed(name, rules, self._components, to.keeper(name), to.watch)
        if rules:
            self._ticks.append(self.feeds[name].tick)
        return self.feeds[name]

    def _untagged(self) -> set[str]:
        return set(self._components).difference(*(own.watched() for own in self.feeds.values()))

    @contextmanager
    def running(self) -> Iterator[None]:
        for connection in self._connections.values():
            connection.start()
        try:
            yield
        finally:
            with ThreadPoolExecutor(len(self._connections) or 1) as stopping:
                for connection in self._connections.values():
                    stopping.submit(connection.stop)

    def tick(self) -> None:
        """About once a second: debounces end, readings are repeated, and timeouts pass."""
        for tick in self._ticks:
            tick()

    def problems(self) -> dict[str, str | None]:
        return {name: own.problem for name, own in self._connections.items()}

    def tag_health(self) -> dict[str, dict[str, Any]]:
        healths, untagged = {}, sorted(self._untagged())
        for name, feed in self.feeds.items():
            health = feed.health()
            open_ended = (b.rule.status and not patterns.is_exact(b.component) for b in feed.bound)
            if untagged and any(open_ended):
                health.warnings.append(
                    f"No status tag has been heard for {listing(untagged)}, and without one a "
                    'component counts as up. List those that have one under "components".'
                )
            if feed.bound or health.warnings:
                healths[name] = asdict(health)
        return healths
