"""On whose behalf the journal is being written.

It is set where a request or a command comes in, so that no way of writing can forget it. Worker
threads that a request starts inherit it. What a feed brings has no author.
"""

import getpass
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_author: ContextVar[str | None] = ContextVar("author", default=None)


def author() -> str | None:
    return _author.get()


@contextmanager
def acting_as(name: str) -> Iterator[None]:
    before = _author.set(name)
    try:
        yield
    finally:
        _author.reset(before)


def acting_as_local_user() -> AbstractContextManager[None]:
    """No token's name holds a colon, so the two kinds of author are never confused."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    return acting_as(f"local:{user}")
