"""One piece of advice."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.instants import DAWN, Instant

Status = Literal["open", "accepted", "deferred", "dismissed"]
NOTHING = Estimate(0.0)
_INTERNAL = {"internal": True}


@dataclass(frozen=True)
class Job:
    """Work on one component that needs a crew and a time."""

    duration_h: float
    takes_out: bool
    """Whether it takes a working component out of service meanwhile."""


class Step(NamedTuple):
    component: str
    due: datetime
    job: Job


@dataclass(frozen=True)
class Decision:
    decision: str
    time: datetime
    until: datetime | None
    note: str | None
    by: str | None


@dataclass(frozen=True)
class Recommendation:
    """The field names are those of the published result.

    A benefit is what it would cost to put the advice off by one horizon, from when it is due.
    """

    action: str
    component: str
    """What it is about: a component, or else a type, a task or a system."""
    reason: str
    systems: tuple[str, ...]
    benefit_h: Estimate
    """Expected system downtime avoided, summed over the systems."""
    id: str = ""
    """The same in every assessment until the matching plant event closes it."""
    components: tuple[str, ...] = ()
    """All that it concerns."""
    due: datetime | None = None
    """In the past if it is overdue. None if there is nothing to do."""
    benefit: Estimate = NOTHING
    """On the plant's one ranking scale."""
    benefit_unit: str = "h"
    """A currency, or h."""
    evidence: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict)
    """The numbers behind the reason, by name."""
    job: Job | None = None
    status: Status = "open"
    decision: Decision | None = None
    """The latest. A deferral that has run out leaves the status open."""
    steps: tuple[Step, ...] = field(default=(), metadata=_INTERNAL)
    """The jobs of advice about a system, by time. `job` and `due` are those of the first."""
    waits_for: tuple[str, ...] = field(default=(), metadata=_INTERNAL)
    """With these down, its job would stop a system."""
    recurs_h: float | None = field(default=None, metadata=_INTERNAL)
    """It falls due anew this often, and a dismissal is of one turn only."""
    arose: Instant = field(default=DAWN, metadata=_INTERNAL)
    """A decision before this was about an earlier episode."""

    @property
    def work(self) -> tuple[Step, ...]:
        if self.steps or self.job is None or self.due is None:
            return self.steps
        return (Step(self.component, self.due, self.job),)

    @property
    def unpriced(self) -> bool:
        """It guards a system against downtime that nobody has put a price on."""
        guards = self.action in ("repair", "protect", "test", "test_interval")
        return guards and not abs(self.benefit.point) > 0 and self.benefit_h.point > 0


def identity(action: str, *what: object) -> str:
    """`what` is the subject, and whatever the event that closes the advice changes."""
    return f"{action}-{hashlib.sha256(repr(what).encode()).hexdigest()[:10]}"
