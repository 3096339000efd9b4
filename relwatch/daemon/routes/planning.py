"""The routes for planning. Each answer is worked out on request, one at a time."""

import asyncio
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import JSONResponse, Response

from relwatch.adapters import units
from relwatch.adapters.messages.results import document
from relwatch.adapters.plant_file.parameters import stated_parameters
from relwatch.adapters.schedule_files.table import to_csv
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.parts import Parts
from relwatch.daemon.planning.asking import Asked, answer
from relwatch.daemon.routes.queries import refuse_unknown, with_plus
from relwatch.models.assessment.assessor import Options
from relwatch.models.assessment.results import Assessment
from relwatch.models.instants import SECOND
from relwatch.models.planning.schedule import schedule
from relwatch.models.planning.timetable import Schedule
from relwatch.models.systems.question import Method

_FRESH = 90 * SECOND
_WHAT_IF_KEYS = ("out", "from", "for", "set", "budget", "system", "horizon", "draws")


def _download(content: bytes, media_type: str, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=media_type, headers=headers)


class _Desk:
    def __init__(self, parts: Parts) -> None:
        self._parts, self.one_at_a_time = parts, asyncio.Lock()
        self._last: tuple[Assessment, Schedule] | None = None

    def options(self, horizon: str | None) -> Options:
        options = self._parts.cycle.options
        return (
            options
            if horizon is None
            else replace(options, horizon_h=argument("horizon", horizon, units.hours))
        )

    async def assessment(self, options: Options) -> Assessment:
        """The latest, unless the journal, plant or clock has moved on, or the options differ."""
        parts, latest = self._parts, (await self._parts.latest()).assessment
        position = await asyncio.to_thread(parts.journal.position)
        current = latest.journal_position == position and options == parts.cycle.options
        current &= latest.situation.learned.stated is parts.cycle.assessor.plant
        if current and 0 <= clock.now() - latest.situation.record.at < _FRESH:
            return latest
        fresh = await asyncio.to_thread(parts.cycle.on_demand, options, clock.now(), None)
        return fresh.assessment

    async def schedule(self, request: Request, horizon: str | None) -> Schedule:
        refuse_unknown(request, ["horizon"])
        async with self.one_at_a_time:
            now = await self.assessment(self.options(horizon))
            if self._last is None or self._last[0] is not now:
                made = await asyncio.to_thread(schedule, now.situation, now.advice.recommendations)
                self._last = now, made
            return self._last[1]


def router(parts: Parts) -> APIRouter:
    routes, desk = APIRouter(), _Desk(parts)

    @routes.get("/api/v1/what-if")
    async def what_if(
        request: Request,
        out: Annotated[list[str] | None, Query()] = None,
        start: Annotated[str | None, Query(alias="from")] = None,
        duration: Annotated[str | None, Query(alias="for")] = None,
        changes: Annotated[list[str] | None, Query(alias="set")] = None,
        budget: str | None = None,
        system: str | None = None,
        horizon: str | None = None,
        draws: int | None = None,
    ) -> JSONResponse:
        """The risk with components out or parameters changed, against the baseline."""
        refuse_unknown(request, _WHAT_IF_KEYS)
        asked = Asked(out or [], with_plus(start), duration, changes or [], budget, system)
        options = desk.options(horizon)
        options = options if draws is None else replace(options, draws=draws)
        if options.method not in (Method.EXACT, Method.MARKOV_CUTS):
            options = replace(options, method=Method.AUTO)
        async with desk.one_at_a_time:
            plant_file, assessor = parts.source.running
            record = await asyncio.to_thread(parts.cycle.record, assessor.plant, clock.now())
            result = await asyncio.to_thread(answer, asked, assessor, plant_file, record, options)
        return JSONResponse(document(result))

    @routes.get("/api/v1/what-if/parameters")
    def parameters() -> JSONResponse:
        """The numbers of the plant file that `set` can change, as the file states them."""
        stated = stated_parameters(parts.plant_file) if parts.plant_file else []
        listed = [{"name": own.name, "value": own.value, "unit": own.unit} for own in stated]
        return JSONResponse({"parameters": listed})

    @routes.get("/api/v1/schedule")
    async def as_json(request: Request, horizon: str | None = None) -> JSONResponse:
        """The due work in its windows, and what could not be placed."""
        return JSONResponse(document(await desk.schedule(request, horizon)))

    @routes.get("/api/v1/schedule.ics")
    async def as_ical(request: Request, horizon: str | None = None) -> Response:
        """The same as iCalendar."""
        from relwatch.adapters.schedule_files.ical import to_ical

        content = await asyncio.to_thread(to_ical, await desk.schedule(request, horizon))
        return _download(content, "text/calendar", "schedule.ics")

    @routes.get("/api/v1/schedule.csv")
    async def as_csv(request: Request, horizon: str | None = None) -> Response:
        """The same as CSV."""
        content = to_csv(await desk.schedule(request, horizon), parts.zone)
        return _download(content, "text/csv", "schedule.csv")

    return routes
