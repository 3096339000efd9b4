"""The longest proof-test intervals that still meet the targets.

All tests of the systems that share tested components are stretched by one factor, so tests that
fall together go on doing so. Where the record has them at other turns than the plant file, the
worse of the two plans is judged.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np

from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.trials import Bench, Tests, downtime_saved, tested_in
from relwatch.models.advice.turns import at_turns, dues_of, recorded_h, stated_tests, stretched
from relwatch.models.advice.wording import number, percent, span
from relwatch.models.errors import listing
from relwatch.models.instants import to_datetime
from relwatch.models.plant.plant import TARGET_LABELS
from relwatch.models.systems.safety import verdict

_LONGEST, _SHORTEST = 8.0, 1 / 64


def _worst(bench: Bench, plan: Tests, factor: float) -> float:
    """The highest figure / limit of the systems."""
    shares = [
        bench.outcome(name, stretched(plan, factor)).judged[0][0] / target.limit
        for name in bench.systems
        if (target := bench.plant.systems[name].target)
    ]
    return float(np.nan_to_num(np.max(shares), nan=1e9))


@lru_cache(maxsize=512)
def _longest(bench: Bench, plans: tuple[Tests, ...]) -> tuple[float, bool]:
    """The factor, and whether it meets the targets. If none does, the best that was tried."""
    tests = [test for _, own in plans[0] for test in own]
    shortest = max(_SHORTEST, *(2 * test.duration_h / test.interval_h for test in tests))
    tried: dict[float, float] = {}

    @cache
    def excess(factor: float) -> float:
        """ln(figure / limit) of the worst system."""
        worst = max(_worst(bench, plan, factor) for plan in plans)
        return tried.setdefault(factor, math.log(min(max(worst, 1e-9), 1e9)))

    # Tests that take a component out make it worse again below some interval: go downhill.
    for step in (1 / 4, 2):
        factor = 1.0
        while min(tried.values(), default=excess(1.0)) >= 0:
            further = _three_digits(min(max(factor * step, min(shortest, 1)), _LONGEST))
            if excess(further) >= excess(factor):
                break
            factor = further
    if min(tried.values()) >= 0:
        return min(tried, key=tried.__getitem__), False
    if excess(_LONGEST) >= 0:
        low = max(own for own in tried if tried[own] < 0)
        _narrow(excess, low, min(own for own in tried if own > low))
    return max(own for own in tried if tried[own] < 0), True


def _three_digits(factor: float) -> float:
    return float(f"{factor:.3g}")


def _narrow(excess: Callable[[float], float], low: float, high: float) -> None:
    """False position in logarithms, until the two are neighbours. It is nearly a straight line."""
    while True:
        share = excess(low) / (excess(low) - excess(high))
        least, most = (
            _three_digits(own + sign * 10.0 ** (math.floor(math.log10(low)) - 2))
            for own, sign in ((low, 1), (high, -1))
        )
        if least >= high:
            return
        factor = _three_digits(low * (high / low) ** min(max(share, 0.02), 0.98))
        factor = max(min(factor, most), least)
        low, high = (factor, high) if excess(factor) < 0 else (low, factor)


def intervals(situation: Situation, scale: Scale, bench: Bench) -> Iterator[Recommendation]:
    plant = situation.plant
    targets = {name: own for name in bench.systems if (own := plant.systems[name].target)}
    tested = tuple(
        dict.fromkeys(n for s in targets for n in tested_in(situation.compiled[s].model))
    )
    if not tested:
        return
    tests = stated_tests(plant, tested)
    stated = at_turns(tests, {key: own.first_h for key, own in tests.items()})
    recorded = at_turns(tests, recorded_h(tests, dues_of(situation, tests)))
    plans = tuple(dict.fromkeys((stated, recorded)))
    factor, met = _longest(bench, plans)
    shares = [_worst(bench, own, factor if met else 1.0) for own in plans]
    plan = plans[shares.index(max(shares))]
    now, then = stretched(plan, 1.0), stretched(plan, factor if met else 1.0)
    per_hour = math.fsum(
        (plant.upkeep.of(name).costs.test or 0) / test.interval_h
        for name, own in now
        for test in own
    )
    spared = per_hour * (1 - 1 / factor) * situation.horizon_h if met else 0.0
    value, hours = downtime_saved(situation, scale, bench, now, then, spared)
    evidence = []
    for name, target in targets.items():
        before, after = (bench.outcome(name, own, with_draws=True).judged for own in (now, then))
        odds = verdict(target, after).probability_met
        evidence.append(
            f"{name}: {TARGET_LABELS[target.figure]} is {before[0][0]:.3g}, against a limit of "
            f"{target.limit:.3g}."
            + f" It would be {after[0][0]:.3g}." * met
            + (
                f" That meets it in {percent(odds)} of {bench.draws} draws."
                if met and odds is not None
                else ""
            )
        )
    off_plan = max(shares) > 1.01 * shares[0]
    if off_plan:
        evidence.append(
            "These figures are for the turns at which the tests are on record. The plant file's "
            "turns, by which the target is judged elsewhere, give lower ones."
        )
    stated_h = sorted({test.interval_h for _, own in now for test in own})
    changes = listing([f"{span(own * factor)} for {span(own)}" for own in stated_h], most=3)
    which, free = (
        listing(list(targets)),
        [n for n in tested if plant.upkeep.of(n).costs.test is None],
    )
    if not met:
        reason = f"No test interval meets the target of {which}. It takes "
        reason += "the stated turns or a change of design." if off_plan else "a change of design."
    elif factor < 1:
        reason = (
            f"Test more often. The longest intervals that meet the target of {which} are {changes}."
        )
    else:
        reason = (
            f"The target of {which} holds with {'even' if factor == _LONGEST else 'up to'} "
            f"{number(factor)} times the present test intervals: {changes}. That is a limit at "
            "the best estimate, without a margin."
        )
        if scale.in_money and value.point < 0 and not free:
            reason += " The added downtime would cost more than the tests that are saved."
    yield Recommendation(
        "test_interval",
        next(iter(targets)),
        reason,
        bench.systems,
        hours,
        id=identity("test_interval", tuple(targets), stated_h, met, factor < 1),
        components=tested,
        due=to_datetime(situation.record.at) if not met or factor < 1 or value.point > 0 else None,
        benefit=value,
        evidence=tuple(evidence),
        assumptions=(
            *scale.assumed(bench.systems),
            *[f"No test cost is stated for {listing(free)}."] * bool(free and scale.in_money),
        ),
        figures={"interval_factor": factor, "longest_interval_h": stated_h[-1] * factor}
        if met
        else {},
    )
