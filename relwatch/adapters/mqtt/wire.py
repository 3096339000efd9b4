"""The packets of an MQTT 3.1.1 connection, read and acknowledged many at a time.

paho makes about five system calls for each message, and each of them hands the interpreter to
the solver for a while. Here a whole backlog takes a few. Section numbers are those of the standard.
"""

import select
import ssl
import time
from collections.abc import Iterable
from socket import socket
from typing import NamedTuple

CONNACK, PUBLISH, SUBACK = 2, 3, 9
_PINGREQ, _PUBACK = b"\xc0\0", b"\x40\2"
_BYTES_AT_ONCE = 2**18
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False
    """It was sent because of the subscription, and may be old."""
    packet: int = 0
    """The broker's number for it; 0 with QoS 0."""
    again: bool = False
    """The broker has sent it before, under the same number."""


Packet = tuple[int, bytes]
"""The first byte, whose upper half is the kind, and what follows the length."""


def whole_packets(received: bytearray) -> list[Packet]:
    """Takes them off its front (2.2)."""
    packets, start, size = list[Packet](), 0, len(received)
    while start + 1 < size:
        length, body = 0, start + 1
        for shift in (0, 7, 14, 21):
            digit = received[body] if body < size else 0
            length, body = length | (digit & 127) << shift, body + 1
            if digit < 128:
                break
        else:
            raise ConnectionError("what the broker sends is not MQTT")
        if body + length > size:
            break
        packets.append((received[start], bytes(received[body : body + length])))
        start = body + length
    del received[:start]
    return packets


def message_of(first: int, body: bytes) -> Message:
    """Of a PUBLISH (3.3)."""
    number = 2 + int.from_bytes(body[:2])
    payload = number + (2 if first & 6 else 0)
    if payload > len(body):
        raise ConnectionError("what the broker sends is not MQTT")
    try:
        topic = body[2:number].decode()
    except UnicodeDecodeError:
        topic = "(a topic that is not UTF-8)"
    packet = int.from_bytes(body[number:payload])
    return Message(topic, body[payload:], bool(first & 1), packet, bool(first & 8))


class Wire:
    """On a socket that does not block."""

    def __init__(self, channel: socket, keepalive_s: float) -> None:
        self._socket, self._keepalive_s = channel, keepalive_s
        self._received = bytearray()
        self._written = self.heard = time.monotonic()
        self._asked: float | None = self.heard
        """Since when an answer is awaited, at first that to CONNECT."""

    def read(self, wait_s: float) -> list[Packet]:
        if not self._receive():
            select.select([self._socket], [], [], wait_s)
            silent = not self._receive() and self._asked is not None
            if silent and time.monotonic() - (self._asked or 0) > self._keepalive_s:
                raise ConnectionError("the broker does not answer")
        return whole_packets(self._received)

    def _receive(self) -> int:
        count = 0
        while count < _BYTES_AT_ONCE:  # TLS gives one record at a time
            try:
                more = self._socket.recv(_BYTES_AT_ONCE)
            except _NOT_NOW:
                break
            if not more and not count:
                raise ConnectionError("the connection was lost")
            if not more:
                break
            self._received += more
            count += len(more)
            self.heard, self._asked = time.monotonic(), None
        return count

    def acknowledge(self, messages: Iterable[Message]) -> None:
        self._write(b"".join(_PUBACK + own.packet.to_bytes(2) for own in messages if own.packet))

    def keep_alive(self) -> None:
        """Call it well within the keep-alive."""
        if time.monotonic() - self._written > self._keepalive_s / 2:
            self._write(_PINGREQ)
            self._asked = self._asked or self._written

    def _write(self, content: bytes) -> None:
        while content:
            try:
                content = content[self._socket.send(content) :]
                self._written = time.monotonic()
            except _NOT_NOW:
                if not select.select([], [self._socket], [], self._keepalive_s)[1]:
                    raise ConnectionError("the broker takes nothing in") from None
