"""When each part of a fleet is to be replaced, and the work of those that are due."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.age_replacement import AgeReplacement
from relwatch.models.advice.fleet import Date, Fleet
from relwatch.models.advice.recommendation import Job, Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.wording import day, number, percent, span
from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.instants import DAWN, HOUR, NEVER, Instant, later, to_datetime


class Planned(NamedTuple):
    due: Instant
    age_h: float
    """Of the part in place, by then."""
    usual_h: float
    """The age at which the parts after it are replaced. It may be infinite."""
    stated_h: float | None = None
    """The `replace_at` by which it is due."""
    shutdown: Date | None = None


def planned_parts(situation: Situation, fleet: Fleet) -> dict[str, Planned]:
    """A stated `replace_at` holds unless the advice is to replace sooner."""
    plans, at = {}, situation.record.at
    for name, age in fleet.group.ages.items():
        usual_h, options = fleet.age_h(name), []
        date = fleet.date(name)
        if (due := fleet.due_at(name)) < NEVER:
            options.append(Planned(due, 0.0, usual_h, shutdown=date))
        for mode in situation.plant.components[name].modes:
            if mode.replace_at_h < math.inf:
                own = situation.learned.service(name).of_modes.get(mode.name, age)
                usual_h = min(usual_h, mode.replace_at_h)
                due = fleet.reaches(name, own, mode.replace_at_h)
                options.insert(0, Planned(due, 0.0, usual_h, mode.replace_at_h))
        first = min(options, key=lambda own: own.due, default=Planned(NEVER, math.inf, usual_h))
        if first.due < NEVER:
            first = first._replace(age_h=age.hours + max(first.due - at, 0) / HOUR * age.pace)
        plans[name] = first._replace(usual_h=usual_h)
    return plans


def due_parts(
    situation: Situation, scale: Scale, fleet: Fleet, plans: Mapping[str, Planned]
) -> Iterator[Recommendation]:
    ages, horizon_h = fleet.group.ages, situation.horizon_h
    names = [
        name
        for name, own in plans.items()
        if name not in situation.present.failed
        and own.due <= min(situation.reach, situation.plant.components[name].retired)
    ]
    if not names:
        return
    _, planned, failed = fleet.costs(names)
    now_h, paces = np.array([(ages[name].hours, ages[name].pace) for name in names]).T
    then_h, usual_h = np.array([(plans[name].age_h, plans[name].usual_h) for name in names]).T
    # To put it off is to miss its shutdown.
    dates = (plans[name].shutdown for name in names)
    waits_h = paces * np.array([max(horizon_h, own.next_in_h if own else 0) for own in dates])

    @cache
    def of_delay(policy: AgeReplacement) -> tuple[Array, Array]:
        wait, rate = policy.stretch(then_h, waits_h), policy.cycle(usual_h).rate(planned, failed)
        lost = wait.cost(planned, failed) - rate * wait.served_h - planned
        risks = 1 - policy.survival(now_h, now_h + horizon_h * paces)
        return lost * policy.survival(now_h, then_h), risks

    (best, risks), (drawn, _) = of_delay(fleet.best), of_delay(fleet.drawn)
    for place, name in enumerate(names):
        value, saved_h = (fleet.estimate(best[i, :, place], drawn[i, :, place]) for i in (0, 1))
        risk = float(risks[:, place].mean())
        yield _replace(situation, scale, fleet, name, plans[name], (value, saved_h), risk)


def _replace(
    situation: Situation,
    scale: Scale,
    fleet: Fleet,
    name: str,
    plan: Planned,
    benefits: tuple[Estimate, Estimate],
    risk: float,
) -> Recommendation:
    age, belief, due = fleet.group.ages[name], fleet.group.belief, plan.due
    job_h, assumed = situation.plant.upkeep.of(name).replacement_h, fleet.assumed([name])
    if job_h is None:
        job_h = min(scale.repair_h(situation.plant.components[name].modes[0]), 168) or 1.0
        assumed += (f"The job is taken to last {span(job_h)}.",)
    if age.since == DAWN:
        assumed += (
            'Its age counts from the start of the record. State "in_service" if it is older.',
        )
    if age.pace < 1:
        assumed += (f"Ages are running hours. It goes on running {percent(age.pace)} of the time.",)
    old, date = f"{span(age.hours)} old", day(due, situation.plant.timezone)
    old = f"as worn as a part that is {old}" if belief.by_wear or name in belief.uneven else old
    when = "is past" if due <= situation.record.at else f"on {date} reaches"
    why = f"{when} the best age to replace, {span(plan.usual_h)}"
    if plan.stated_h:
        why = f'{when} its stated "replace_at", {span(plan.stated_h)}'
        assumed += ("The system figures count on this replacement. They are too low without it.",)
    elif plan.shutdown:
        opening = plan.shutdown.opening
        why = f'the best shutdown to replace it in is "{opening.window.name}" on {date}'
        due = min(later(max(due, situation.record.at), job_h), opening.end)
    replaced_h = plan.stated_h or (plan.age_h if plan.shutdown else plan.usual_h)
    return Recommendation(
        "replace",
        name,
        f"It is {old}, and {why}. The chance that it fails in the next "
        f"{span(situation.horizon_h)} is {number(100 * risk)} %.",
        scale.systems(name),
        benefits[1],
        id=identity("replace", name, age.since),
        components=(name,),
        due=to_datetime(due),
        benefit=benefits[0],
        evidence=fleet.evidence(name),
        assumptions=assumed,
        figures={"age_h": age.hours, "replacement_age_h": replaced_h, "unreliability": risk},
        job=Job(job_h, takes_out=True),
    )
