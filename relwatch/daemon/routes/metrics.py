"""The route that Prometheus scrapes."""

import asyncio

from fastapi import APIRouter
from fastapi.responses import Response

from relwatch.daemon.parts import Parts


def router(parts: Parts) -> APIRouter:
    routes = APIRouter()

    @routes.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """The daemon's health and the latest result, in Prometheus's text format."""
        from relwatch.daemon.exposition import MEDIA_TYPE, exposition

        # Without waiting for a first result: the health has to be seen most when there is none.
        result = await parts.cycle.latest(0)
        text = await asyncio.to_thread(exposition, parts, result.assessment if result else None)
        return Response(text, media_type=MEDIA_TYPE)

    return routes
