"""Keeps the newest results on the broker as retained messages."""

import asyncio
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import aiomqtt

from relwatch.adapters.mqtt.connection import stay_connected
from relwatch.adapters.mqtt.settings import MqttSettings

_log = logging.getLogger(__name__)


def topic_level(name: str) -> str:
    """A name as one level of a topic: the characters that MQTT reserves are percent-encoded."""
    return re.sub(r"[%/+#]", lambda match: f"%{ord(match[0]):02X}", name)


class Publisher:
    """Only the newest results are kept, so a slow or dead broker builds up no queue.

    `left_over` are the topics that an earlier run retained. Those that are no longer offered get
    cleared, and `on_published` hears which topics are then on the broker.
    """

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        left_over: Iterable[str],
        on_published: Callable[[list[str]], None],
    ) -> None:
        self._settings, self._client_id, self._on_published = settings, client_id, on_published
        self._status = f"{settings.prefix}/status"
        self._retained = sorted(left_over)
        self._newest: dict[str, str] | None = None
        self._due: dict[str, None] = {}
        """The topics to publish, the most urgent last."""
        self._changed = asyncio.Event()
        self.problem: str | None = "not connected yet"

    def offer(self, payloads: Mapping[str, str]) -> None:
        """By topic, below the prefix. Call it on the event loop."""
        self._newest = {f"{self._settings.prefix}/{t}": text for t, text in payloads.items()}
        self._all_due()

    def amend(self, topic: str, text: str) -> None:
        """One of the offered topics anew, before any that wait."""
        if self._newest is not None:
            topic = f"{self._settings.prefix}/{topic}"
            self._newest[topic] = text
            self._due.pop(topic, None)
            self._due[topic] = None
            self._changed.set()

    def _all_due(self) -> None:
        if self._newest is not None:
            self._due = dict.fromkeys(reversed([*self._retained, *self._newest])) | self._due
            self._changed.set()

    async def run(self) -> None:
        will = aiomqtt.Will(self._status, "offline", qos=1, retain=True)
        await stay_connected(
            self._settings, self._connected, self._failed, identifier=self._client_id, will=will
        )

    def _failed(self, problem: str) -> None:
        if self.problem is None:
            _log.warning("MQTT: results cannot be published: %s; retrying", problem)
        self.problem = problem

    async def _connected(self, client: aiomqtt.Client) -> None:
        try:
            await client.publish(self._status, "online", qos=1, retain=True)
            self.problem = None
            self._all_due()  # a restarted broker may have forgotten the results
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._publish(client))
                async for _ in client.messages:  # nothing comes; it raises on a disconnect
                    pass
        except asyncio.CancelledError:
            with suppress(aiomqtt.MqttError):
                await client.publish(self._status, "offline", qos=1, retain=True, timeout=2)
            raise

    async def _publish(self, client: aiomqtt.Client) -> None:
        while await self._changed.wait():
            self._changed.clear()
            while self._due:
                topic, _ = self._due.popitem()
                await client.publish(topic, (self._newest or {}).get(topic, ""), qos=1, retain=True)
            if (newest := self._newest) is None:
                continue
            if self._retained != sorted(newest):
                self._retained = sorted(newest)
                await asyncio.to_thread(self._on_published, self._retained)
