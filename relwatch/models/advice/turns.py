"""Where proof tests fall in their interval, as stated and as on record."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from relwatch.models.advice.situation import Situation
from relwatch.models.advice.tests_due import turn
from relwatch.models.advice.trials import Tests
from relwatch.models.instants import HOUR, Instant
from relwatch.models.plant.plant import Plant, ProofTest

_ONE_ROUND = 1 / 50
"""Of the shortest interval. Tests that follow each other as closely are one round of work."""
_MANY, _TURNS = 12, 120
"""Each distinct turn adds to the cost of a trial. Among many tests, those that take nothing out,
and so cannot clash, are rounded to this many turns."""

Key = tuple[str, int]
"""A component, and the place of a test among its tests."""


def stated_tests(plant: Plant, names: Sequence[str]) -> dict[Key, ProofTest]:
    return {(n, place): own for n in names for place, own in enumerate(plant.components[n].tests)}


def dues_of(situation: Situation, tests: Mapping[Key, ProofTest]) -> dict[Key, Instant]:
    components = situation.plant.components
    return {key: turn(situation, components[key[0]], own).due for key, own in tests.items()}


def recorded_h(tests: Mapping[Key, ProofTest], dues: Mapping[Key, Instant]) -> dict[Key, float]:
    """Only their distances matter. With the first as stated, a kept plan gives the stated turns."""
    first = next(iter(tests))
    turns_h = {key: tests[first].first_h + (due - dues[first]) / HOUR for key, due in dues.items()}
    for key, own in tests.items() if len(tests) > _MANY else ():
        if not own.duration_h:
            step_h = own.interval_h / _TURNS
            turns_h[key] = own.first_h + round((turns_h[key] - own.first_h) / step_h) * step_h
    return turns_h


def at_turns(
    tests: Mapping[Key, ProofTest], turns_h: Mapping[Key, float], factor: float = 1.0
) -> Tests:
    """With each interval `factor` times as long."""
    by_name = defaultdict(list)
    for key, own in tests.items():
        interval_h = own.interval_h * factor
        first_h = round(turns_h[key] % interval_h, 6)
        first_h += interval_h * (first_h <= own.duration_h)
        by_name[key[0]].append(replace(own, interval_h=interval_h, first_h=first_h))
    return tuple((name, tuple(own)) for name, own in by_name.items())


def stretched(plan: Tests, factor: float) -> Tests:
    """Tests of one round keep their distance in hours, or they would come to overlap."""
    tests = {(name, place): test for name, own in plan for place, test in enumerate(own)}
    near_h = _ONE_ROUND * min(own.interval_h for own in tests.values())
    turns_h = {}
    for interval_h in {own.interval_h for own in tests.values()}:
        ring = sorted(
            (t.first_h % interval_h, k) for k, t in tests.items() if t.interval_h == interval_h
        )
        gaps_h = [(ring[i][0] - ring[i - 1][0]) % interval_h for i in range(len(ring))]
        start = gaps_h.index(max(gaps_h))
        opens_h = ring[start][0]
        for hours, key in ring[start:] + ring[:start]:
            if (hours - opens_h) % interval_h > near_h:
                opens_h = hours
            turns_h[key] = opens_h * factor + (hours - opens_h) % interval_h
    return at_turns(tests, turns_h, factor)
