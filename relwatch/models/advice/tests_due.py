"""Proof tests that are due or overdue.

A test is due one interval after the last on record. A renewal or a more thorough test stands in
for it if that comes near its turn or later; an earlier one leaves the rhythm as it is. Putting a
test off leaves in place whatever it would have found, so its benefit is the chance of such a
failure times the hours that the systems lose by it.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from relwatch.models.advice.chances import chances
from relwatch.models.advice.recommendation import Job, Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.wording import day, number, span
from relwatch.models.arrays import Array
from relwatch.models.estimates.outage_lengths import time_left_h
from relwatch.models.estimates.posterior import Role
from relwatch.models.instants import HOUR, Instant, later, to_datetime
from relwatch.models.plant.plant import HIDDEN, Component, Mode, ProofTest
from relwatch.models.systems.behaviour.transitions import Cue, Occasion

_TEST_H = 1.0
"""The guess for a test that states no time."""
_NEARLY = 0.25
"""Of an interval."""


class Turn(NamedTuple):
    last: Instant | None
    """What the interval counts from."""
    due: Instant
    sound: Instant
    """When the component was last known to be free of what the test finds."""


def turn(situation: Situation, component: Component, test: ProofTest) -> Turn:
    record, checked_h = situation.record, situation.present.checked_h
    own = record.components[component.name]
    last, cleared = None, own.tally.last_renewal
    for place, other in enumerate(component.tests):
        if (cue := Cue(component.name, Occasion.TEST, place)) in checked_h:
            time = record.at - round(checked_h[cue] * HOUR)
            if other is test:
                last = time
            elif other.coverage > test.coverage and other.success >= test.success:
                cleared = max(cleared, time)
    since, wait_h = (own.start, test.first_h) if last is None else (last, test.interval_h)
    if cleared > max(since, later(since, wait_h - _NEARLY * test.interval_h)):
        last, since, wait_h = cleared, cleared, test.interval_h
    return Turn(last, later(since, wait_h), max(since, cleared))


def job_of(situation: Situation, name: str, test: ProofTest) -> tuple[Job, list[str]]:
    """And what was assumed for it."""
    stated_h = test.duration_h or situation.plant.upkeep.of(name).test_h
    guessed = [f"No duration is stated, so the job is taken to last {span(_TEST_H)}."]
    job = Job(_TEST_H if stated_h is None else stated_h, takes_out=test.duration_h > 0)
    return job, guessed * (stated_h is None)


def tests_due(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    now = cache(partial(_weakened, situation, scale))
    for name, component in situation.plant.components.items():
        own = situation.record.components[name]
        for place, test in enumerate(component.tests if own.in_service else ()):
            coming = turn(situation, component, test)
            if own.state != "failed" and coming.due <= min(situation.reach, component.retired):
                yield _test(situation, scale, now, component, place, coming)


class _Weakened(NamedTuple):
    """A system's importances with what is down now, and once that is back."""

    now: dict[str, float]
    mended: dict[str, float]
    lasts_h: float

    def importance(self, leaf: str, from_h: float, hours: float) -> float:
        """The mean over those hours."""
        share = math.exp(-from_h / self.lasts_h) * float(exprel(-hours / self.lasts_h))
        return share * self.now.get(leaf, 0) + (1 - share) * self.mended.get(leaf, 0)


def _weakened(situation: Situation, scale: Scale, system: str) -> _Weakened:
    vulnerability, down = situation.vulnerabilities[system], situation.present.down
    if (structure := vulnerability.structure) is None:
        return _Weakened({}, {}, math.inf)
    absent = {situation.plant.leaves[leaf].owner for leaf in structure.members if leaf in down}
    now = chances(vulnerability, down)
    mended = np.where([leaf in down for leaf in structure.members], 0, now)
    both = structure.birnbaum(np.column_stack([now, mended])).T.tolist()
    lasts_h = max((_stays_down_h(situation, scale, name) for name in absent), default=math.inf)
    without, back = (dict(zip(structure.members, own, strict=True)) for own in both)
    return _Weakened(without, back, lasts_h)


def _stays_down_h(situation: Situation, scale: Scale, name: str) -> float:
    """As in the system's forecast."""
    own = situation.record.components.get(name)
    if own is None or own.down_since is None:
        return math.inf
    if own.state == "maintenance":
        return max(scale.mean(Role.PLANNED_WORK_TIME, name), 1e-9)
    mode = situation.plant.components[name].mode(own.mode)
    so_far_h = (situation.record.at - own.down_since) / HOUR
    return max(time_left_h(scale.mean(Role.REPAIR_TIME, mode.name), so_far_h), 1e-9)


