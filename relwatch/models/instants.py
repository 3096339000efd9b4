"""Instants as whole microseconds since 1970 UTC.

Sums of integers do not depend on their order, so a history that was built in steps equals, to
the last bit, the one built at once.
"""

from datetime import UTC, datetime, timedelta

Instant = int

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
USUAL_HORIZON_H = 720.0
"""How far ahead forecasts and advice look, unless another horizon is asked for."""
DAWN: Instant = -(2**62)
"""Before every event."""
NEVER: Instant = 2**62
"""After every event: the end of whatever is still open."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_FIRST, _LAST = (
    (datetime(year, 1, 1, tzinfo=UTC) - _EPOCH) // _MICROSECOND for year in (1000, 9999)
)


def from_datetime(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(instant: Instant) -> datetime:
    return _EPOCH + timedelta(microseconds=instant)


def iso(instant: Instant) -> str:
    return to_datetime(instant).isoformat().replace("+00:00", "Z")


def later(instant: Instant, hours: float) -> Instant:
    """Kept within the years that a date can hold."""
    return min(max(instant + round(min(max(hours, -1e9), 1e9) * HOUR), _FIRST), _LAST)
