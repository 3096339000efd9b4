"""All tags of one feed: which rule is for which, and what they have told since the last commit."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from relwatch.adapters.event_fields import Intake, Rejected
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.channel import FEED_DOWN, NO_VALUE, Address, Channel
from relwatch.adapters.tags.meanings import Counter, Reading, Status
from relwatch.adapters.tags.rules import Rule
from relwatch.adapters.tags.values import Sample
from relwatch.adapters.validation import name
from relwatch.models.errors import InputError, suggestion
from relwatch.models.events.event import Event
from relwatch.models.instants import Instant

_CHANNELS: dict[str, type[Channel[Any]]] = {
    "status": Status,
    "modes": Status,
    "reading": Reading,
    "counter": Counter,
}
MOST_TAGS = 100_000

Kept = dict[str, dict[str, Any]]
"""Per channel, the parts of its state. A channel without parts is to be forgotten."""


class Seen(NamedTuple):
    tag: str
    sample: Sample
    mapped: bool
    meaning: str
    """The status or mode that it stands for, which may give no event."""


Watch = Callable[[Seen | Event | Rejected], None]


class Bound(NamedTuple):
    """A rule for one of the components that it lists, or as it was written."""

    rule: Rule
    pattern: str
    component: str
    number: int


def bind(feed: str, rules: Sequence[Rule], components: Sequence[str]) -> list[Bound]:
    bound: list[Bound] = []
    for rule in rules:
        chosen: dict[str, None] = {}
        for wanted in rule.components:
            found = [own for own in components if own == wanted or fnmatchcase(own, wanted)]
            if not found:
                raise InputError(
                    f'settings: {feed}: "{wanted}" in the rule for "{rule.pattern}" fits no '
                    f"component of the plant.{suggestion(wanted, components)}"
                )
            chosen |= dict.fromkeys(found)
        for own in chosen:
            pattern = patterns.fill(rule.pattern, {"component": own})
            bound.append(Bound(rule, pattern, own, len(bound)))
        if not chosen:
            implied = "{component}" if "component" in patterns.blanks(rule.pattern) else ""
            bound.append(Bound(rule, rule.pattern, rule.component or implied, len(bound)))
    return bound


class Mapper:
    def __init__(
        self,
        feed: str,
        bound: Sequence[Bound],
        kept: Kept,
        now: Instant,
        watch: Watch | None = None,
    ) -> None:
        self.feed, self.bound, self.now, self._watch = feed, bound, now, watch
        self.is_watched = watch is not None
        self._exact: dict[str, list[Bound]] = defaultdict(list)
        self._open = [own for own in bound if not patterns.is_exact(own.pattern)]
        for own in bound:
            if patterns.is_exact(own.pattern):
                self._exact[own.pattern].append(own)
        self.by_tag: dict[str, list[Channel[Any]]] = {}
        self._unmapped: set[str] = set()
        self._touched: dict[str, Channel[Any]] = {}
        self.memos: dict[str, Any] = {}
        """What the protocol wants kept with the next commit."""
        self._intake, self._kept = Intake(), dict(kept)
        for key in kept:
            self.channels(json.loads(key)[0])
        self.retired = [Address(feed, *json.loads(key)) for key in self._kept]
        """What was kept of tags that no rule is for any more."""
        self._forgotten = list(self._kept)
        for address in self.retired:
            self._retire(address)
        for tag in self._exact:
            self.channels(tag)

    def _retire(self, address: Address) -> None:
        state = self._kept.pop(address.key)
        if _CHANNELS[address.meaning] is Status:
            Status(address, Rule.model_construct(), {}, state, self._tell).retire(self.now)

    def _tell(self, told: Event | Rejected) -> None:
        if isinstance(told, Event):
            self._intake.events.append(told)
        else:
            self._intake.rejected.append(told)
        if self._watch:
            self._watch(told)

    def reject(self, where: str, reason: str, payload: bytes) -> None:
        self._tell(Rejected(where, reason, payload))

    def channels(self, tag: str) -> Sequence[Channel[Any]]:
        """Of rules that would read a tag as the same thing, the first holds."""
        if tag in self.by_tag or tag in self._unmapped:
            return self.by_tag.get(tag, ())
        found: dict[str, Channel[Any]] = {}
        for bound in sorted([*self._exact.get(tag, ()), *self._open], key=lambda own: own.number):
            if (filling := patterns.match(bound.pattern, tag)) is None:
                continue
            if bound.rule.ignore:
                break
            if len(self.by_tag) >= MOST_TAGS and tag not in self._exact:
                told = f"a feed has at most {MOST_TAGS:,} tags. Narrow the pattern."
                self.reject(f"{self.feed} {tag[:200]}", told, b"")
                break
            if bound.rule.components:
                filling["component"] = bound.component
            try:
                address = self._address(tag, bound, filling)
            except ValueError as error:
                self.reject(f"{self.feed} {tag[:200]}", f"the tag gives no name: {error}", b"")
                continue
            if address.key not in found:
                found[address.key] = self._open_channel(address, bound.rule, filling)
        if found:
            self.by_tag[tag] = list(found.values())
        elif len(self._unmapped) < MOST_TAGS:
            self._unmapped.add(tag)
        return self.by_tag.get(tag, ())

    def _address(self, tag: str, bound: Bound, filling: Mapping[str, str]) -> Address:
        rule = bound.rule
        component = bound.component and name(patterns.fill(bound.component, filling))
        detail = "" if rule.bit is None else f"bit {rule.bit}"
        if signal := rule.reading or rule.counter:
            detail = name(patterns.fill(signal, filling))
        return Address(self.feed, tag, component, rule.meaning, detail)

    def _open_channel(self, address: Address, rule: Rule, filling: dict[str, str]) -> Channel[Any]:
        kept = self._kept.pop(address.key, {})
        channel = _CHANNELS[rule.meaning](address, rule, filling, kept, self._tell)
        channel.heard = self.now
        if not kept and address.tag in self._exact:
            self._touch(channel).lose(self.now, NO_VALUE)
        return channel

    def _touch(self, channel: Channel[Any]) -> Channel[Any]:
        self._touched[channel.key] = channel
        return channel

    def every(self, prefix: str = "") -> Iterator[Channel[Any]]:
        for tag, channels in self.by_tag.items():
            if tag.startswith(prefix):
                yield from channels

    def take(self, tag: str, sample: Sample, only: Sequence[Channel[Any]] | None = None) -> None:
        channels = self.channels(tag) if only is None else only
        if self._watch:
            meaning = ", ".join(filter(None, (own.meaning_of(sample) for own in channels)))
            self._watch(Seen(tag, sample, bool(channels), meaning))
        for channel in channels:
            self._touch(channel).take(sample, self.now)

    def lose(self, channels: Iterable[Channel[Any]], since: Instant, cause: str) -> None:
        for channel in channels:
            self._touch(channel).lose(since, cause)

    def recover(self, tag: str) -> None:
        """The values of the gap follow, every one."""
        for channel in self.channels(tag):
            if channel.contact.cause == FEED_DOWN:
                self._touch(channel).regain(self.now, recovered=True)

    def resume(self, *, kept: bool) -> None:
        for channel in self.every():
            self._touch(channel).resume(self.now, kept=kept)

    def tick(self) -> None:
        blind = {own.address.component for own in self.every() if own.blinds and own.contact.cause}
        for channel in self.every():
            # A reading is not repeated for a component whose status says that it is out of reach.
            if channel.blinds or channel.address.component not in blind:
                channel.tick(self.now)
                if channel.unsaved:
                    self._touch(channel)

    def harvest(self) -> tuple[Intake, Kept, dict[str, Any]]:
        """What is to be committed together."""
        changed: Kept = {key: {} for key in self._forgotten}
        for key, channel in self._touched.items():
            if channel.unsaved:
                parts = {"contact": vars(channel.contact), "state": channel.state()}
                changed[key] = {part: parts[part] for part in channel.unsaved}
                channel.unsaved.clear()
        harvest = self._intake, changed, self.memos
        self._intake, self.memos, self._touched, self._forgotten = Intake(), {}, {}, []
        return harvest
