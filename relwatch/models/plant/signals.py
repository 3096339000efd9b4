"""What is measured, in which unit, and how far a reading is trusted."""

import math
from dataclasses import dataclass
from typing import NamedTuple

ZERO_CELSIUS = 273.15
STALE_AFTER_H = 2.0


class Unit(NamedTuple):
    """A value in it is `scale` × value + `offset` of the base unit."""

    base: str
    scale: float = 1.0
    offset: float = 0.0


_UNITS = {
    spelling: unit
    for spellings, unit in (
        ("°c c degc celsius cel ℃", Unit("K", 1, ZERO_CELSIUS)),
        ("°f f degf fahrenheit fah ℉", Unit("K", 5 / 9, ZERO_CELSIUS - 32 * 5 / 9)),
        ("k kelvin °k", Unit("K")),
        ("v volt volts", Unit("V")),
        ("kv", Unit("V", 1e3)),
        ("mv", Unit("V", 1e-3)),
        ("a amp amps ampere", Unit("A")),
        ("ka", Unit("A", 1e3)),
        ("ma", Unit("A", 1e-3)),
    )
    for spelling in spellings.split()
}


def unit_named(text: str) -> Unit:
    """Any other unit is a base of its own, and converts to nothing else."""
    spelling = text.replace(" ", "").replace("º", "°").casefold()
    return _UNITS.get(spelling, Unit(spelling))


def converted(value: float, source: str, target: str) -> float:
    """Not a number if the two units measure different things."""
    old, new = unit_named(source), unit_named(target)
    if old == new:
        return value
    if old.base != new.base:
        return math.nan
    return (old.scale * value + old.offset - new.offset) / new.scale


class Sensor(NamedTuple):
    component: str
    """As its readings name it. Empty for the plant at large."""
    signal: str


@dataclass(frozen=True)
class Signal:
    unit: str | None = None
    """Of the limits here, and of a reading that gives none. None takes values as they come."""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    stale_after_h: float = STALE_AFTER_H
    thresholds: tuple[float, ...] = ()
    """The values whose crossings are kept."""

    def trusted(self, value: float, unit: str | None) -> float:
        """In the signal's unit, or not a number."""
        if unit and self.unit:
            value = converted(value, unit, self.unit)
        return value if self.plausible[0] <= value <= self.plausible[1] else math.nan
