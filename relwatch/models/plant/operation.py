"""How the plant is run, and how that wears its components.

A duty is a set of operating modes of which exactly one holds at a time. A component that wears
follows one duty, and each of its mechanisms has a life law for some of that duty's modes.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from relwatch.models.instants import Instant
from relwatch.models.plant.laws import Law, Weibull
from relwatch.models.plant.priors import Prior

RUNNING, STOPPED = "running", "stopped"
"""The modes of a component that states no duty. Its `start` and `stop` events switch them."""
UP, DOWN = "up", "down"


@dataclass(frozen=True)
class Reading:
    """Turns true above `level`, and false again at or below `release`. If not `rising`, the
    other way round. It is false before the first reading."""

    component: str
    """Empty for the plant at large."""
    signal: str
    rising: bool
    level: float
    release: float

    @property
    def source(self) -> tuple[str, str]:
        return self.component, self.signal

    def after(self, value: float, *, before: bool) -> bool:
        limit = self.release if before else self.level
        return value > limit if self.rising else value < limit


@dataclass(frozen=True)
class Worn:
    """The mechanism's wear has reached `level`: its cumulative hazard, without the factor θ."""

    component: str
    mechanism: str
    level: float


@dataclass(frozen=True)
class Aged:
    """The component's age has reached this: calendar hours, of which a repair leaves 1 − ε."""

    component: str
    age_h: float


@dataclass(frozen=True)
class InState:
    """A component is UP or DOWN (in any way), or a machine is in one of these states."""

    owner: str
    states: frozenset[str]


@dataclass(frozen=True)
class InMode:
    """Another duty, which comes earlier in `Operation.duties`, is in one of these modes."""

    duty: str
    modes: frozenset[str]


Fact = Reading | Worn | Aged | InState | InMode
Clause = tuple[tuple[Fact, bool], ...]
"""Holds when each fact has the truth value beside it."""


@dataclass(frozen=True)
class Rule:
    name: str
    """For messages."""
    mode: str
    when: tuple[Clause, ...]
    """It applies when any clause holds. The first rule that applies is in force."""
    min_dwell_h: float = 0.0
    """Once in force it stays so for this long, whatever else applies."""
    max_dwell_h: float = math.inf
    """After so long in force it is passed over, until `when` has ceased to hold."""

    @property
    def facts(self) -> tuple[Fact, ...]:
        return tuple(fact for clause in self.when for fact, _ in clause)


@dataclass(frozen=True)
class Shares:
    """The modes alternate so fast that only their shares of time matter. These add up to 1."""

    of: Mapping[str, float]


@dataclass(frozen=True)
class Schedule:
    """Modes with their hours, from time 0. It repeats, unless the last lasts for ever."""

    steps: tuple[tuple[str, float], ...]
    since: Instant | None = None
    """The date of time 0. Without it, every forecast starts at the first step."""


@dataclass(frozen=True)
class Profile:
    """A signal's values with their hours, laid out in time as a schedule is."""

    steps: tuple[tuple[float, float], ...]
    since: Instant | None = None


@dataclass(frozen=True)
class Duty:
    name: str
    """That of the component, if the duty is its own."""
    modes: tuple[str, ...]
    default: str
    rules: tuple[Rule, ...] = ()
    """Without any, the plant reports the mode."""
    plan: Shares | Schedule | None = None
    """What a forecast assumes. Without one, the rules decide, on the profiles."""
    standby: bool = False
    """Its component is in a standby group. A system's solver takes the duty as RUNNING, and the
    group slows the wear down while the component waits."""

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        return tuple(dict.fromkeys(fact for rule in self.rules for fact in rule.facts))


class Memory(StrEnum):
    """What a mechanism keeps when the operating mode changes."""

    ENABLING = "enabling"
    """Nothing: each spell in a mode starts at age 0."""
    AGE = "age"
    """Each mode has a clock of its own, which pauses."""
    INFLUENCE = "influence"
    """The cumulative hazard, or within a failure-free period the share of it that is used."""


@dataclass(frozen=True)
class Arming:
    """The mechanism's clocks stand still while the counter is below the threshold."""

    counter: str
    threshold: float
    rate: float
    """Counts per hour that the component is up, in a forecast."""


@dataclass(frozen=True)
class Mechanism:
    """It fails its component at θ times the hazard of the present mode's law, while that is up."""

    name: str
    mode: str
    """The full name of the failure mode that it causes."""
    laws: Mapping[str, Law]
    """By operating mode. In any other it rests. Under INFLUENCE, laws that differ are all
    Weibull, and all or none of them have a delay. No law has a last age."""
    factor: Prior
    """Of θ. Its mean is 1."""
    memory: Memory = Memory.INFLUENCE
    calendar: bool = False
    """It has one law for all modes, and ages on while the component is down."""
    arming: Arming | None = None
    renewal: float = 1.0
    """ε. The end of any repair leaves 1 − ε of its ages and its count. Under INFLUENCE that is
    the equivalent age in its first law."""

    @property
    def ageless(self) -> bool:
        """Its hazard does not depend on its wear."""
        return self.arming is None and all(
            isinstance(law, Weibull) and (law.shape, law.delay_h) == (1, 0)
            for law in self.laws.values()
        )


@dataclass(frozen=True)
class Wearing:
    """A component that has mechanisms.

    They are all the causes of their failure modes: a constant rate stated beside them is one more
    mechanism. Those modes' `failure_rate` is only the equivalent for the Markov methods.
    """

    duty: str
    mechanisms: Mapping[str, Mechanism]
    renewal: float = 1.0
    """ε of its own age, which rules can ask for."""

    def counting(self, rates: Mapping[str, float]) -> "Wearing":
        """With these counters at other rates."""
        mechanisms = {
            name: replace(own, arming=replace(own.arming, rate=rates[own.arming.counter]))
            if own.arming and own.arming.counter in rates
            else own
            for name, own in self.mechanisms.items()
        }
        return replace(self, mechanisms=mechanisms)


@dataclass(frozen=True)
class Operation:
    duties: Mapping[str, Duty] = field(default_factory=dict)
    components: Mapping[str, Wearing] = field(default_factory=dict)
    profiles: Mapping[tuple[str, str], Profile] = field(default_factory=dict)
    """By component and signal."""
    strategies: Mapping[str, "Operation"] = field(default_factory=dict)
    """Other ways to run the plant: the same mechanisms, with other rules, plans and counts."""

    @property
    def ways(self) -> tuple["Operation", ...]:
        return self, *self.strategies.values()

    @cached_property
    def forgetting(self) -> frozenset[str]:
        """The duties for which the length of each spell matters, and not only its share."""
        return frozenset(
            own.duty
            for own in self.components.values()
            if any(mechanism.memory is Memory.ENABLING for mechanism in own.mechanisms.values())
        )

    def readings(self) -> Iterator[Reading]:
        """The thresholds whose crossings the record has to keep."""
        facts = (fact for way in self.ways for duty in way.duties.values() for fact in duty.facts)
        return (fact for fact in dict.fromkeys(facts) if isinstance(fact, Reading))
