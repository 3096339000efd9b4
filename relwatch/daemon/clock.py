"""The present time for the daemon and the commands, and noticing when the clock is set."""

import time
from typing import NamedTuple

from relwatch.models.instants import SECOND, Instant

_LEAST_STEP = 5 * SECOND


def now() -> Instant:
    return time.time_ns() // 1000


class Step(NamedTuple):
    before: Instant
    after: Instant


class Steps:
    """Notices that the clock was set, or that the machine slept, by one that cannot be set."""

    def __init__(self) -> None:
        self._last = now(), time.monotonic()

    def look(self) -> Step | None:
        (then, steady_then), self._last = self._last, (now(), time.monotonic())
        present, steady = self._last
        expected = then + round((steady - steady_then) * SECOND)
        return Step(expected, present) if abs(present - expected) >= _LEAST_STEP else None
