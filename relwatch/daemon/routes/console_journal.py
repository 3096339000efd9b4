"""What the console's Events page reads from the journal, and writes to it."""

from datetime import date, datetime, time, timedelta
from typing import Annotated

from fastapi import APIRouter, Body, Query
from fastapi.responses import JSONResponse, Response

from relwatch.adapters.event_fields import event_fields
from relwatch.adapters.messages.results import document, to_json
from relwatch.daemon import clock
from relwatch.daemon.console import event_search
from relwatch.daemon.console.hand_entry import entered
from relwatch.daemon.parts import Parts
from relwatch.models.events.event import Kind
from relwatch.models.instants import DAWN, NEVER, Instant, from_datetime

_EVENTS_SHOWN, _QUARANTINE_SHOWN, _PAYLOAD_SHOWN = 25, 200, 400

_Day = Annotated[date | None, Query(lt=date.max)]


def router(parts: Parts) -> APIRouter:
    routes = APIRouter(prefix="/console")

    def midnight(day: date) -> Instant:
        return from_datetime(datetime.combine(day, time(), parts.zone))

    @routes.get("/events")
    def events(
        search: Annotated[str, Query(max_length=200)] = "",
        component: str = "",
        kind: str = "",
        first: _Day = None,
        last: _Day = None,
        offset: Annotated[int, Query(ge=0, lt=2**53)] = 0,
    ) -> Response:
        since = midnight(first) if first else DAWN
        before = midnight(last + timedelta(days=1)) if last else NEVER
        asked = event_search.Search(search.strip(), component.strip(), kind, since, before)
        count, found = event_search.search(parts.journal, asked, offset, _EVENTS_SHOWN)
        page = {"count": count, "offset": offset, "size": _EVENTS_SHOWN, "entries": document(found)}
        return JSONResponse({"events": page, "kinds": list(Kind)})

    @routes.post("/events")
    def log(typed: Annotated[dict[str, object], Body()]) -> Response:
        found = entered(parts.cycle.assessor.plant, parts.journal, typed, clock.now())
        stated = [event_fields(event) for event in found]
        receipt, _ = parts.intake.post(to_json(stated).encode())
        return JSONResponse({"stored": receipt.stored, "event": stated[0]})

    @routes.get("/quarantine")
    def quarantine() -> Response:
        contents = document(parts.journal.quarantine.newest(_QUARANTINE_SHOWN))
        for entry in contents["entries"]:
            if len(entry["payload"]) > _PAYLOAD_SHOWN:
                entry["payload"] = f"{entry['payload'][:_PAYLOAD_SHOWN]}…"
        return JSONResponse(contents)

    return routes
