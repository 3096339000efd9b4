"""The lock that a daemon holds on its data directory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from relwatch.models.errors import InputError


@contextmanager
def sole_use(directory: Path, refusal: str, *, wait_s: float = 0) -> Iterator[None]:
    """Keeps daemons out meanwhile. `refusal` is the error's text if one is there already."""
    try:
        held = FileLock(directory / "daemon.lock").acquire(timeout=wait_s)
    except Timeout:
        raise InputError(f"{directory}: {refusal}") from None
    with held:
        yield
