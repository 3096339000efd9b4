"""One subscription, for as long as its connection lasts.

Each value that follows a hole, the first of a node or one after its queue overflowed, is held
while the history up to it is read. Meanwhile nothing more is asked for, so the server's queues
are the only ones.
"""

import asyncio
import itertools
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from asyncua import ua

from relwatch.adapters.opcua import nodes
from relwatch.adapters.opcua.alarms import Alarms, event_filter
from relwatch.adapters.opcua.backfill import NOTHING, Backfill, backfill
from relwatch.adapters.opcua.session import Session
from relwatch.adapters.opcua.settings import ALARM, OpcUaSettings
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.channel import FEED_DOWN
from relwatch.adapters.tags.feed import TagFeed
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.models.instants import DAWN, Instant

_OVERFLOW_MASK, _OVERFLOW = 0xC80, 0x480
_GONE = ("BadNodeIdUnknown", "BadNodeIdInvalid")
_FIRST_SEARCH_S, _LONGEST_SEARCH_S, _ROUTINE_SEARCH_S = 1.0, 60.0, 600.0
_LIFETIME_MS = 600_000
_EVENT_QUEUE, _EVENTS = 10_000, 1
_NOT_THERE = "the server has no such node"


@dataclass
class _Item:
    tag: str
    node: Any
    number: int = 0
    is_new: bool = True
    is_gone: bool = False


class _Change(NamedTuple):
    tag: str
    sample: Sample
    gap: Backfill
    overflowed: bool


