"""Tests of redundant components, spread evenly over their interval.

Two tests conflict if they have one interval and their components share a cut set. The conflicts are
coloured greedily, and k colours get k evenly spaced turns. The solver then says whether that is
better than the turns on record.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import combinations, product

from relwatch.models.advice.recommendation import Recommendation, Step, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.tests_due import job_of
from relwatch.models.advice.trials import Bench, downtime_saved, tested_in
from relwatch.models.advice.turns import Key, at_turns, dues_of, recorded_h, stated_tests
from relwatch.models.advice.wording import day, percent, span
from relwatch.models.errors import listing
from relwatch.models.instants import HOUR, later, to_datetime
from relwatch.models.systems.methods import Compiled

_LEAST_GAIN = 0.05
_EVEN_ENOUGH = 0.75
_LEAST_SHIFT = 0.02
"""Of an interval. A test that is as near to its new turn is left where it is."""


@lru_cache(maxsize=512)
def _conflicts(systems: tuple[Compiled, ...]) -> Mapping[Key, set[Key]]:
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


def _spread(conflicts: Mapping[Key, set[Key]], turns: Mapping[Key, float]) -> dict[Key, float]:
    """New turns, for the connected groups that are not spread well. The first of each stays.

    A turn is a share of the interval.
    """
    spread: dict[Key, float] = {}
    colours: dict[Key, int] = {}
    for first in (own for own in conflicts if own not in colours):
        group, colours[first] = [first], 0
        for test in group:
            for other in sorted(conflicts[test] - colours.keys()):
                taken = {colours.get(neighbour) for neighbour in conflicts[other]}
                colours[other] = min(set(range(len(taken) + 1)) - taken)
                group.append(other)
        step = 1 / (1 + max(colours[test] for test in group))
        gaps = [(turns[test] - turns[other]) % 1 for test in group for other in conflicts[test]]
        if min(gaps) < _EVEN_ENOUGH * step:
            spread |= {test: turns[first] - colours[test] * step for test in group}
    return spread


def staggering(situation: Situation, scale: Scale, bench: Bench) -> Iterator[Recommendation]:
    plant, record = situation.plant, situation.record
    compiled = tuple(situation.compiled[name] for name in bench.systems)
    tested = list(dict.fromkeys(name for own in compiled for name in tested_in(own.model)))
    stated = stated_tests(plant, tested)
    dues = dues_of(situation, stated)
    turns_h = recorded_h(stated, dues)
    turns = {key: turns_h[key] / test.interval_h for key, test in stated.items()}
    shifts = {
        key: (turns[key] - new) % 1 for key, new in _spread(_conflicts(compiled), turns).items()
    }
    earlier_h = {
        key: shift * stated[key].interval_h
        for key, shift in shifts.items()
        if _LEAST_SHIFT < shift < 1 - _LEAST_SHIFT
    }
    if not earlier_h:
        return
    now = at_turns(stated, turns_h)
    then = at_turns(stated, {key: own - earlier_h.get(key, 0) for key, own in turns_h.items()})
    figures = {
        name: [float(bench.outcome(name, own).judged[0][0]) for own in (now, then)]
        for name in bench.systems
    }
    gains = {name: 1 - after / before for name, (before, after) in figures.items() if before > 0}
    best = max(gains, key=gains.__getitem__, default="")
    if not (gains.get(best, 0) >= _LEAST_GAIN and min(gains.values()) > -1e-3):
        return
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
        for key in when
    ]
    jobs = {key: job_of(situation, key[0], stated[key]) for key in when}
    steps = [
        Step(key[0], to_datetime(when[key]), jobs[key][0])
        for key in sorted(when, key=when.__getitem__)
    ]
    near = tuple(own for own in steps if own.due <= to_datetime(situation.reach))
    guessed = dict.fromkeys(told for _, own in jobs.values() for told in own)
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
        id=identity("stagger_tests", bench.systems, sorted(when)),
        components=tuple(dict.fromkeys(name for name, _ in when)),
        due=steps[0].due,
        benefit=value,
        evidence=(
            *(
                f"{name}: {before:.3g} now, {after:.3g} then."
                for name, (before, after) in figures.items()
            ),
            *(
                f"{move}: its turn comes {span(earlier_h[key])} earlier."
                for key, move in zip(when, moves, strict=True)
            ),
        ),
        assumptions=(*scale.assumed(bench.systems), *guessed),
        figures={"before": figures[best][0], "after": figures[best][1]},
        job=near[0].job if near else None,
        steps=near,
    )
