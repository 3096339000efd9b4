"""The routes for imports."""

from fastapi import APIRouter

from relwatch.daemon.parts import Parts


def router(parts: Parts) -> APIRouter:
    return APIRouter()
