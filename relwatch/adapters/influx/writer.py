"""Writes that either are confirmed or raise."""

import logging
import ssl
from collections.abc import Sequence
from typing import Protocol

import httpx

from relwatch.adapters.influx.settings import InfluxSettings

_log = logging.getLogger(__name__)

_TIMEOUT_S = 30
_LINES_PER_REQUEST = 5000
_REFUSED_FOR_GOOD = ("partial write", "retention policy", "unable to parse")


class WriteError(Exception):
    """Nothing is confirmed. Try the same lines again later."""


class _Api(Protocol):
    def post(self, body: str) -> tuple[int, str]:
        """The status and the text of the answer."""


class Writer:
    def __init__(self, settings: InfluxSettings) -> None:
        self._api: _Api = _Version2(settings) if settings.bucket else _Version1(settings)

    def write(self, lines: Sequence[str]) -> None:
        for first in range(0, len(lines), _LINES_PER_REQUEST):
            try:
                status, answer = self._api.post(
                    "\n".join(lines[first : first + _LINES_PER_REQUEST])
                )
            except Exception as error:  # each client library has its own kinds
                raise WriteError(str(error) or type(error).__name__) from error
            answer = answer.strip()[:300]
            if status in (400, 422) and any(cause in answer for cause in _REFUSED_FOR_GOOD):
                # The other lines are stored, and sending these again would block all later ones.
                _log.warning("InfluxDB refused some points for good: %s", answer)
            elif not 200 <= status < 300:
                raise WriteError(f"HTTP {status}: {answer}")


def http_client(settings: InfluxSettings) -> httpx.Client:
    """Signed in, for the routes of version 1."""
    password = settings.password.get_secret_value() if settings.password else ""
    token = settings.token.get_secret_value() if settings.token else None
    return httpx.Client(
        base_url=settings.url,
        auth=(settings.username, password) if settings.username else None,
        headers={"Authorization": f"Token {token}"} if token else {},
        verify=ssl.create_default_context(cafile=settings.ca_file),
        timeout=_TIMEOUT_S,
        trust_env=False,
    )


class _Version1:
    def __init__(self, settings: InfluxSettings) -> None:
        self._database = settings.database or ""
        self._client = http_client(settings)

    def post(self, body: str) -> tuple[int, str]:
        query = {"db": self._database, "precision": "ns"}
        answer = self._client.post("/write", params=query, content=body)
        if answer.status_code == 404 and "database not found" in answer.text:
            quoted = self._database.replace("\\", "\\\\").replace('"', '\\"')
            self._client.post("/query", data={"q": f'CREATE DATABASE "{quoted}"'})
            answer = self._client.post("/write", params=query, content=body)
        return answer.status_code, answer.text


class _Version2:
    def __init__(self, settings: InfluxSettings) -> None:
        # Imported here: it takes most of a second, and most runs do not need it.
        from influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        self._bucket = settings.bucket
        self._client = InfluxDBClient(
            url=settings.url,
            token=settings.token.get_secret_value() if settings.token else None,
            org=settings.org or "-",
            timeout=_TIMEOUT_S * 1000,
            ssl_ca_cert=settings.ca_file and str(settings.ca_file),
        )
        # The default mode batches in the background, and only logs what it loses.
        self._writes = self._client.write_api(write_options=SYNCHRONOUS)

    def post(self, body: str) -> tuple[int, str]:
        from influxdb_client.rest import ApiException

        try:
            self._writes.write(self._bucket, record=body)
        except ApiException as error:
            return int(error.status or 0), str(error.body or error.reason)
        return 204, ""