class Subscription:
    def __init__(
        self, session: Session, settings: OpcUaSettings, feed: TagFeed, *, restarted: bool
    ) -> None:
        self._session, self._settings, self._feed = session, settings, feed
        self._restarted = restarted
        self._bound = feed.bound
        wanted = (own.pattern for own in feed.bound if not own.rule.ignore)
        self._alarms = Alarms() if any(own.startswith(ALARM) for own in wanted) else None
        self._published: asyncio.Queue[Any] = asyncio.Queue(1)
        self._items: dict[int, _Item] = {}
        self._handles = itertools.count(_EVENTS + 1)
        self._id, self._sequence, self._patience_s = 0, 0, settings.timeout * 3600
        self._search_at, self._search_pause_s = 0.0, _FIRST_SEARCH_S
        self.heard: Instant = feed.keeper.now()
        """Up to when every change has been taken."""
        self._keep_alives = 0
        self.caught_up = False
        self.recovered = False
        """Whether history has filled the gap of any tag."""

    @property
    def _patterns(self) -> list[str]:
        wanted = (own.pattern for own in self._bound if not own.rule.ignore)
        return [pattern for pattern in wanted if not pattern.startswith(ALARM)]

    async def open(self) -> None:
        interval_ms = self._settings.publishing_interval * 3_600_000
        asked = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=interval_ms,
            RequestedLifetimeCount=max(100, round(_LIFETIME_MS / interval_ms)),
            RequestedMaxKeepAliveCount=max(1, round(self._patience_s * 200 / interval_ms)),
            MaxNotificationsPerPublish=10_000,
            PublishingEnabled=True,
        )
        granted = await self._session.subscribe(asked, self._published.put)
        self._id = granted.SubscriptionId
        quiet_s = granted.RevisedPublishingInterval * granted.RevisedMaxKeepAliveCount / 1000
        self._patience_s = max(self._patience_s, 2 * quiet_s)
        if self._alarms:
            item = _request(ua.NodeId(ua.ObjectIds.Server), _EVENTS, 0, _EVENT_QUEUE)
            item.ItemToMonitor.AttributeId = ua.AttributeIds.EventNotifier
            item.RequestedParameters.Filter = event_filter()
            await self._session.monitor(self._id, [item])  # a refusal shows in the refresh

    async def turn(self) -> None:
        """Takes one message of the server's. Raises if the subscription is lost."""
        if self._bound is not self._feed.bound:  # the plant has other components now
            self._bound, self._search_at = self._feed.bound, 0.0
            if self._alarms:
                self._alarms.needs_refresh = True
        if time.monotonic() >= self._search_at:
            await self._search()
        if self._alarms and self._alarms.needs_refresh:
            status = await self._session.refresh_alarms(self._id)
            self._alarms.needs_refresh = status.name == "BadRefreshInProgress"
            told = f"The server does not resend its alarms ({status.name}), so each is unknown "
            self._note("alarms", None if status.is_good() else told + "until it next changes.")
        async with asyncio.timeout(self._patience_s):
            message = (await self._published.get()).NotificationMessage
        arrived, notifications = self._feed.keeper.now(), message.NotificationData or []
        for notification in notifications:
            if isinstance(notification, ua.StatusChangeNotification):
                raise ConnectionError(f"the subscription ended: {notification.Status.name}")
        # A keep-alive bears the number of the next message.
        if self._sequence and message.SequenceNumber != self._sequence:
            raise ConnectionError("a message of the subscription was lost")
        if notifications:
            self._sequence = message.SequenceNumber % 0xFFFFFFFF + 1
        changes = [
            await self._change(self._items[own.ClientHandle], own.Value)
            for notification in notifications
            for own in getattr(notification, "MonitoredItems", None) or ()
            if own.ClientHandle in self._items
        ]
        events = [own for each in notifications for own in getattr(each, "Events", None) or ()]
        await asyncio.to_thread(self._store, changes, events)
        self.heard = arrived
        waiting = any(item.is_new for item in self._items.values())
        # The first keep-alive may come before the first values. By the next, they are not coming.
        self._keep_alives += not notifications
        self.caught_up = self.caught_up or not waiting or self._keep_alives > 1

    async def _change(self, item: _Item, value: Any) -> _Change:
        code = 0 if value.StatusCode is None else value.StatusCode.value
        overflowed, gap = code & _OVERFLOW_MASK == _OVERFLOW, NOTHING
        sample = nodes.sample(value, Origin.FOUND if item.is_new else Origin.LIVE)
        if (item.is_new or overflowed) and self._settings.history:
            known = [own.contact.latest for own in self._feed.channels(item.tag)]
            if (latest := max(known, default=DAWN)) > DAWN:
                restarted = self._restarted and item.is_new
                gap = await backfill(self._session, item.node, latest, sample, restarted=restarted)
        item.is_new = False
        item.is_gone = bool(sample.doubt and sample.doubt.endswith(_GONE))
        if item.is_gone:
            self._search_at = min(self._search_at, time.monotonic() + self._search_pause_s)
        return _Change(item.tag, sample, gap, overflowed)

    def _store(self, changes: list[_Change], events: list[Any]) -> None:
        with self._feed.step() as mapper:
            for tag, sample, gap, overflowed in changes:
                if overflowed and not gap.complete:
                    mapper.lose(mapper.channels(tag), self.heard, FEED_DOWN)
                    self._note("queue", f'The queue of {tag} has overflowed. Raise "queue".')
                if gap.complete:
                    mapper.recover(tag)
                    self.recovered = True
                for own in (*gap.samples, sample):
                    mapper.take(tag, own)
            for event in events:
                if self._alarms:
                    self._alarms.take(mapper, event.EventFields, self.heard)

    def _note(self, subject: str, told: str | None) -> None:
        others = {key: own for key, own in self._feed.notes.items() if key != subject}
        self._feed.notes = others | ({subject: told} if told else {})

    async def _search(self) -> None:
        """Subscribes to what has appeared or moved, as after a download to the controller."""
        found = await nodes.find(self._session, self._patterns)
        found = await asyncio.to_thread(self._mapped, found)
        outdated = [
            self._items.pop(handle)
            for handle, item in list(self._items.items())
            if item.is_gone or found.get(item.tag) != item.node
        ]
        await self._session.unmonitor(self._id, [item.number for item in outdated])
        watched = {item.tag for item in self._items.values()}
        fresh = {next(self._handles): _Item(*own) for own in found.items() if own[0] not in watched}
        sampling_ms, queue = self._settings.sampling_interval * 3_600_000, self._settings.queue
        asked = [_request(item.node, handle, sampling_ms, queue) for handle, item in fresh.items()]
        results, refused = await self._session.monitor(self._id, asked), {}
        for (handle, item), result in zip(fresh.items(), results, strict=True):
            if not result.StatusCode.is_good():
                refused[item.tag] = f"the server refuses it with {result.StatusCode.name}"
                continue
            item.number, self._items[handle] = result.MonitoredItemId, item
            if result.RevisedQueueSize < 2:
                self._note("queue", "The server keeps no queue, so short changes may be missed.")
        all_there = await asyncio.to_thread(self._lose_missing, refused, outdated)
        if all_there and not outdated:
            self._search_pause_s = _FIRST_SEARCH_S
        self._search_at = time.monotonic() + (
            _ROUTINE_SEARCH_S if all_there else self._search_pause_s
        )
        if outdated or not all_there:
            self._search_pause_s = min(2 * self._search_pause_s, _LONGEST_SEARCH_S)

    def _mapped(self, found: dict[str, Any]) -> dict[str, Any]:
        with self._feed.step() as mapper:
            return {tag: node for tag, node in found.items() if mapper.channels(tag)}

    def _lose_missing(self, refused: dict[str, str], outdated: list[_Item]) -> bool:
        """Returns whether nothing is missing."""
        watched = {item.tag for item in self._items.values()}
        with self._feed.step() as mapper:
            missing = [t for t in mapper.by_tag if t not in watched and not t.startswith(ALARM)]
            for tag in {*missing, *(item.tag for item in outdated)}:
                mapper.lose(mapper.channels(tag), self.heard, refused.get(tag, _NOT_THERE))
        barren = (
            all(patterns.match(pattern, tag) is None for tag in watched)
            for pattern in self._patterns
            if not patterns.is_exact(pattern)
        )
        return not missing and not any(barren)


def _request(node: Any, handle: int, sampling_ms: float, queue: int) -> Any:
    return ua.MonitoredItemCreateRequest(
        ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value),
        ua.MonitoringMode.Reporting,
        ua.MonitoringParameters(
            ClientHandle=handle, SamplingInterval=sampling_ms, QueueSize=queue, DiscardOldest=True
        ),
    )
