"""What a protocol hands its values to. Events and the state behind them are kept in one commit."""

import logging
import threading
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.tags.channel import FEED_DOWN, Channel
from relwatch.adapters.tags.mapper import Bound, Kept, Mapper, Watch, bind
from relwatch.adapters.tags.rules import Rule
from relwatch.models.errors import counted, listing
from relwatch.models.instants import DAWN, Instant

_log = logging.getLogger(__name__)

_MOST_WARNINGS = 20


class Keeper(Protocol):
    """One feed's share of the journal."""

    def now(self) -> Instant: ...

    def load(self) -> Kept: ...

    def commit(self, intake: Intake, changed: Kept, memos: Mapping[str, Any]) -> None:
        """All or nothing, and durable when it returns."""

    def recall(self, key: str) -> Any:
        """A memo that was committed, or None."""

    def last_heard(self) -> Instant | None:
        """When the feed was last known to be alive."""

    def alive(self, *, recovered: bool) -> None: ...

    def dead(self, since: Instant) -> None: ...


@dataclass(frozen=True)
class Health:
    tags: int
    unknown_tags: int
    warnings: list[str]


class TagFeed:
    """For any thread."""

    def __init__(
        self,
        name: str,
        rules: Sequence[Rule],
        components: Collection[str],
        keeper: Keeper,
        watch: Watch | None = None,
    ) -> None:
        self.name, self.keeper, self._watch = name, keeper, watch
        self._rules, self._components = rules, components
        self.bound = self.bound_to(components)
        self._lock = threading.RLock()
        self._mapper: Mapper | None = None
        self._by_tag: dict[str, list[Channel[Any]]] = {}
        self._lost_since: Instant | None = keeper.last_heard() or keeper.now()
        self.notes: dict[str, str] = {}
        """What the protocol has to warn of, by a subject of its own choice."""
        with self.step():
            pass

    def bound_to(self, components: Collection[str]) -> list[Bound]:
        """Raises InputError if a rule names a component that is not among them."""
        return bind(self.name, self._rules, list(components))

    def adopt(self, components: Collection[str]) -> bool:
        """From the next step on. Returns whether the rules are for other tags now."""
        bound, self._components = self.bound_to(components), components
        if changed := bound != self.bound:
            with self._lock:
                self.bound = bound
        return changed

    def _new_mapper(self, former: Mapper | None, now: Instant) -> Mapper:
        mapper = Mapper(self.name, self.bound, self.keeper.load(), now, self._watch)
        if gone := [address.tag for address in mapper.retired]:
            _log.warning("%s: no rule is for %s any more", self.name, listing(gone))
        before = {own.key: own for own in former.every()} if former else {}
        for channel in mapper.every():
            if channel.key in before:
                channel.succeed(before[channel.key])
        return mapper

    @contextmanager
    def step(self) -> Iterator[Mapper]:
        """After an exception, the state is what it was before."""
        with self._lock:
            now = self.keeper.now()
            mapper, self._mapper = self._mapper, None
            if mapper is None or mapper.bound is not self.bound:
                mapper = self._new_mapper(mapper, now)
            mapper.now, self._by_tag = now, mapper.by_tag
            if self._lost_since is not None:
                mapper.lose(mapper.every(), self._lost_since, FEED_DOWN)
            yield mapper
            intake, changed, memos = mapper.harvest()
            if changed or memos or intake.events or intake.rejected:
                self.keeper.commit(intake, changed, memos)
            self._mapper, self._lost_since = mapper, None

    def down(self, since: Instant) -> None:
        with self._lock:
            # Should the journal fail now, the next step still records it.
            self._lost_since = self._lost_since or since
            with self.step():
                pass
        self.keeper.dead(since)

    def remember(self, key: str, value: Any) -> None:
        with self.step() as mapper:
            mapper.memos[key] = value

    def tick(self) -> None:
        with self.step() as mapper:
            mapper.tick()

    def _channels(self) -> list[Channel[Any]]:
        """Without the lock, whose holder may be waiting for the journal."""
        return [own for group in list(self._by_tag.values()) for own in group]

    def channels(self, tag: str) -> Sequence[Channel[Any]]:
        return self._by_tag.get(tag, ())

    def watched(self) -> set[str]:
        """The components whose status comes from here."""
        return {own.address.component for own in self._channels() if own.blinds}

    def health(self) -> Health:
        channels = self._channels()
        by_cause: dict[str, dict[str, None]] = defaultdict(dict)
        for channel in channels:
            if cause := channel.contact.cause or channel.complaint:
                by_cause[cause][channel.address.tag] = None
        warnings = list(self.notes.values())
        warnings += [f"{listing(list(tags), 3)}: {cause}." for cause, tags in by_cause.items()]
        used = {id(own.rule) for own in channels if own.contact.latest > DAWN or own.contact.cause}
        if idle := [own.pattern for own in self._rules if id(own) not in used and not own.ignore]:
            warnings.append(f"No tag has fitted {listing(idle)}.")
        sources = Counter(
            (own.address.component, own.address.meaning, own.address.detail)
            for own in channels
            if not own.blinds
        )
        if mixed := [f"{own[0]} {own[2]}".strip() for own, tags in sources.items() if tags > 1]:
            warnings.append(f"Several tags are read as {listing(mixed)}. Give each its own name.")
        named = {own.address.component for own in channels} - {""}
        if self._components and (strangers := sorted(named - set(self._components))):
            told = f"Tags are read for {counted(len(strangers), 'component')} not in the plant file"
            warnings.append(f"{told}: {listing(strangers)}.")
        return Health(
            len({own.address.tag for own in channels}),
            len({own.address.tag for own in channels if own.contact.cause}),
            warnings[:_MOST_WARNINGS],
        )
