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
from typing import Any, NamedTuple, Protocol

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from relwatch.adapters.mqtt.settings import BrokerSettings
from relwatch.models.errors import listing

_log = logging.getLogger(__name__)

_BATCH_MESSAGES, _BATCH_BYTES = 1000, 8 * 2**20
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 5.0
_NEVER_SUBSCRIBED = "relwatch/keep-alive"


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False
    """It was sent because of the subscription, and may be old."""
    packet: int = 0
    """The broker's number for it; 0 with QoS 0."""
    again: bool = False
    """The broker has sent it before, under the same number."""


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
        self._outgoing: deque[tuple[str, bytes]] = deque(maxlen=_BATCH_MESSAGES)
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
    def __init__(self, subscription: Subscription, receiver: Receiver) -> None:
        self._settings, self._receiver = subscription.broker, receiver
        self.filters, self._persistent = subscription.filters, subscription.persistent
        self._batch: list[MQTTMessage] = []
        self._bytes = 0
        self._worker = ThreadPoolExecutor(1, "mqtt-store")
        self._recovered = False
        self.subscribed = False
        self.heard = time.monotonic()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            subscription.client_id,
            clean_session=not subscription.persistent,
            manual_ack=True,
            reconnect_on_failure=False,
        )
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message

    def open(self) -> None:
        self._client.username_pw_set(*self._settings.credentials)
        if context := self._settings.tls():
            self._client.tls_set_context(context)
        self._client.connect(*self._settings.address, keepalive=self._settings.keepalive_s)

    def close(self) -> None:
        self._worker.shutdown()
        self._client.disconnect()
        if socket := self._client.socket():
            socket.close()

    def send(self, topic: str, payload: bytes) -> None:
        _succeed(self._client.publish(topic, payload).rc)

    def subscribe(self) -> None:
        _succeed(self._client.subscribe([(topic, 1) for topic in self.filters])[0])

    def turn(self) -> None:
        """Reads what has come, stores it, and acknowledges it."""
        wait_s = 0.2
        while len(self._batch) < _BATCH_MESSAGES and self._bytes < _BATCH_BYTES:
            if not self._readable(wait_s):
                break
            _succeed(self._client.loop_read())
            self.heard, wait_s = time.monotonic(), 0
        if self._batch:
            self._store([_message(message) for message in self._batch])
            for message in self._batch:
                _succeed(self._client.ack(message.mid, message.qos))
            self._batch, self._bytes = [], 0
        if self._client.want_write():
            _succeed(self._client.loop_write())
        _succeed(self._client.loop_misc())

    def _store(self, messages: Sequence[Message]) -> None:
        """However long it takes. A broker that heard nothing would hang up and send it again."""
        storing = self._worker.submit(self._receiver.store, messages)
        while wait([storing], timeout=self._settings.keepalive_s / 2).not_done:
            # Any packet is a sign of life, and paho has no public ping.
            self._client.unsubscribe(_NEVER_SUBSCRIBED)
        storing.result()

    def _readable(self, wait_s: float) -> bool:
        socket: Any = self._client.socket()
        if socket is None:
            raise ConnectionError("the connection was lost")
        decrypted_already = hasattr(socket, "pending") and socket.pending()
        return bool(decrypted_already or select.select([socket], [], [], wait_s)[0])

    def _on_connect(
        self, client: Client, _data: Any, flags: ConnectFlags, reason: ReasonCode, _more: Any
    ) -> None:
        if reason.is_failure:
            raise ConnectionError(f"the broker refused the connection: {reason}")
        wanted = self.filters
        held = self._receiver.session(present=flags.session_present)
        self._recovered = set(wanted) <= set(held)
        if outdated := [topic for topic in held if topic not in wanted]:
            client.unsubscribe(outdated)
        self.subscribe()

    def _on_subscribe(
        self, _client: Client, _data: Any, _mid: int, reasons: list[ReasonCode], _more: Any
    ) -> None:
        for topic, reason in zip(self.filters, reasons, strict=True):
            if reason.is_failure or (self._persistent and reason.value < 1):
                raise ConnectionError(f'the broker did not grant QoS 1 on "{topic}": {reason}')
        if not self.subscribed:
            self._receiver.subscribed(self.filters, recovered=self._recovered)
        self.subscribed = True

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._batch.append(message)
        self._bytes += len(message.payload)


def _message(message: MQTTMessage) -> Message:
    try:
        topic = message.topic
    except UnicodeDecodeError:
        topic = "(a topic that is not UTF-8)"
    packet = message.mid if message.qos else 0
    return Message(topic, bytes(message.payload), bool(message.retain), packet, bool(message.dup))


def _succeed(code: MQTTErrorCode) -> None:
    if code != MQTTErrorCode.MQTT_ERR_SUCCESS:
        raise ConnectionError(error_string(code).rstrip("."))
