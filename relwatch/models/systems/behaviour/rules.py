"""The rules that choose an operating mode, written as guarded transitions.

Each fact that they ask for is mirrored in a variable, whose change marks the duty as undecided. One
transition then applies all the rules. It has a delay of 0 and comes last of all that happen at an
instant, so two facts that change together are seen together.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from relwatch.models.plant.operation import Duty, Fact
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    Effect,
    Fixed,
    Guard,
    Immediate,
    Predicate,
    between,
)


class Truth(NamedTuple):
    true: Predicate
    false: Guard


def _mirror(sheet: Sheet, fact: Truth, undecided: Effect) -> int:
    seen = sheet.variable()
    for guard in fact.true:
        sheet.add(Immediate(), guard + between(seen, 0), Effect(seen, 1), undecided)
    sheet.add(Immediate(), fact.false + between(seen, 1), Effect(seen, 0), undecided)
    return seen


def write_rules(
    sheet: Sheet, duty: Duty, mode: int, numbers: Mapping[str, int], facts: Mapping[Fact, Truth]
) -> None:
    """`mode` is the duty's variable. Rules count from 1, and 0 is the default."""
    subject = sheet.subject = f'the rules of "{duty.name}"'
    decided, applies, chosen, in_force, is_new, locked = (sheet.variable() for _ in range(6))
    undecided = Effect(decided, 0)
    seen = {fact: _mirror(sheet, facts[fact], undecided) for fact in duty.facts}
    choosing = [Effect(decided, 1), Effect(chosen, 0), Effect(is_new, 1, when=between(locked, 0))]
    entering = [Effect(mode, numbers[duty.default], when=between(in_force, 0))]
    for place, rule in enumerate(duty.rules, start=1):
        sheet.subject, spent, rules = rule.name, sheet.variable(), between(in_force, place)
        choosing.append(Effect(applies, 0))
        for clause in rule.when:
            holds = tuple(c for fact, truth in clause for c in between(seen[fact], int(truth)))
            choosing.append(Effect(applies, 1, when=holds))
        is_first = between(chosen, 0) + between(applies, 1) + between(spent, 0)
        choosing += (
            Effect(spent, 0, when=between(applies, 0)),
            Effect(chosen, place, when=is_first),
            Effect(is_new, 0, when=between(chosen, place) + rules),
        )
        entering.append(Effect(mode, numbers[rule.mode], when=rules))
        if rule.min_dwell_h:
            entering.append(Effect(locked, 1, when=rules + between(is_new, 1)))
            timer = Fixed(rule.min_dwell_h, locked)
            sheet.add(timer, rules + between(locked, 1), Effect(locked, 0), undecided)
        if rule.max_dwell_h < math.inf:
            timer = Fixed(rule.max_dwell_h, spent)
            sheet.add(timer, rules + between(spent, 0), Effect(spent, 1), undecided)
    sheet.subject, switch = subject, Effect(in_force, 0, chosen, between(locked, 0))
    effects = (*choosing, switch, *entering, Effect(is_new, 0))
    sheet.add(Fixed(0, decided), between(decided, 0), *effects)
