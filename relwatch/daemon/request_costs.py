"""Limits on the work that one request can ask for, and on how many may wait for their turn."""

from collections.abc import Callable
from contextlib import suppress

from starlette.datastructures import QueryParams
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from relwatch.adapters import units

_LONGEST_QUERY = 16 * 2**10
_MOST_CHANGES = 100
_MOST_DRAWN = 50_000_000
_LONGEST_SCHEDULE_H = 87_600
_MOST_WAITING = 16
_COSTLY = frozenset(
    {
        *(f"/api/v1/{own}" for own in ("what-if", "export", "imports", "actions")),
        *(f"/api/v1/schedule{form}" for form in ("", ".ics", ".csv")),
        *(f"/console/{own}" for own in ("sensitivity", "rate-curve", "report")),
    }
)
_COSTLY_WITH_A_QUERY = ("/api/v1/assessment", "/console/events")


class CostLimit:
    """Intake and the latest result are never turned away, however many wait for other things."""

    def __init__(self, app: ASGIApp, components: Callable[[], int]) -> None:
        self._app, self._components, self._waiting = app, components, 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, query = scope["path"], scope["query_string"]
        costly = path in _COSTLY or bool(query and path in _COSTLY_WITH_A_QUERY)
        if refusal := self._too_much(path, query) or (costly and self._too_many()):
            await refusal(scope, receive, send)
            return
        self._waiting += costly
        try:
            await self._app(scope, receive, send)
        finally:
            self._waiting -= costly

    def _too_much(self, path: str, query: bytes) -> Response | None:
        if len(query) > _LONGEST_QUERY:
            told = f"The query is longer than {_LONGEST_QUERY >> 10} KiB. Ask for less at a time."
            return JSONResponse({"detail": told}, 414)
        asked, most = QueryParams(query), _MOST_DRAWN // max(self._components(), 1)
        if len(asked.getlist("set")) > _MOST_CHANGES:
            told = f"set: at most {_MOST_CHANGES} changes. A * in a name reaches many parameters."
            return JSONResponse({"detail": told}, 422)
        with suppress(ValueError):  # the route says what is wrong with it
            if float(asked.get("draws", 0)) > most:
                told = f"draws: too many for a request. Draws × components may be {_MOST_DRAWN:,}."
                return JSONResponse({"detail": told}, 422)
        with suppress(KeyError, ValueError):
            if "/schedule" in path and units.hours(asked["horizon"]) > _LONGEST_SCHEDULE_H:
                return JSONResponse(
                    {"detail": "horizon: a schedule looks 10 y ahead at most."}, 422
                )
        return None

    def _too_many(self) -> Response | None:
        if self._waiting < _MOST_WAITING:
            return None
        told = f"{_MOST_WAITING} costly requests are under way or waiting. Try again shortly."
        return JSONResponse({"detail": told}, 429, {"Retry-After": "5"})
