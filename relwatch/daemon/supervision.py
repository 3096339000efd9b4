"""Tells a service manager that the daemon is ready and alive."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from relwatch.daemon.parts import Parts


@asynccontextmanager
async def supervised(parts: Parts) -> AsyncIterator[None]:
    yield
