"""The routes that list the recommendations and take decisions on them."""

import asyncio
import json
from dataclasses import replace

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.decisions import DecisionForm, decision_event
from relwatch.adapters.messages.results import document
from relwatch.daemon import clock
from relwatch.daemon.access import caller_of
from relwatch.daemon.http_settings import ANONYMOUS, UNNAMED_TOKEN
from relwatch.daemon.parts import Parts
from relwatch.daemon.request_bodies import json_body
from relwatch.models.advice.decisions import decided, not_current
from relwatch.models.errors import InputError


def router(parts: Parts) -> APIRouter:
    routes = APIRouter(prefix="/api/v1/recommendations")

    @routes.get("")
    async def recommendations() -> JSONResponse:
        """Those of the latest assessment, ranked."""
        result = (await parts.latest()).document
        return JSONResponse({key: result[key] for key in ("at", "stale", "recommendations")})

    @routes.post("/{recommendation}/decision", openapi_extra=json_body(DecisionForm))
    async def decide(recommendation: str, request: Request) -> JSONResponse:
        """Takes `decision` (accept, defer or dismiss), `until`, `note` and `by`."""
        body = await request.body()
        current = (await parts.latest()).assessment.advice.recommendations
        advice = next((own for own in current if own.id == recommendation), None)
        if advice is None:
            raise HTTPException(404, not_current(recommendation))
        try:
            event = decision_event(advice.id, json.loads(body), clock.now(), parts.zone)
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError('Send JSON, such as {"decision": "accept"}.') from None
        if not event.by and (name := caller_of(request).name) not in (ANONYMOUS, UNNAMED_TOKEN):
            event = replace(event, by=name)
        await asyncio.to_thread(parts.journal.append, Intake([event]), "decision")
        parts.cycle.wake()
        return JSONResponse(document(decided(advice, event, event.time)))

    return routes
