"""Instants as whole microseconds since 1970 UTC.

Sums of integers do not depend on their order, so a history that was built in steps equals, to
the last bit, the one built at once.
"""

from datetime import UTC, datetime, timedelta

Instant = int

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
DAWN: Instant = -(2**62)
"""Before every event."""
NEVER: Instant = 2**62
"""After every event: the end of whatever is still open."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def from_datetime(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(instant: Instant) -> datetime:
    return _EPOCH + timedelta(microseconds=instant)


def iso(instant: Instant) -> str:
    return to_datetime(instant).isoformat().replace("+00:00", "Z")
