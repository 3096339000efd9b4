"""The commands that look at a feed and store nothing: listen and browse."""

import asyncio
import secrets
import signal
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, tzinfo
from typing import Any

from relwatch.adapters.event_fields import Intake, Rejected
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.mqtt.settings import topic_filter
from relwatch.adapters.mqtt.wire import Message
from relwatch.adapters.tags.mapper import Kept, Seen
from relwatch.adapters.tags.values import Origin, shown
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.feeds.live import FeedSink, LiveFeeds, need_opcua
from relwatch.daemon.settings import Settings
from relwatch.daemon.text.warning import warn
from relwatch.models.errors import InputError, counted, listing
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import Instant, iso
from relwatch.models.plant.plant import Plant

_TICK_S = 0.5
_LONGEST_PAYLOAD = 300
_ORIGINS = {
    Origin.FOUND: "present value",
    Origin.RETAINED: "retained",
    Origin.HISTORICAL: "historical",
}


class _Nowhere:
    """A keeper that keeps nothing."""

    was_alive = False

    def now(self) -> Instant:
        return clock.now()

    def load(self) -> Kept:
        return {}

    def commit(self, intake: Intake, changed: Kept, memos: Mapping[str, Any]) -> None:
        pass

    def recall(self, key: str) -> None:
        return None

    def last_heard(self) -> None:
        return None

    def alive(self, *, recovered: bool) -> None:
        self.was_alive = True

    def dead(self, since: Instant) -> None:
        pass


class _Screen:
    def __init__(self, zone: tzinfo, events_prefix: str) -> None:
        self._zone, self._events_prefix = zone, events_prefix
        self.done = threading.Event()
        self.values = self.unmapped = self.events = self.refused = 0

    def _print(self, line: str) -> None:
        try:
            print("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line), flush=True)
        except BrokenPipeError:
            self.done.set()

    def show(self, told: Seen | Event | Rejected) -> None:
        if isinstance(told, Rejected):
            self.refused += 1
            self._print(f"  refused: {told.where}: {told.reason}")
        elif isinstance(told, Seen):
            sample = told.sample
            self.values, self.unmapped = self.values + 1, self.unmapped + (not told.mapped)
            dated = None if sample.time is None or abs(sample.time) > 2**55 else iso(sample.time)
            about = (dated, _ORIGINS.get(sample.origin), sample.doubt)
            remarks = ", ".join(filter(None, (*about, told.meaning if told.mapped else "no rule")))
            self._print(f"{told.tag} = {shown(sample.value)}" + f"  ({remarks})" * bool(remarks))
        elif told.kind not in (Kind.CONTACT_LOST, Kind.CONTACT_RESTORED):
            self.events += 1
            value = None if told.value is None else f"{told.value:.15g}"
            count = f"+{told.count}" if told.kind is Kind.CYCLE else None
            what = (told.component, told.kind, told.mode, told.signal, value, told.unit, count)
            self._print(f"  -> {' '.join(filter(None, what))} at {iso(told.time)}")

    def show_messages(self, messages: Sequence[Message]) -> None:
        for message in messages:
            intake = read_message(message.payload, message.topic, self._zone)
            is_event = bool(intake.events) or message.topic.startswith(self._events_prefix)
            self.values, self.unmapped = self.values + 1, self.unmapped + (not is_event)
            text = " ".join(message.payload[:_LONGEST_PAYLOAD].decode(errors="replace").split())
            text += "…" * (len(message.payload) > _LONGEST_PAYLOAD)
            remarks = ", ".join(["retained"] * message.retained + ["no rule"] * (not is_event))
            self._print(f"{message.topic} = {text}" + f"  ({remarks})" * bool(remarks))
            for event in intake.events:
                self.show(event)
            for rejected in intake.rejected if is_event else ():
                self.show(rejected)


def listen(
    plant: Plant | None, settings: Settings, topics: Sequence[str], seconds: float | None
) -> None:
    if not (settings.mqtt or settings.sparkplug or settings.opcua):
        raise InputError("no feed is named. Add --mqtt URL, or --settings FILE.")
    if topics and not settings.mqtt:
        raise InputError("--topic needs a broker. Add --mqtt URL.")
    if bare := [name for name, server in settings.opcua.items() if not server.tags]:
        warn([f'opcua.{bare[0]} has no tags, so it sends nothing. Try "relwatch browse".'])
    rules = [
        own.tags for own in (settings.mqtt, settings.sparkplug, *settings.opcua.values()) if own
    ]
    if plant is None and any(rule.components for own in rules for rule in own):
        raise InputError('a rule lists "components", so name the plant file: relwatch listen PLANT')
    if mqtt := settings.mqtt:
        wider = [argument("--topic", topic, topic_filter) for topic in topics]
        wider = wider or ([] if mqtt.topics or any(rules) or settings.sparkplug else ["#"])
        mqtt = mqtt.model_copy(update={"topics": [*mqtt.filters, *wider]})
    zone = plant.timezone if plant else UTC
    screen, nowhere = _Screen(zone, f"{mqtt.prefix}/events" if mqtt else ""), _Nowhere()
    # A name of its own and a clean session: the daemon's session must not be taken over.
    to = FeedSink(secrets.token_hex(6), lambda _: nowhere, screen.show_messages, False, screen.show)
    feeds = LiveFeeds(
        settings.model_copy(update={"mqtt": mqtt}), plant.components if plant else (), zone, to
    )
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: screen.done.set())
    end = None if seconds is None else time.monotonic() + seconds
    with feeds.running():
        while not screen.done.wait(_TICK_S) and (end is None or time.monotonic() < end):
            feeds.tick()
        problems, healths = feeds.problems(), feeds.tag_health()
    warn(f"{name}: {told}" for name, health in healths.items() for told in health["warnings"])
    print(
        f"{counted(screen.values, 'value')}, {screen.unmapped:,} without a rule; "
        f"{counted(screen.events, 'event')}; {screen.refused:,} refused. Nothing was stored.",
        file=sys.stderr,
    )
    if not (nowhere.was_alive or screen.values):
        raise ConnectionError("; ".join(f"{name}: {told}" for name, told in problems.items()))


def browse(settings: Settings, server: str | None, under: str) -> None:
    names = list(settings.opcua)
    if not names:
        raise InputError('no OPC UA server is named. Give its URL, or "opcua" in --settings FILE.')
    if server not in names and (server or len(names) > 1):
        raise InputError(f"name one of the servers in the settings: {listing(names, 20)}.")
    need_opcua()
    from asyncua.ua import UaError

    from relwatch.adapters.opcua.draft import draft
    from relwatch.adapters.opcua.session import Credentials, connected, explained

    name = server or names[0]
    chosen = settings.opcua[name]

    async def drafted() -> str:
        async with connected(chosen, Credentials(chosen)) as session:
            return await draft(session, name, chosen.url, under)

    try:
        print(asyncio.run(drafted()))
    except (OSError, UaError) as error:
        raise ConnectionError(f"{chosen.url}: {explained(error, chosen)}.") from None
