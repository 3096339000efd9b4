"""A schedule. The field names are those of the published result."""

from dataclasses import dataclass
from datetime import datetime

from relwatch.models.systems.figures import ModelIdentity


@dataclass(frozen=True)
class OpenWindow:
    name: str
    start: datetime
    end: datetime
    shutdown: bool
    systems: tuple[str, ...]
    """Those that it stops."""


@dataclass(frozen=True)
class Wanted:
    id: str
    """The recommendation's."""
    action: str
    headline: str
    """The words that go before the component."""
    component: str
    crew: str | None
    due: datetime
    status: str
    reason: str
    note: str | None
    """Of the latest decision on it."""


@dataclass(frozen=True)
class Placed(Wanted):
    start: datetime
    end: datetime
    late_h: float
    window: str | None
    """None for a repair, and where the plant has no windows."""
    shutdown: bool
    takes_out: bool


@dataclass(frozen=True)
class Unplaced(Wanted):
    why: str


@dataclass(frozen=True)
class Schedule:
    plant: ModelIdentity
    at: datetime
    horizon_h: float
    optimal: bool
    """No cheaper schedule exists. Every rule is kept either way."""
    windows: tuple[OpenWindow, ...]
    """Over the horizon, and beyond it those that have work."""
    jobs: tuple[Placed, ...]
    unplaced: tuple[Unplaced, ...]
    assumptions: tuple[str, ...]
