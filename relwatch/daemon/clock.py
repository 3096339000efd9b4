"""The only place where the present time is read."""

import time

from relwatch.models.instants import Instant


def now() -> Instant:
    return time.time_ns() // 1000
