"""What a server's history says of a gap, and whether it says all."""

from dataclasses import dataclass, replace
from typing import Any

from relwatch.adapters.opcua import nodes
from relwatch.adapters.opcua.session import MOST_HISTORY, Session
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.models.instants import Instant

_MARGIN = 1000
"""Some servers keep milliseconds only, and the end of a request is left out."""


@dataclass(frozen=True)
class Backfill:
    samples: list[Sample]
    complete: bool


NOTHING = Backfill([], complete=False)


async def backfill(
    session: Session, node: Any, latest: Instant, present: Sample, *, restarted: bool
) -> Backfill:
    """The values after the `latest` known one, and before the `present` one.

    A server answers "good" also when its history was wiped or overwritten. So the history counts
    as complete only if it reaches back to the latest known value, leads up to the present one,
    was read to its end, and the server has run all the while.
    """
    if present.time is None or present.time < latest:
        return NOTHING
    values = await session.history(node, latest - _MARGIN, present.time + _MARGIN) or []
    found = [
        (own.time, own)
        for value in values
        if value.StatusCode is None or nodes.status_name(value.StatusCode) != "BadBoundNotFound"
        if (own := nodes.sample(value, Origin.DATED)).time is not None and own.time <= present.time
    ]
    found.sort(key=lambda entry: entry[0])
    complete = (
        bool(found)
        and len(values) < MOST_HISTORY
        and not (restarted or present.doubt or found[0][1].doubt)
        and found[0][0] <= latest
        and found[-1][1].value == present.value
    )
    origin = Origin.DATED if complete else Origin.HISTORICAL
    return Backfill([replace(own, origin=origin) for time, own in found if time > latest], complete)
