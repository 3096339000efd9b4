"""All edge nodes behind one broker. The only thing ever sent to them is a request for a birth."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from relwatch.adapters.sparkplug.node import Message, Node
from relwatch.adapters.sparkplug.payload import decode, rebirth_request
from relwatch.adapters.sparkplug.rules import NAMESPACE
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.channel import NO_VALUE
from relwatch.adapters.tags.feed import TagFeed
from relwatch.adapters.tags.mapper import Mapper
from relwatch.models.errors import listing
from relwatch.models.instants import HOUR, SECOND, Instant

_LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5}
_FIRST_PAUSE, _LONGEST_PAUSE = 5 * SECOND, 600 * SECOND

Send = Callable[[str, bytes], None]


class Host:
    """`send` is None unless the settings allow rebirth requests."""

    def __init__(self, feed: TagFeed, reorder_timeout_h: float, send: Send | None) -> None:
        self._feed, self._send = feed, send
        self._reorder_timeout = round(reorder_timeout_h * HOUR)
        self._bound = feed.bound
        self._nodes: dict[str, Node | None] = {}
        self._asked: dict[str, tuple[Instant, int]] = {}

    @property
    def _wanted(self) -> set[str]:
        return {_node_of(own.pattern) for own in self._bound if not own.rule.ignore}

    def _follow_rules(self, mapper: Mapper) -> None:
        """Once they are for other components. A new tag's present value takes a birth."""
        if self._bound is self._feed.bound:
            return
        self._bound = self._feed.bound
        self._nodes = {n: own for n, own in self._nodes.items() if own and self._is_wanted(n)}
        for channel in mapper.every():
            is_new = channel.contact.cause == NO_VALUE
            if is_new and (node := self._node(_node_of(channel.address.tag))):
                node.lacks = node.lacks or "a tag was mapped after its birth"

    def connected(self) -> None:
        """A node that reports by exception may stay silent, so the known ones are asked."""
        with self._feed.step() as mapper:
            for name in {*map(_node_of, mapper.by_tag), *filter(patterns.is_exact, self._wanted)}:
                self._node(name)
            self._ask(mapper)

    def disconnected(self) -> None:
        """A birth may be missed from now on, so no alias can be trusted."""
        with self._feed.step():
            self._nodes, self._asked = {}, {}

    def _is_wanted(self, name: str) -> bool:
        wanted = self._wanted
        return not wanted or any(patterns.match(own, name) is not None for own in wanted)

    def _node(self, name: str) -> Node | None:
        if name not in self._nodes:
            self._nodes[name] = Node(name, self._reorder_timeout) if self._is_wanted(name) else None
        return self._nodes[name]

    def take(self, messages: Iterable[tuple[str, bytes]]) -> None:
        with self._feed.step() as mapper:
            self._follow_rules(mapper)
            for topic, content in messages:
                levels = topic.split("/")
                if len(levels) < 4 or _LEVELS.get(levels[2]) != len(levels):
                    continue  # a command, or a host's state
                if (node := self._node(f"{levels[1]}/{levels[3]}")) is None:
                    continue
                try:
                    payload = decode(content)
                except ValueError as error:
                    mapper.reject(topic, str(error), content)
                    if levels[2] != "NDEATH":
                        continue
                    payload = decode(b"")
                node.take(mapper, Message(levels[2], "/".join(levels[4:]) or None, payload))

    def tick(self) -> None:
        with self._feed.step() as mapper:
            self._follow_rules(mapper)
            for node in filter(None, self._nodes.values()):
                node.tick(mapper)
            self._ask(mapper)

    def _ask(self, mapper: Mapper) -> None:
        """At growing intervals, since every host on the broker has to take in the answer."""
        lacking: dict[str, list[str]] = defaultdict(list)
        for name, node in self._nodes.items():
            due, pause = self._asked.get(name, (0, _FIRST_PAUSE))
            if node is None or node.lacks is None:
                if mapper.now > due + _LONGEST_PAUSE:
                    self._asked.pop(name, None)
                continue
            lacking[node.lacks].append(name)
            if self._send and mapper.now >= due:
                group, edge = name.split("/")
                self._send(f"{NAMESPACE}/{group}/NCMD/{edge}", rebirth_request(mapper.now))
                self._asked[name] = mapper.now + pause, min(2 * pause, _LONGEST_PAUSE)
        remedy = 'Set "rebirth: true", or have the node send its birth again.'
        remedy = "A rebirth has been requested." if self._send else remedy
        self._feed.notes = {
            cause: f"Node {listing(sorted(names), 3)}: {cause}. {remedy}"
            for cause, names in lacking.items()
        }


def _node_of(tag: str) -> str:
    return "/".join(tag.split("/")[:2])
