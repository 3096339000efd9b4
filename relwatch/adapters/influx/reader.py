"""A measurement's points, by InfluxQL, which versions 1, 2 and 3 all answer."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import httpx

from relwatch.adapters.influx.settings import InfluxSettings
from relwatch.adapters.influx.writer import http_client
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.instants import Instant

_TIMEOUT_S = 300
_POINTS_AT_ONCE = 10_000


class Points(NamedTuple):
    tags: dict[str, str]
    """Of the series that they all belong to."""
    fields: list[str]
    rows: list[list[Any]]
    """Each has the time in ISO 8601, then a value or None per field."""


class Reader:
    """It only reads. A fault of the server or the network is an OSError."""

    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings

    def keys(self, measurement: str) -> tuple[list[str], list[str]]:
        """Its tags, and its fields that hold numbers."""
        tags, fields = (
            self._shown(f"{own} KEYS FROM {_quoted(measurement)}") for own in ("TAG", "FIELD")
        )
        if not fields:
            known = [name for (name,) in self._shown("MEASUREMENTS")]
            hint = suggestion(measurement, known) or f" It has {listing(known, 12) or 'none'}."
            raise InputError(
                f'{self._settings.destination}: has no measurement "{measurement}".{hint}'
            )
        numeric = (name for name, kind in fields if kind in ("float", "integer", "unsigned"))
        return [name for (name,) in tags], [*dict.fromkeys(numeric)]

    def points(
        self, measurement: str, fields: list[str], start: Instant, end: Instant, every: int | None
    ) -> Iterator[Points]:
        """From `start` up to, but without, `end`. With `every`, the mean of each such interval."""
        selected = (f"mean({own}) AS {own}" if every else own for own in map(_quoted, fields))
        groups = f"time({every}u), * fill(none)" if every else "*"
        for series in self._series(
            f"SELECT {', '.join(selected)} FROM {_quoted(measurement)}"
            f" WHERE time >= {start * 1000} AND time < {end * 1000} GROUP BY {groups}"
        ):
            yield Points(series.get("tags", {}), series["columns"][1:], series.get("values", []))

    def _shown(self, what: str) -> list[list[str]]:
        return [row for series in self._series(f"SHOW {what}") for row in series.get("values", [])]

    def _series(self, statement: str) -> Iterator[dict[str, Any]]:
        settings = self._settings
        query = {"db": settings.database or settings.bucket, "q": statement}
        query |= {"chunked": "true", "chunk_size": str(_POINTS_AT_ONCE)}
        try:
            with (
                http_client(settings) as client,
                client.stream("GET", "/query", params=query, timeout=_TIMEOUT_S) as answer,
            ):
                if answer.status_code != 200:
                    told = (
                        f"HTTP {answer.status_code}: {answer.read()[:300].decode(errors='replace')}"
                    )
                    fault = InputError if answer.status_code < 500 else OSError
                    raise fault(f"{settings.destination}: {told.strip()}")
                yield from self._chunks(answer.iter_lines())
        except (httpx.HTTPError, json.JSONDecodeError) as error:
            raise OSError(f"{settings.url}: no answer of an InfluxDB: {error}") from None

    def _chunks(self, lines: Iterator[str]) -> Iterator[dict[str, Any]]:
        """An error comes with status 200, and a cut-off answer is one that promises more."""
        more = False
        for chunk in map(json.loads, filter(None, lines)):
            for result in chunk.get("results", [chunk]):
                if "error" in result:
                    raise InputError(f"{self._settings.destination}: {result['error']}")
                more = result.get("partial", False)
                yield from result.get("series", [])
        if more:
            raise OSError(f"{self._settings.url}: the answer was cut short. Ask for less time.")


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'
