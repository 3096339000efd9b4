"""Tests of redundant components, spread evenly over their interval.

Two tests conflict if they have one interval and their components share a cut set. The conflicts are
coloured greedily, and k colours get k evenly spaced turns. The solver then says whether that is
better than the turns on record.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, product

from relwatch.models.advice.recommendation import Recommendation, identity, later
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.tests_due import turn
from relwatch.models.advice.trials import Bench, Tests, downtime_saved, tested_in
from relwatch.models.advice.wording import day, percent, span
from relwatch.models.errors import listing
from relwatch.models.instants import HOUR, to_datetime
from relwatch.models.systems.methods import Compiled

_TURNS = 120
"""A test's place in its interval is rounded to this many, which most group sizes divide."""
_LEAST_GAIN = 0.05
_EVEN_ENOUGH = 0.75

_Test = tuple[str, int]


@lru_cache(maxsize=512)
def _conflicts(systems: tuple[Compiled, ...]) -> Mapping[_Test, set[_Test]]:
    plant, pairs = systems[0].model.plant, set[tuple[str, str]]()
    for compiled in systems:
        tested = set(tested_in(compiled.model))
        for cut_set in (own for cuts in compiled.cuts for own in cuts.kept):
            pairs.update(combinations(sorted({plant.leaves[n].owner for n in cut_set} & tested), 2))
    conflicts = defaultdict(set)
    for one, other in sorted(pairs):
        tests = (enumerate(plant.components[name].tests) for name in (one, other))
        for (first, mine), (second, theirs) in product(*tests):
            if mine.interval_h == theirs.interval_h:
                conflicts[one, first].add((other, second))
                conflicts[other, second].add((one, first))
    return conflicts


def _spread(conflicts: Mapping[_Test, set[_Test]], turns: Mapping[_Test, int]) -> dict[_Test, int]:
    """New turns, for the connected groups that are not spread well. The first of each stays."""
    spread: dict[_Test, int] = {}
    colours: dict[_Test, int] = {}
    for first in (own for own in conflicts if own not in colours):
        group, colours[first] = [first], 0
        for test in group:
            for other in sorted(conflicts[test] - colours.keys()):
                taken = {colours.get(neighbour) for neighbour in conflicts[other]}
                colours[other] = min(set(range(len(taken) + 1)) - taken)
                group.append(other)
        step = _TURNS / (1 + max(colours[test] for test in group))
        gaps = [
            (turns[test] - turns[other]) % _TURNS for test in group for other in conflicts[test]
        ]
        if min(gaps) < _EVEN_ENOUGH * step:
            spread |= {t: (turns[first] - round(colours[t] * step)) % _TURNS for t in group}
    return spread


def staggering(situation: Situation, scale: Scale, bench: Bench) -> Iterator[Recommendation]:
    plant, record = situation.plant, situation.record
    compiled = tuple(situation.compiled[name] for name in bench.systems)
    tested = list(dict.fromkeys(name for own in compiled for name in tested_in(own.model)))
    stated = {(n, place): t for n in tested for place, t in enumerate(plant.components[n].tests)}
    dues = {key: turn(situation, plant.components[key[0]], t).due for key, t in stated.items()}
    turns = {
        key: round((dues[key] - record.start) / HOUR / test.interval_h * _TURNS) % _TURNS
        for key, test in stated.items()
    }
    spread = _spread(_conflicts(compiled), turns)
    moved = {key: (turns[key] - new) % _TURNS for key, new in spread.items() if new != turns[key]}
    if not moved:
        return

    def at_turns(chosen: Mapping[_Test, int]) -> Tests:
        return tuple(
            (
                name,
                tuple(
                    replace(
                        test, first_h=test.interval_h * (chosen[name, place] or _TURNS) / _TURNS
                    )
                    for place, test in enumerate(plant.components[name].tests)
                ),
            )
            for name in tested
        )

    now, then = at_turns(turns), at_turns(turns | spread)
    figures = {
        name: [float(bench.outcome(name, own).judged[0][0]) for own in (now, then)]
        for name in bench.systems
    }
    gains = {name: 1 - after / before for name, (before, after) in figures.items() if before > 0}
    best = max(gains, key=gains.__getitem__, default="")
    if not (gains.get(best, 0) >= _LEAST_GAIN and min(gains.values()) > -1e-3):
        return
    earlier_h = {key: stated[key].interval_h * steps / _TURNS for key, steps in moved.items()}
    when = {}
    for key, hours in earlier_h.items():
        # A turn that has passed comes again, so no test ever waits longer than its interval.
        behind_h = (record.at - dues[key]) / HOUR + hours
        when[key] = later(
            record.at, -behind_h if behind_h <= 0 else -behind_h % stated[key].interval_h
        )
    moves = [
        f"{key[0]}{f' ({label})' if (label := stated[key].name) else ''} on "
        f"{day(when[key], plant.timezone)}"
        for key in moved
    ]
    value, hours_saved = downtime_saved(situation, scale, bench, now, then)
    target = plant.systems[best].target
    figure = "PFH" if target and target.figure == "pfh" else "unavailability"
    yield Recommendation(
        "stagger_tests",
        best,
        f"Redundant components are tested at about the same time. Spreading their tests lowers the "
        f"{figure} "
        f"of {best} by {percent(gains[best])}. Add one test each, and count the interval from it: "
        f"{listing(moves)}.",
        bench.systems,
        hours_saved,
        id=identity("stagger_tests", bench.systems, sorted(moved)),
        components=tuple(dict.fromkeys(name for name, _ in moved)),
        due=to_datetime(min(when.values())),
        benefit=value,
        evidence=(
            *(
                f"{name}: {before:.3g} now, {after:.3g} then."
                for name, (before, after) in figures.items()
            ),
            *(
                f"{move}: its turn comes {span(earlier_h[key])} earlier."
                for key, move in zip(moved, moves, strict=True)
            ),
        ),
        assumptions=scale.assumed(bench.systems),
        figures={"before": figures[best][0], "after": figures[best][1]},
    )
