"""From facts over time to the operating mode over time."""

import math
from collections.abc import Mapping

import numpy as np

from relwatch.models.arrays import Array, Mask
from relwatch.models.plant.operation import Duty, Fact, InMode, Reading, Rule
from relwatch.models.wear.curves import Curve, changes, constant, stepped


def crossed(reading: Reading, times: Array, values: Array, *, before: bool = False) -> Curve:
    """When the threshold holds. A value between its level and its release changes nothing."""
    sign = 1 if reading.rising else -1
    sets, clears = sign * values > sign * reading.level, sign * values <= sign * reading.release
    return stepped(before, times[sets | clears], sets[sets | clears])


def in_mode(fact: InMode, duty: Duty, modes: Curve) -> Curve:
    holds = np.array([mode in fact.modes for mode in duty.modes])[modes.values]
    return stepped(holds[0], modes.times, holds[1:])


def resolved(duty: Duty, facts: Mapping[Fact, Curve], start: float, end: float) -> Curve:
    """The place in `duty.modes` of the mode that its rules choose, between two times."""
    default = duty.modes.index(duty.default)
    if not duty.rules:
        return constant(default)
    times = changes((facts[fact].times for fact in duty.facts), start, end)
    truth = {fact: facts[fact].at(times) for fact in duty.facts}
    # The default is one more rule, which always applies.
    applies = np.ones((len(times), len(duty.rules) + 1), dtype=bool)
    for number, rule in enumerate(duty.rules):
        applies[:, number] = _holds(rule, truth, len(times))
    if any(rule.min_dwell_h or rule.max_dwell_h < math.inf for rule in duty.rules):
        times, chosen = _dwelling(duty.rules, times, applies, end)
    else:
        chosen = applies.argmax(axis=1).tolist()
    modes = np.array([*(duty.modes.index(rule.mode) for rule in duty.rules), default])[chosen]
    return stepped(modes[0], times, modes)


def _holds(rule: Rule, truth: Mapping[Fact, Mask], size: int) -> Mask:
    holds = np.zeros(size, dtype=bool)
    for clause in rule.when:
        all_of = np.ones(size, dtype=bool)
        for fact, wanted in clause:
            all_of &= truth[fact] == wanted
        holds |= all_of
    return holds


def _dwelling(
    rules: tuple[Rule, ...], times: Array, applies: Mask, end: float
) -> tuple[Array, list[int]]:
    """The times at which a rule comes into force, and which. Sets of rules are bits."""
    least = [*(rule.min_dwell_h for rule in rules), 0.0]
    most = [*(rule.max_dwell_h for rule in rules), math.inf]
    rows = np.packbits(applies, axis=1, bitorder="little")
    limits = [*times[1:].tolist(), math.nextafter(end, math.inf)]
    starts, chosen = [], []
    force, free_at, over_at, spent = -1, -math.inf, math.inf, 0
    for time, limit, row in zip(times.tolist(), limits, rows, strict=True):
        applying, now = int.from_bytes(row.tobytes(), "little"), time
        while now < limit:
            if now >= over_at:
                spent |= 1 << force
            spent &= applying
            open_to = applying & ~spent
            first = (open_to & -open_to).bit_length() - 1
            if first != force and now >= free_at:
                force, free_at, over_at = first, now + least[first], now + most[first]
                starts.append(now)
                chosen.append(force)
            now = min((due for due in (free_at, over_at) if due > now), default=math.inf)
    return np.array(starts), chosen
