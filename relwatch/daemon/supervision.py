"""Tells systemd that the daemon is ready and alive, by the protocol of sd_notify(3).

Ready means that the journal is open and HTTP is served. A broker that is away does not count
against that, since a restart would not bring it back; it shows in the status line.
"""

import asyncio
import logging
import os
import socket
import sqlite3
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from relwatch.daemon.health import problems
from relwatch.daemon.parts import Parts

_log = logging.getLogger(__name__)

_STATUS_EVERY_S = 5.0
_LONGEST_STATUS = 500


@asynccontextmanager
async def supervised(parts: Parts) -> AsyncIterator[None]:
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        yield
        return
    if error := _notify(address, "READY=1"):
        _log.warning("systemd cannot be told that relwatch is ready: %s", error)
    alive = asyncio.create_task(_keep_alive(address, parts))
    try:
        yield
    finally:
        alive.cancel()
        _notify(address, "STOPPING=1")


async def _keep_alive(address: str, parts: Parts) -> None:
    """Falls silent if the event loop or the worker threads hang, or the journal cannot be read."""
    watchdog_s = _watchdog_s()
    while True:
        try:
            position = await asyncio.to_thread(parts.journal.position)
        except sqlite3.Error as error:
            _notify(address, _status([f"the journal failed: {error}"]))
        else:
            told = [f"{part}: {problem}" for part, problem in problems(parts).items() if problem]
            status = _status([f"journal position {position}", *told])
            _notify(address, f"{status}\nWATCHDOG=1" if watchdog_s else status)
        await asyncio.sleep(min(watchdog_s / 3 or _STATUS_EVERY_S, _STATUS_EVERY_S))


def _status(remarks: list[str]) -> str:
    # A line break in a server's answer would start a message of its own.
    return "STATUS=" + " ".join("; ".join(remarks).split())[:_LONGEST_STATUS]


def _watchdog_s() -> float:
    """0 if there is no watchdog, or it is meant for another process."""
    microseconds, own = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    is_ours = os.environ.get("WATCHDOG_PID", own) == own
    return int(microseconds) / 1e6 if microseconds.isdecimal() and is_ours else 0


def _notify(address: str, message: str) -> OSError | None:
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            name = "\0" + address[1:] if address.startswith("@") else address
            channel.sendto(message.encode(errors="replace"), name)
    except OSError as error:
        return error
    return None
