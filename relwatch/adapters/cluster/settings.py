"""Where simulations, sweeps and draws are run."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from relwatch.adapters.validation import Form, Hours


def _scheduler(address: str) -> str:
    try:
        parts = urlsplit(address)
        if parts.scheme in ("tcp", "tls") and parts.hostname and parts.port:
            return address
    except ValueError:
        pass
    raise ValueError("write the Dask scheduler as tcp://HOST:8786 or tls://HOST:8786.")


class ClusterSettings(Form):
    scheduler: Annotated[str, AfterValidator(_scheduler)] | None = None
    """Without one, the work is done on this machine."""
    threads: Annotated[int, Field(ge=1, le=4096)] | None = None
    """On this machine. By default one per core."""
    patience: Hours = 30 / 3600
    """How long to wait for the scheduler, or for a worker while it has none."""
