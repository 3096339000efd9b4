"""The routes that list the recommendations and take decisions on them."""

import asyncio
import json

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.decisions import decision_event
from relwatch.adapters.messages.results import document
from relwatch.adapters.validation import printable
from relwatch.daemon import clock
from relwatch.daemon.parts import Parts
from relwatch.models.advice.decisions import decided, not_current
from relwatch.models.errors import InputError

_LARGEST_DECISION = 65_536


def router(parts: Parts) -> APIRouter:
    routes = APIRouter(prefix="/api/v1/recommendations")

    @routes.get("")
    async def recommendations() -> JSONResponse:
        """Those of the latest assessment, ranked."""
        result = (await parts.latest()).document
        return JSONResponse({key: result[key] for key in ("at", "stale", "recommendations")})

    @routes.post("/{recommendation}/decision")
    async def decide(recommendation: str, request: Request) -> JSONResponse:
        """Takes `decision` (accept, defer or dismiss), `until`, `note` and `by`."""
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LARGEST_DECISION:
                raise HTTPException(413, "That is too long for a decision. Shorten its note.")
        current = (await parts.latest()).assessment.advice.recommendations
        advice = next((own for own in current if own.id == recommendation), None)
        if advice is None:
            raise HTTPException(404, not_current(recommendation))
        try:
            event = decision_event(advice.id, json.loads(body), clock.now(), parts.zone)
        except InputError as error:
            raise InputError(printable(str(error))) from None
        except (ValueError, RecursionError):
            raise InputError('Send JSON, such as {"decision": "accept"}.') from None
        await asyncio.to_thread(parts.journal.append, Intake([event]), "decision")
        parts.cycle.wake()
        return JSONResponse(document(decided(advice, event, event.time)))

    return routes
