"""A checked plant. Times are hours and rates are per hour."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.plant.laws import Law
from relwatch.models.plant.learning import Learning
from relwatch.models.plant.machines import StateMachine
from relwatch.models.plant.operation import Operation
from relwatch.models.plant.priors import Prior
from relwatch.models.plant.structure import Logic
from relwatch.models.plant.upkeep import Upkeep
from relwatch.models.plant.windows import Windows

Pooling = Literal["none", "partial", "full"]
DETECTED, HIDDEN = "detected", "hidden"
"""The aspects that every component has, beside its modes."""


@dataclass(frozen=True)
class ProofTest:
    interval_h: float
    first_h: float
    coverage: float = 1.0
    """The share of hidden failures that it can find. A test finds all that a lesser one does."""
    success: float = 1.0
    """The chance, each time anew, that it finds a failure which it can find."""
    duration_h: float = 0.0
    """For this long the component is out of service. What the test finds is known at its end."""
    name: str | None = None
    """By which a test event's `task` tells it from the component's other tests."""


@dataclass(frozen=True)
class Mode:
    """One way to fail. A component is in at most one at a time."""

    name: str
    """COMPONENT.MODE, or the component's own name if it has no named modes."""
    failure_rate: Prior
    repair_time: Prior
    coverage: float
    hidden_repair_time: Prior
    life: tuple[Law, ...] = ()
    """Hazards over age, on top of `failure_rate`, of a mode that is never repaired."""
    probability: float = 0.0
    """That it is there from the start, and for good."""
    wears: bool = False
    """Mechanisms cause it, and `failure_rate` is only their equivalent for the Markov methods."""
    renewed_life: tuple[Law, ...] = ()
    """The laws of a mode that is repaired. `failure_rate` is then only their equivalent."""
    replace_at_h: float = math.inf
    repair_law: Law | None = None
    """The form of its repair times, whose mean is `repair_time`. By default exponential."""


@dataclass(frozen=True)
class Component:
    name: str
    type: str | None
    modes: tuple[Mode, ...]
    """The first also stands for planned work, test outages and failures of no stated mode."""
    tests: tuple[ProofTest, ...] = ()
    pooling: Pooling = "none"
    is_condition: bool = False
    """It can make the system unavailable, but its own failure initiates nothing."""
    rate_from_life: bool = False
    """It ages and is renewed, so its rate is 1 / its mean life."""
    in_service: Instant = DAWN
    retired: Instant = NEVER

    def mode(self, label: str | None) -> Mode:
        """The mode that an event names."""
        return next((m for m in self.modes if m.name == f"{self.name}.{label}"), self.modes[0])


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
    modes: tuple[str, ...]
    """Per member, the mode that it fails in."""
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
    modes: tuple[str, ...]
    """Per member, the mode whose rate rises."""
    extra_rates: tuple[float, ...]
    factor: float


@dataclass(frozen=True)
class Crew:
    name: str
    members: tuple[str, ...]
    size: int


@dataclass(frozen=True)
class Standby:
    """The first `needed` members run. The others wait, at `idle_factor` times their rates."""

    name: str
    members: tuple[str, ...]
    needed: int
    idle_factor: float
    switch_success: float
    switch_back: bool


Tie = CommonCause | LoadSharing | Crew | Standby | StateMachine
"""Something that makes its `members`, components or machines, depend on each other."""


@dataclass(frozen=True)
class Target:
    figure: Literal["unavailability", "pfd_avg", "pfh"]
    limit: float
    with_planned_work: bool = False
    availability: float | None = None
    sil: int | None = None
    """The last two say how the limit was stated."""


TARGET_LABELS = {"unavailability": "unavailability", "pfd_avg": "PFDavg", "pfh": "PFH"}


@dataclass(frozen=True)
class System:
    name: str
    fails_when: Logic
    target: Target | None = None
    assumptions: tuple[str, ...] = ()
    independence: str | None = None
    """The stated reason why its like redundant components need no common cause."""


class Leaf(NamedTuple):
    """What a name in a system's logic stands for."""

    owner: str
    """A component or a machine."""
    aspect: str | None
    """A mode's full name, DETECTED, HIDDEN or a machine's state. None is down in any way."""


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    name: str
    fingerprint: str
    """SHA-256 of what the plant file says, without its comments and layout."""
    timezone: ZoneInfo
    observed_since: Instant | None
    observed_until: Instant | None
    components: Mapping[str, Component]
    machines: Mapping[str, StateMachine] = field(default_factory=dict)
    ties: tuple[Tie, ...] = ()
    """The machines are among them."""
    systems: Mapping[str, System] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    subsystems: Mapping[str, Logic] = field(default_factory=dict)
    learning: Learning = field(default_factory=Learning)
    operation: Operation = field(default_factory=Operation)
    upkeep: Upkeep = field(default_factory=Upkeep)
    windows: Windows = field(default_factory=Windows)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.components)} components>"

    @cached_property
    def modes(self) -> Mapping[str, Mode]:
        return {mode.name: mode for own in self.components.values() for mode in own.modes}

    @cached_property
    def leaves(self) -> Mapping[str, Leaf]:
        """Every name that logic may use."""
        leaves: dict[str, Leaf] = {}
        for name, component in self.components.items():
            leaves |= {f"{name}.{aspect}": Leaf(name, aspect) for aspect in (DETECTED, HIDDEN)}
            leaves |= {mode.name: Leaf(name, mode.name) for mode in component.modes}
        for name, machine in self.machines.items():
            leaves |= {f"{name}.{state}": Leaf(name, state) for state in machine.states}
        return leaves | {name: Leaf(name, None) for name in (*self.components, *self.machines)}

    @cached_property
    def ties_of(self) -> Mapping[str, list[Tie]]:
        index: dict[str, list[Tie]] = defaultdict(list)
        for tie in self.ties:
            for member in tie.members:
                index[member].append(tie)
        return {name: index[name] for name in (*self.components, *self.machines)}

    def true_events(self, down: Iterable[tuple[str, int]]) -> frozenset[str]:
        """The basic events of components known to be down, each in the mode of that number."""
        return frozenset(
            leaf
            for name, mode in down
            for leaf in (name, f"{name}.{DETECTED}", self.components[name].modes[mode].name)
        )

    def causes_of(self, mode: str) -> list[CommonCause]:
        ties = self.ties_of[self.leaves[mode].owner]
        return [tie for tie in ties if isinstance(tie, CommonCause) and mode in tie.modes]

    def can_hide(self, mode: str) -> bool:
        """Whether a failure in this mode, its own or a shock's, can go unrevealed."""
        shocks = (cause.detection.detected for cause in self.causes_of(mode))
        return min([self.modes[mode].coverage, *shocks]) < 1
