"""Planned work between two given instants, as a what-if asks about it.

While a component is held it is out of service: it does not fail, and its spares and partners take
over. A repair goes on meanwhile, and a hidden failure is still there afterwards.
"""

from relwatch.models.systems.behaviour.life_cycle import HIDDEN, OUT, OUT_HIDDEN, UP, LifeCycle
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    Effect,
    Immediate,
    Occasion,
    Signal,
    between,
)


def write_hold(sheet: Sheet, unit: LifeCycle) -> None:
    """The component's beat 0 begins the work, and its beat 1 ends it."""
    held, back = sheet.variable(), []
    for in_service, out in ((UP, OUT), (HIDDEN, OUT_HIDDEN)):
        sheet.add(Immediate(), between(held, 1) + unit.at(in_service), Effect(unit.phase, out))
        back.append(Effect(unit.phase, in_service, when=unit.at(out)))
    sheet.add(Signal(Occasion.BEAT, unit.member, 0), (), Effect(held, 1))
    sheet.add(Signal(Occasion.BEAT, unit.member, 1), between(held, 1), Effect(held, 0), *back)
