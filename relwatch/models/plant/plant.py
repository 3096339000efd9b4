"""A checked plant. Times are hours and rates are per hour."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from relwatch.models.instants import Instant
from relwatch.models.plant.priors import Prior
from relwatch.models.plant.structure import Logic

Pooling = Literal["none", "full"]


@dataclass(frozen=True)
class ProofTest:
    interval_h: float
    first_h: float


@dataclass(frozen=True)
class Component:
    name: str
    type: str | None
    failure_rate: Prior
    repair_time: Prior
    coverage: float
    hidden_repair_time: Prior
    test: ProofTest | None
    pooling: Pooling
    in_service: Instant
    retired: Instant


@dataclass(frozen=True)
class Detection:
    """The shares of shocks that are revealed in all members, in none, and in some."""

    detected: float
    hidden: float
    mixed: float = 0.0


@dataclass(frozen=True)
class CommonCause:
    """A shock that fails every member that is up: at `rate`, or as a share `beta` of theirs."""

    name: str
    members: tuple[str, ...]
    rate: Prior | None
    beta: float
    detection: Detection
    only_when_all_up: bool
    joint_repair_time: Prior | None


@dataclass(frozen=True)
class LoadSharing:
    """Each other member that is down adds `extra_rates` plus (`factor` - 1) times the own rate."""

    name: str
    members: tuple[str, ...]
    extra_rates: tuple[float, ...]
    factor: float


@dataclass(frozen=True)
class Crew:
    name: str
    members: tuple[str, ...]
    size: int


@dataclass(frozen=True)
class Target:
    availability: float
    with_planned_work: bool


@dataclass(frozen=True)
class System:
    name: str
    fails_when: Logic
    target: Target | None


_Group = TypeVar("_Group", CommonCause, LoadSharing, Crew)


def _by_member(names: Iterable[str], groups: Iterable[_Group]) -> dict[str, list[_Group]]:
    index: dict[str, list[_Group]] = {name: [] for name in names}
    for group in groups:
        for member in group.members:
            index[member].append(group)
    return index


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    name: str
    fingerprint: str
    """SHA-256 of what the plant file says, without its comments and layout."""
    timezone: ZoneInfo
    observed_since: Instant | None
    observed_until: Instant | None
    components: Mapping[str, Component]
    common_causes: tuple[CommonCause, ...]
    load_sharing: tuple[LoadSharing, ...]
    crews: tuple[Crew, ...]
    systems: Mapping[str, System]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.components)} components>"

    @cached_property
    def causes_of(self) -> Mapping[str, list[CommonCause]]:
        return _by_member(self.components, self.common_causes)

    @cached_property
    def loads_of(self) -> Mapping[str, list[LoadSharing]]:
        return _by_member(self.components, self.load_sharing)

    @cached_property
    def crews_of(self) -> Mapping[str, list[Crew]]:
        """At most one per component."""
        return _by_member(self.components, self.crews)

    def can_hide(self, name: str) -> bool:
        """Whether a failure of this component, its own or a shock's, can go unrevealed."""
        return self.components[name].coverage < 1 or any(
            cause.detection.detected < 1 for cause in self.causes_of[name]
        )