def _hidden_rate(situation: Situation, scale: Scale, mode: Mode) -> Array:
    rate = scale.values(Role.FAILURE_RATE, mode.name) * (1 - mode.coverage)
    for cause in situation.plant.causes_of(mode.name):
        if cause.rate is not None:
            rate += scale.values(Role.SHOCK_RATE, cause.name) * (1 - cause.detection.detected)
    return rate


def _stakes(
    situation: Situation,
    scale: Scale,
    now: Callable[[str], _Weakened],
    component: Component,
    mode: Mode,
    due_h: float,
) -> dict[str, float]:
    """The higher of the usual importance and that expected over the horizon from `due_h` on.

    Birnbaum's leaves out that a member's hidden failure may be a shock's, which has taken its
    partners too. The downtime that Fussell-Vesely gives it, per hour of its own, does not.
    """
    plant, stakes = situation.plant, scale.stakes(component.name, mode, HIDDEN)
    q = 0.0
    if plant.causes_of(mode.name):
        q = _hidden_rate(situation, scale, mode)[0] * scale.hidden_h(component, mode)
        q += scale.mean(Role.FAILURE_RATE, mode.name) * scale.repair_h(mode)
    for system, leaf in scale.leaves(component.name):
        if plant.leaves[leaf].aspect in (None, mode.name, HIDDEN):
            figures, shared = situation.figures[system], 0.0
            if q > 0 and leaf in figures.importance and figures.importance_basis == "long-run":
                shared = figures.importance[leaf].fussell_vesely * figures.unavailability.point / q
            expected = now(system).importance(leaf, due_h, situation.horizon_h)
            stakes[system] = min(max(stakes[system], expected, shared), 1)
    return stakes


def _test(
    situation: Situation,
    scale: Scale,
    now: Callable[[str], _Weakened],
    component: Component,
    place: int,
    coming: Turn,
) -> Recommendation:
    name, test, record = component.name, component.tests[place], situation.record
    own, zone = record.components[name], situation.plant.timezone
    unseen_h = max(max(coming.due, record.at) - coming.sound, 0) / HOUR
    due_h = max(coming.due - record.at, 0) / HOUR
    lesser = max((t.coverage for t in component.tests if t.coverage < test.coverage), default=0)
    found, value, hours = np.zeros((3, 1 + scale.draws))
    for mode in component.modes:
        rate = _hidden_rate(situation, scale, mode) * (test.coverage - lesser)
        speed = rate + 1 / max(scale.mean(Role.HIDDEN_REPAIR_TIME, mode.name), 1e-12) + 1e-200
        chance = rate / speed * -np.expm1(-speed * unseen_h) * test.success * (1 - found)
        down_h = chance * -np.expm1(-speed * situation.horizon_h) / speed
        loss = scale.per_hour(name, _stakes(situation, scale, now, component, mode, due_h))
        found, value, hours = (
            found + chance,
            value + down_h * loss.value,
            hours + down_h * loss.hours,
        )
    what = f'The test "{test.name}"' if test.name else "The proof test"
    late_h = (record.at - coming.due) / HOUR
    when = f"is overdue by {span(late_h)}" if late_h > 0 else f"is due on {day(coming.due, zone)}"
    last = (
        f'None is on record since {day(own.start, zone)}. Report each as a "test" event.'
        if coming.last is None
        else f"It was last tested or renewed on {day(coming.last, zone)}."
    )
    job, guessed = job_of(situation, name, test)
    return Recommendation(
        "test",
        name,
        f"{what} {when}. The chance that it finds a hidden failure is {number(100 * found[0])} %.",
        scale.systems(name),
        scale.estimate(hours),
        id=identity("test", name, test.name or place, coming.last),
        components=(name,),
        due=to_datetime(coming.due),
        benefit=scale.estimate(value),
        evidence=(f"Its interval is {span(test.interval_h)}.", last),
        assumptions=(*scale.assumed(scale.systems(name)), *guessed),
        figures={"interval_h": test.interval_h, "probability_failed": float(found[0])},
        job=job,
        recurs_h=test.interval_h,
    )
