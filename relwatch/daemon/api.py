"""The HTTP routes."""

import asyncio
import logging
import sqlite3
from dataclasses import replace
from importlib.metadata import version
from typing import Annotated

from fastapi import FastAPI, Query, Request
from fastapi.responses import JSONResponse, Response
from starlette.requests import ClientDisconnect

from relwatch.adapters import units
from relwatch.adapters.event_fields import EventForm
from relwatch.adapters.messages.results import document
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import printable
from relwatch.daemon import clock
from relwatch.daemon.access import Access
from relwatch.daemon.actions import actions
from relwatch.daemon.health import status_of
from relwatch.daemon.parts import Parts
from relwatch.daemon.request_bodies import BodyLimit, json_body
from relwatch.daemon.request_costs import CostLimit
from relwatch.daemon.routes import advice, alerts, console, imports, metrics, planning
from relwatch.daemon.routes.queries import refuse_unknown, with_plus
from relwatch.models.errors import InputError

_log = logging.getLogger(__name__)

_REASONS_SHOWN = 100


def create_app(parts: Parts) -> FastAPI:
    # The built-in documentation pages load scripts from the internet.
    app = FastAPI(title="relwatch", version=version("relwatch"), docs_url=None, redoc_url=None)
    http = parts.settings.http
    app.add_middleware(BodyLimit)
    app.add_middleware(CostLimit, components=lambda: len(parts.cycle.assessor.plant.components))
    app.add_middleware(Access, settings=http)
    if not http.listen.is_loopback and not http.tls:
        _log.warning(
            "tokens reach %s unencrypted. Set http.certificate_file, or put a proxy with TLS in "
            "front.",
            http.listen,
        )
    one_at_a_time = asyncio.Lock()

    @app.exception_handler(InputError)
    def bad_input(_request: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": printable(str(error))}, 422)

    @app.exception_handler(sqlite3.Error)
    def journal_failed(_request: Request, error: sqlite3.Error) -> JSONResponse:
        return JSONResponse({"detail": f"The journal failed: {error}. Try again."}, 503)

    @app.exception_handler(ClientDisconnect)
    def broken_off(_request: Request, _error: ClientDisconnect) -> Response:
        return Response(status_code=400)

    @app.get("/readyz")
    async def ready() -> JSONResponse:
        """200 once the journal is open and the feeds are subscribed."""
        is_ready = not any(parts.feeds().values())
        return JSONResponse({"ready": is_ready}, 200 if is_ready else 503)

    @app.get("/api/v1/status")
    def status() -> JSONResponse:
        """The journal's position, and what is wrong with each feed and output."""
        return JSONResponse(status_of(parts))

    @app.post("/api/v1/events", openapi_extra=json_body(EventForm, or_list=True))
    async def post_events(request: Request) -> JSONResponse:
        """One event or a list. 200: all stored. 207: some quarantined. 422: all quarantined."""
        receipt, intake = await asyncio.to_thread(parts.intake.post, await request.body())
        reasons = [printable(f"{r.where}: {r.reason}") for r in intake.rejected[:_REASONS_SHOWN]]
        code = 200 if not intake.rejected else 207 if intake.events else 422
        return JSONResponse({**receipt._asdict(), "reasons": reasons}, code)

    @app.get("/api/v1/assessment")
    async def assessment(
        request: Request,
        at: str | None = None,
        position: int | None = None,
        horizon: str | None = None,
        draws: int | None = None,
    ) -> Response:
        """The latest result. With any parameter, one that is worked out for this request."""
        refuse_unknown(request, ["at", "position", "horizon", "draws"])
        if not request.query_params:
            return Response((await parts.latest()).json, media_type="application/json")
        options = parts.cycle.options
        try:
            at = with_plus(at)
            moment = clock.now() if at is None else instant(at, parts.zone)
            if horizon is not None:
                options = replace(options, horizon_h=units.hours(horizon))
        except ValueError as error:
            raise InputError(str(error)) from None
        options = options if draws is None else replace(options, draws=draws)
        async with one_at_a_time:
            result = await asyncio.to_thread(parts.cycle.on_demand, options, moment, position)
        return Response(result.json, media_type="application/json")

    @app.get("/api/v1/quarantine")
    def quarantine(limit: Annotated[int, Query(ge=0, le=10_000)] = 100) -> JSONResponse:
        """What could not be read, newest first."""
        return JSONResponse(document(parts.journal.quarantine.newest(limit)))

    @app.get("/api/v1/actions")
    def who_did_what(
        by: str | None = None,
        limit: Annotated[int, Query(ge=0, le=1000)] = 100,
        offset: Annotated[int, Query(ge=0, le=2**53)] = 0,
    ) -> JSONResponse:
        """Who posted events, decided, imported or retracted, newest first."""
        return JSONResponse({"actions": document(actions(parts.journal, by, limit, offset))})

    for routes in (advice, alerts, console, imports, metrics, planning):
        app.include_router(routes.router(parts))
    return app
