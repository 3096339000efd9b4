"""The console: its files, signing in, and what its pages ask for. All but `/` is internal."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response

from relwatch.adapters.messages.results import document
from relwatch.adapters.timestamps import common_name
from relwatch.daemon import access, clock
from relwatch.daemon.alerting.output import Alerting
from relwatch.daemon.console import assets
from relwatch.daemon.console.board import Board, page_of
from relwatch.daemon.console.dossier import dossier
from relwatch.daemon.console.tornado import tornado
from relwatch.daemon.health import status_of
from relwatch.daemon.parts import Parts
from relwatch.daemon.routes import console_journal
from relwatch.models.errors import suggestion
from relwatch.models.estimates.rate_curve import rate_curve
from relwatch.models.instants import iso

_ALERTS_SHOWN = 4

_Offset = Annotated[int, Query(ge=0)]


def router(parts: Parts) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    for more in (_frame(parts), _pages(parts), console_journal.router(parts)):
        routes.include_router(more)
    return routes


def _frame(parts: Parts) -> APIRouter:
    routes, http = APIRouter(), parts.settings.http

    @routes.get("/")
    def page(request: Request) -> Response:
        return assets.asset("index.html").answer(request.headers)

    @routes.get(assets.STATIC + "{name:path}")
    def static(name: str, request: Request) -> Response:
        if name not in assets.paths():
            raise HTTPException(404)
        return assets.asset(name).answer(request.headers)

    @routes.post(access.SIGN_IN)
    async def sign_in(request: Request) -> Response:
        """The body is the token."""
        offered = (await request.body()).strip()
        if not access.holder(http, offered):
            raise HTTPException(403, "That is not the token. Check it, and try again.")
        answer = JSONResponse({})
        access.grant_pass(offered, request, answer)
        return answer

    @routes.post(access.SIGN_OUT)
    def sign_out(request: Request) -> Response:
        answer = JSONResponse({})
        answer.delete_cookie(access.cookie_name(request))
        return answer

    @routes.get("/console/pulse")
    async def pulse(request: Request) -> Response:
        """Polled each second. It never waits for an assessment."""
        result, plant = await parts.cycle.latest(0), parts.cycle.assessor.plant
        alerting = parts.outputs["alerts"]
        assert isinstance(alerting, Alerting)
        alerts = page_of(alerting.lasting_first(), size=_ALERTS_SHOWN)
        entries = [document(own) | {"clearing": clearing} for own, clearing in alerts["entries"]]
        return JSONResponse(
            {
                "now": iso(clock.now()),
                "plant": plant.name,
                "timezone": common_name(plant.timezone),
                "interval_h": parts.settings.assessment.interval,
                "caller": access.caller_of(request)._asdict() if http.holders else None,
                "at": result and result.document["at"],
                "stale": result and result.assessment.stale,
                "alerts": alerts | {"entries": entries},
                "status": await asyncio.to_thread(status_of, parts),
            }
        )

    return routes


def _pages(parts: Parts) -> APIRouter:
    routes = APIRouter(prefix="/console")
    boards: list[Board] = []
    one_at_a_time = asyncio.Lock()

    async def latest() -> Board:
        result = await parts.latest()
        if not boards or boards[0].result is not result:
            boards[:] = [Board(result)]
        return boards[0]

    Latest = Annotated[Board, Depends(latest)]

    def known_system(board: Latest, name: str) -> str:
        plant = board.situation.plant
        if name not in plant.systems:
            raise HTTPException(404, f'"{name}" is no system.{suggestion(name, plant.systems)}')
        if name not in board.standings:
            raise HTTPException(503, f"{name} has not been solved. The Overview says why.")
        return name

    def known_component(board: Latest, name: str) -> str:
        plant = board.situation.plant
        if name not in plant.components:
            hint = suggestion(name, plant.components) or " Its events count once it is."
            raise HTTPException(404, f'"{name}" is not in the plant file.{hint}')
        return name

    Component = Annotated[str, Depends(known_component)]
    System = Annotated[str, Depends(known_system)]

    @routes.get("/overview")
    def overview(board: Latest) -> Response:
        return JSONResponse(board.overview())

    @routes.get("/systems")
    def systems(board: Latest, search: str = "", offset: _Offset = 0) -> Response:
        return JSONResponse(board.systems(search, offset))

    @routes.get("/system")
    def system(board: Latest, name: System, part: str = "", width: int = 1200) -> Response:
        return JSONResponse(board.system(name, part, width))

    @routes.get("/sensitivity")
    async def sensitivity(board: Latest, name: System) -> Response:
        async with one_at_a_time:
            found = await asyncio.to_thread(tornado, board.situation, name)
        return JSONResponse(board.context | document(found))

    @routes.get("/components")
    def components(
        board: Latest,
        search: str = "",
        kind: Annotated[str, Query(alias="type")] = "",
        state: str = "",
        order: str = "",
        offset: _Offset = 0,
    ) -> Response:
        return JSONResponse(board.components(search, kind, state, order, offset))

    @routes.get("/component")
    def component(board: Latest, name: Component) -> Response:
        return JSONResponse(dossier(board, name))

    @routes.get("/rate-curve")
    async def rate_over_time(board: Latest, name: Component) -> Response:
        async with one_at_a_time:
            points = await asyncio.to_thread(rate_curve, board.situation.learned, name)
        return JSONResponse(document(points))

    @routes.get("/names")
    def names(board: Latest, search: str = "", system: str | None = None) -> Response:
        return JSONResponse(board.names(search, system and known_system(board, system)))

    @routes.get("/recommendations")
    def recommendations(
        board: Latest, search: str = "", status: str = "", offset: _Offset = 0
    ) -> Response:
        return JSONResponse(board.recommendations(search, status, offset))

    @routes.get("/report")
    def report(board: Latest) -> Response:
        from relwatch.daemon.report.page import report_page

        return HTMLResponse(report_page(board))

    return routes
