"""Alerts on the MQTT broker: each notice as a message, and the active ones as a retained list."""

import asyncio
import json
import ssl
from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

import aiomqtt

from relwatch.adapters.receivers.receiver import (
    TIMEOUT_S,
    DeliveryError,
    Receiver,
    alert_message,
    notice_message,
    stamp,
)
from relwatch.models.alerts.alert import Alert, Notice


class BrokerSettings(Protocol):
    @property
    def address(self) -> tuple[str, int]: ...

    @property
    def credentials(self) -> tuple[str | None, str | None]: ...

    @property
    def prefix(self) -> str: ...

    def tls(self) -> ssl.SSLContext | None: ...


class Broker(Receiver):
    at_once, keeps_state = 100, True

    def __init__(self, plant: str, settings: BrokerSettings, client_id: str) -> None:
        self.plant, self._settings, self._client_id = plant, settings, client_id

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        messages = [(n.alert.kind, notice_message(self.plant, n)) for n in notices]
        asyncio.run(self._publish(messages, retain=False))

    def refresh(self, active: Sequence[Alert], now: datetime) -> None:
        alerts = [alert_message(alert) for alert in active]
        listed = {"plant": self.plant, "at": stamp(now), "alerts": alerts}
        asyncio.run(self._publish([("active", listed)], retain=True))

    async def _publish(self, messages: Sequence[tuple[str, object]], *, retain: bool) -> None:
        settings, (username, password) = self._settings, self._settings.credentials
        try:
            async with aiomqtt.Client(
                *settings.address,
                identifier=self._client_id,
                username=username,
                password=password,
                tls_context=settings.tls(),
                timeout=TIMEOUT_S,
            ) as client:
                for level, content in messages:
                    topic = f"{settings.prefix}/alerts/{level}"
                    await client.publish(topic, json.dumps(content), qos=1, retain=retain)
        except (aiomqtt.MqttError, OSError) as error:
            raise DeliveryError(str(error)) from None
