"""JSON posted to an address that may hold a secret, and the plain webhook."""

import ssl
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import httpx

from relwatch.adapters.receivers.receiver import (
    TIMEOUT_S,
    DeliveryError,
    Receiver,
    RefusedError,
    notice_message,
)
from relwatch.models.alerts.alert import Notice

_REFUSED_FOR_GOOD = (400, 413, 422)


class Endpoint:
    def __init__(self, url: str, token: str | None, ca_file: Path | None) -> None:
        self._url = url
        self._client = httpx.Client(
            headers={"Authorization": f"Bearer {token}"} if token else {},
            verify=ssl.create_default_context(cafile=ca_file),
            timeout=TIMEOUT_S,
            trust_env=False,
        )

    def post(self, content: object) -> None:
        """The answer's body is left unread: it may quote the request, or never end."""
        try:
            with self._client.stream("POST", self._url, json=content) as answer:
                status = answer.status_code
        except httpx.TimeoutException:
            raise DeliveryError(f"no answer within {TIMEOUT_S} s") from None
        except httpx.ConnectError as error:
            raise DeliveryError(f"cannot connect: {error}") from None
        except httpx.HTTPError as error:
            raise DeliveryError(f"the connection broke ({type(error).__name__})") from None
        if not 200 <= status < 300:
            kind = RefusedError if status in _REFUSED_FOR_GOOD else DeliveryError
            raise kind(f"HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip())


class Webhook(Receiver):
    def __init__(self, plant: str, endpoint: Endpoint) -> None:
        self.plant, self._endpoint = plant, endpoint

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        for notice in notices:
            self._endpoint.post(notice_message(self.plant, notice))
