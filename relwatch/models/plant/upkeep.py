"""What failures and work cost, and how spares are supplied. None is what the file does not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from relwatch.models.plant.laws import Law

Aim = Literal["cost", "mttf", "never"]


@dataclass(frozen=True)
class Costs:
    failure: float | None = None
    """Of one failure and its repair, without the downtime."""
    replacement: float | None = None
    test: float | None = None
    downtime: float | None = None
    """Per hour in which the component itself is down, whatever the systems do."""


@dataclass(frozen=True)
class Care:
    """Of one component."""

    costs: Costs = field(default_factory=Costs)
    replacement_h: float | None = None
    test_h: float | None = None
    replace_for: Aim | None = None
    replace_in_shutdown: bool = False
    life: tuple[Law, ...] = ()
    """The hazards of all its modes, if any of them has a life law."""
    replace_at_h: float | None = None

    @property
    def plans_replacement(self) -> bool:
        stated = (self.costs.replacement, self.replacement_h, self.replace_for)
        return self.replace_in_shutdown or any(own is not None for own in stated)


@dataclass(frozen=True)
class Store:
    """The spares that some components share."""

    name: str
    members: tuple[str, ...]
    lead_time_h: float
    stock: int | None
    service_level: float


@dataclass(frozen=True)
class Upkeep:
    care: Mapping[str, Care] = field(default_factory=dict)
    downtime_costs: Mapping[str, float] = field(default_factory=dict)
    """Per hour, of the systems that state one."""
    stores: tuple[Store, ...] = ()
    currency: str = "cost units"
    discount: float = 0.0
    """The continuous rate per hour."""
    lookahead_h: float = 0.0

    def of(self, component: str) -> Care:
        return self.care.get(component, _NOTHING_STATED)

    @cached_property
    def has_costs(self) -> bool:
        stated = (own.costs != _NOTHING_STATED.costs for own in self.care.values())
        return bool(self.downtime_costs) or any(stated)


_NOTHING_STATED = Care()
