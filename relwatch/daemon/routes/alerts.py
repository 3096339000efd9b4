"""The routes for alerts."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from relwatch.adapters.messages.results import document
from relwatch.daemon.alerting.output import Alerting
from relwatch.daemon.parts import Parts


def router(parts: Parts) -> APIRouter:
    routes = APIRouter()

    @routes.get("/api/v1/alerts")
    def alerts() -> JSONResponse:
        """The active alerts, most urgent first, and how each receiver is doing."""
        alerting = parts.outputs["alerts"]
        assert isinstance(alerting, Alerting)
        return JSONResponse(document(alerting.overview()))

    return routes
