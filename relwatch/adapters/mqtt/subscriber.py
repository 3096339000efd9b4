"""A subscriber that acknowledges a message only once it is stored.

One thread reads what has arrived, hands it over in a batch, and then acknowledges it. While it
stores it reads nothing, so the broker's queue is the only one. Each connection gets a client of
its own, so an acknowledgement can never go to a later connection than its message came on.
"""

import logging
import select
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol

from paho.mqtt.client import Client, convert_connack_rc_to_reason_code, error_string
from paho.mqtt.enums import CallbackAPIVersion, ConnackCode, MQTTErrorCode

from relwatch.adapters.mqtt.settings import BrokerSettings
from relwatch.adapters.mqtt.wire import CONNACK, PUBLISH, SUBACK, Message, Wire, message_of
from relwatch.models.errors import listing

_log = logging.getLogger(__name__)

_MOST_OUTGOING = 1000
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 5.0
_FAILURE = 0x80


@dataclass(frozen=True)
class Subscription:
    broker: BrokerSettings
    client_id: str
    filters: Sequence[str]
    persistent: bool = True
    title: str = "MQTT"


class Receiver(Protocol):
    """Called one at a time. An exception drops the connection, which loses nothing."""

    def store(self, messages: Sequence[Message]) -> None:
        """Returns once they are durable."""

    def session(self, *, present: bool) -> Sequence[str]:
        """Connected. Returns the filters that the broker's session is known to hold."""

    def subscribed(self, filters: Sequence[str], *, recovered: bool) -> None:
        """`recovered`: the broker has kept what was published meanwhile."""

    def lost(self, silent_s: float) -> None:
        """Not connected, and the broker was last heard this long ago."""


class Subscriber:
    def __init__(self, subscription: Subscription, receiver: Receiver) -> None:
        self._subscription, self._receiver = subscription, receiver
        self._outgoing: deque[tuple[str, bytes]] = deque(maxlen=_MOST_OUTGOING)
        self._stopping, self._again = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self.problem: str | None = "not connected yet"
        """None while subscribed."""

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(timeout=10)

    def send(self, topic: str, payload: bytes) -> None:
        """From any thread. With QoS 0, and not retained."""
        self._outgoing.append((topic, payload))

    def resubscribe(self) -> None:
        """From any thread. The broker then sends its retained messages again."""
        self._again.set()

    def _run(self) -> None:
        retry_s, told = _FIRST_RETRY_S, None
        title, broker = self._subscription.title, self._subscription.broker
        while not self._stopping.is_set():
            connection = _Connection(self._subscription, self._receiver)
            try:
                connection.open()
                while not self._stopping.is_set():
                    connection.turn()
                    while connection.subscribed and self._outgoing:
                        connection.send(*self._outgoing.popleft())
                    if connection.subscribed and self._again.is_set():
                        self._again.clear()
                        connection.subscribe()
                    if connection.subscribed and self.problem:
                        _log.info("%s: subscribed to %s", title, listing(connection.filters))
                        self.problem, retry_s, told = None, _FIRST_RETRY_S, None
                self.problem = "stopped"
            except Exception as error:
                self.problem = str(error) or type(error).__name__
                if self.problem != told:
                    told = self.problem
                    _log.warning("%s: %s:%d: %s; retrying", title, *broker.address, told)
            try:
                connection.close()
                self._receiver.lost(time.monotonic() - connection.heard)
            except Exception:
                _log.exception("%s: could not record that the feed is down", title)
            self._stopping.wait(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)


class _Connection:
    """paho connects, signs in and sends requests. What comes back is read from the wire."""

    def __init__(self, subscription: Subscription, receiver: Receiver) -> None:
        self._settings, self._receiver = subscription.broker, receiver
        self.filters, self._persistent = subscription.filters, subscription.persistent
        self._worker = ThreadPoolExecutor(1, "mqtt-store")
        self._recovered = False
        self.subscribed = False
        self.heard = time.monotonic()
        self._client = Client(
            CallbackAPIVersion.VERSION2,
            subscription.client_id,
            clean_session=not subscription.persistent,
            reconnect_on_failure=False,
        )

    def open(self) -> None:
        self._client.username_pw_set(*self._settings.credentials)
        if context := self._settings.tls():
            self._client.tls_set_context(context)
        self._sent(self._client.connect(*self._settings.address, self._settings.keepalive_s))
        socket: Any = self._client.socket()
        self._wire = Wire(socket, self._settings.keepalive_s)

    def close(self) -> None:
        self._worker.shutdown()
        self._client.disconnect()
        if socket := self._client.socket():
            socket.close()

    def send(self, topic: str, payload: bytes) -> None:
        self._sent(self._client.publish(topic, payload).rc)

    def subscribe(self) -> None:
        self._sent(self._client.subscribe([(topic, 1) for topic in self.filters])[0])

    def _sent(self, code: MQTTErrorCode) -> None:
        """Whole, or an acknowledgement could land in the middle of it."""
        _succeed(code)
        while self._client.want_write():
            socket: Any = self._client.socket()
            if not select.select([], [socket], [], self._settings.keepalive_s)[1]:
                raise ConnectionError("the broker takes nothing in")
            _succeed(self._client.loop_write())

    def turn(self) -> None:
        """Reads what has come, stores it, and acknowledges it."""
        packets, batch = self._wire.read(0.2), []
        self.heard = self._wire.heard
        for first, body in packets:
            if first >> 4 == PUBLISH:
                batch.append(message_of(first, body))
            elif first >> 4 == CONNACK and len(body) == 2:
                self._connected(body[1], session_present=bool(body[0] & 1))
            elif first >> 4 == SUBACK:
                self._granted(body[2:])
        if batch:
            self._store(batch)
            self._wire.acknowledge(batch)
        self._wire.keep_alive()

    def _store(self, messages: Sequence[Message]) -> None:
        """However long it takes. A broker that heard nothing would hang up and send it again."""
        storing = self._worker.submit(self._receiver.store, messages)
        while wait([storing], timeout=self._settings.keepalive_s / 4).not_done:
            self._wire.keep_alive()
        storing.result()

    def _connected(self, refusal: int, *, session_present: bool) -> None:
        if refusal:
            reason = convert_connack_rc_to_reason_code(ConnackCode(refusal))
            raise ConnectionError(f"the broker refused the connection: {reason}")
        held = self._receiver.session(present=session_present)
        self._recovered = set(self.filters) <= set(held)
        if outdated := [topic for topic in held if topic not in self.filters]:
            self._sent(self._client.unsubscribe(outdated)[0])
        self.subscribe()

    def _granted(self, levels: bytes) -> None:
        for topic, level in zip(self.filters, levels, strict=True):
            if level >= _FAILURE or (self._persistent and level < 1):
                raise ConnectionError(f'the broker did not grant QoS 1 on "{topic}"')
        if not self.subscribed:
            self._receiver.subscribed(self.filters, recovered=self._recovered)
        self.subscribed = True


def _succeed(code: MQTTErrorCode) -> None:
    if code != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise ConnectionError(error_string(code).rstrip("."))
