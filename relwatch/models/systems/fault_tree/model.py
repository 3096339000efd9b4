"""A checked set of fault trees. Times are hours and rates are per hour."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from relwatch.models.plant.structure import Logic
from relwatch.models.traversal import inputs_first

NUMBER, TIME = "number", "system-mission-time"
DEFAULT_MISSION_H = 8760.0


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """All uses of a parameter are one object, which is how they come to share a draw."""

    operator: str
    arguments: tuple["Expression", ...] = ()
    value: float = 0.0
    """Of a NUMBER."""
    where: str = ""


@dataclass(frozen=True)
class BasicEvent:
    name: str
    where: str
    probability: Expression | None


@dataclass(frozen=True)
class CommonCauseGroup:
    name: str
    where: str
    model: str
    members: tuple[str, ...]
    total: Expression
    """The probability that one given member fails, from any cause."""
    factors: tuple[Expression, ...]
    """By rising level: from 2 for beta-factor and MGL, from 1 for alpha- and phi-factor."""


@dataclass(frozen=True, eq=False, repr=False)
class FaultTreeModel:
    name: str
    fingerprint: str
    """SHA-256 of the definitions, without their order, labels and layout."""
    gates: Mapping[str, Logic]
    tops: tuple[str, ...]
    """The gates that no other gate uses."""
    events: Mapping[str, BasicEvent]
    groups: tuple[CommonCauseGroup, ...] = ()
    warnings: tuple[str, ...] = ()


def arguments_first(roots: Iterable[Expression]) -> list[Expression]:
    """Every distinct part of `roots`, each after its arguments."""
    return inputs_first(roots, lambda part: part.arguments)
