"""One edge node's session: its births, aliases, sequence and death."""

from collections.abc import Iterable
from typing import NamedTuple

from relwatch.adapters.sparkplug.payload import Metric, Payload
from relwatch.adapters.tags.mapper import Mapper
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.models.instants import Instant

_SEQUENCE = 256
_MOST_WAITING = 100
NO_BIRTH = "its birth has not been seen, so its aliases and present values are unknown"


class Message(NamedTuple):
    kind: str
    device: str | None
    payload: Payload


class Node:
    def __init__(self, name: str, reorder_timeout: int) -> None:
        self._prefix, self._reorder_timeout = f"{name}/", reorder_timeout
        self.lacks: str | None = NO_BIRTH
        """Why a new birth is needed."""
        self._session: object = None
        self._dead = False
        self._tags: dict[int, str] = {}
        self._datatypes: dict[str, int] = {}
        self._last: Message | None = None
        self._expected: int | None = None
        self._in_order_at: Instant = 0
        self._waiting: dict[int, Message] = {}
        self._waiting_since: Instant = 0
        self._given_up: set[int] = set()
        self._unborn: dict[str, Instant] = {}
        """Tags of an earlier birth that the new one has yet to name."""

    def take(self, mapper: Mapper, message: Message) -> None:
        seq = message.payload.seq
        if message == self._last:
            return
        self._last = message
        if message.kind == "NDEATH":
            self._die(mapper, message.payload.session)
        elif message.kind == "NBIRTH":
            self._give_up(mapper)
            self._tags, self._datatypes, self._given_up = {}, {}, set()
            self.lacks, self._session, self._dead = None, message.payload.session, False
            self._in_order(mapper, message)
        elif seq is None or self._expected in (None, seq):
            self._in_order(mapper, message)
        elif seq in self._given_up:
            self._given_up.remove(seq)
            self._read(mapper, self._owner(message), message.payload.metrics, Origin.HISTORICAL)
        else:
            if seq in self._waiting or len(self._waiting) >= _MOST_WAITING:
                self._give_up(mapper)
            if not self._waiting:
                self._waiting_since = mapper.now
            self._waiting[seq] = message
        while self._expected in self._waiting:
            self._in_order(mapper, self._waiting.pop(self._expected))

    def tick(self, mapper: Mapper) -> None:
        if mapper.now - self._waiting_since > self._reorder_timeout:
            self._give_up(mapper)
        for tag, since in list(self._unborn.items()):
            if mapper.now - since > self._reorder_timeout:
                del self._unborn[tag]
                mapper.lose(mapper.channels(tag), since, "the last birth does not name it")

    def _owner(self, message: Message) -> str:
        return self._prefix + (f"{message.device}/" if message.device else "")

    def _in_order(self, mapper: Mapper, message: Message) -> None:
        owner, seq = self._owner(message), message.payload.seq
        if seq is not None:
            self._expected, self._in_order_at = (seq + 1) % _SEQUENCE, mapper.now
            self._given_up.discard(seq)
        if message.kind == "DDEATH":
            mapper.lose(mapper.every(owner), mapper.now, "its device is dead")
        elif message.kind.endswith("BIRTH"):
            self._unborn |= {own.address.tag: mapper.now for own in mapper.every(owner)}
            self._read(mapper, owner, message.payload.metrics, Origin.FOUND)
        else:
            if self._dead:
                self.lacks, self._dead = NO_BIRTH, False
            self._read(mapper, owner, message.payload.metrics, Origin.LIVE)

    def _read(self, mapper: Mapper, owner: str, metrics: Iterable[Metric], origin: Origin) -> None:
        for metric in metrics:
            tag = None if metric.alias is None else self._tags.get(metric.alias)
            tag = owner + metric.name if metric.name else tag
            if tag is not None and origin is Origin.FOUND:
                self._datatypes[tag] = metric.datatype
                if metric.alias is not None:
                    self._tags[metric.alias] = tag
            datatype = self._datatypes.get(tag or "") or metric.datatype
            if tag is None or (metric.needs_datatype and not datatype):
                self.lacks = self.lacks or "it sends a metric that none of its births has named"
            elif metric.members is not None:
                self._read(mapper, f"{tag}/", metric.members, origin)
            else:
                own = Origin.HISTORICAL if metric.historical else origin
                if own is not Origin.HISTORICAL:
                    self._unborn.pop(tag, None)
                mapper.take(tag, Sample(metric.value(datatype), metric.time, own, metric.doubt))

    def _give_up(self, mapper: Mapper) -> None:
        """What is missing may have changed any tag. What came after it is still true."""
        while self._waiting:
            first = self._expected or 0
            seq = min(self._waiting, key=lambda own: (own - first) % _SEQUENCE)
            if missing := (seq - first) % _SEQUENCE:
                self._given_up |= {(first + n) % _SEQUENCE for n in range(missing)}
                self.lacks = "a message of its sequence was lost"
                cause = "a message of its node was lost"
                mapper.lose(mapper.every(self._prefix), self._in_order_at, cause)
            self._in_order(mapper, self._waiting.pop(seq))

    def _die(self, mapper: Mapper, session: object) -> None:
        if None not in (session, self._session) and session != self._session:
            return  # the will of an earlier connection
        self._give_up(mapper)
        mapper.lose(mapper.every(self._prefix), mapper.now, "its node is dead")
        self._tags, self._datatypes, self._unborn, self._given_up = {}, {}, {}, set()
        self.lacks, self._session, self._expected, self._dead = None, None, None, True
