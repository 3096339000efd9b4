"""All advice, ranked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from relwatch.models.advice.ageing import ageing
from relwatch.models.advice.decisions import with_decisions
from relwatch.models.advice.demand import Demands
from relwatch.models.advice.intervals import intervals
from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.advice.repair_order import repair_order
from relwatch.models.advice.replacement import replacements
from relwatch.models.advice.root_causes import root_causes
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.single_points import protections
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.spares import spares
from relwatch.models.advice.staggering import staggering
from relwatch.models.advice.tests_due import tests_due
from relwatch.models.advice.trials import benches
from relwatch.models.advice.waiting import with_waits
from relwatch.models.advice.wording import day
from relwatch.models.errors import listing
from relwatch.models.events.event import Kind

_PUT_ASIDE = {"deferred": 1, "dismissed": 2}

_Worth = tuple[bool, float, float]


@dataclass(frozen=True)
class Advice:
    """Its fields are published at the top of the assessment."""

    recommendations: tuple[Recommendation, ...]


def advise(situation: Situation) -> Advice:
    scale, groups = Scale(situation), list(ageing(situation))
    replaced = replacements(situation, scale, groups)
    advice = [
        *repair_order(situation, scale),
        *protections(situation, scale),
        *tests_due(situation, scale),
        *replaced.advice,
        *root_causes(situation, scale),
    ]
    if situation.plant.upkeep.stores:
        advice += spares(situation, scale, Demands(situation, groups, replaced.plans))
    for bench in benches(situation):
        advice += (*intervals(situation, scale, bench), *staggering(situation, scale, bench))
    advice = _ranked(list(with_waits(situation, advice)), fleet=not situation.plant.systems)
    advice = [
        replace(own, benefit_unit=scale.unit, assumptions=own.assumptions + _gaps(situation, own))
        for own in advice
    ]
    if (since := situation.record.blind_since) is not None:
        when = day(since, situation.plant.timezone)
        told = f"Nothing is known of the plant since {when}, so no work is taken to have been done."
        advice = [
            replace(own, assumptions=(*own.assumptions, told)) if own.job else own for own in advice
        ]
    decided = with_decisions(advice, situation.record.all_of(Kind.DECISION), situation.record.at)
    return Advice(tuple(sorted(decided, key=lambda own: _PUT_ASIDE.get(own.status, 0))))


def _gaps(situation: Situation, advice: Recommendation) -> tuple[str, ...]:
    systems = sorted(
        {own for name in advice.components for own in situation.unsolved.get(name, ())}
    )
    if not systems:
        return ()
    return (f"There are no figures for {listing(systems)}, so the benefit leaves that out.",)


def _worth(advice: Recommendation, *, fleet: bool) -> _Worth:
    """An outage that nobody has put a price on is not free. It goes first."""
    value, hours = (
        0.0 if math.isnan(own.point) else own.point for own in (advice.benefit, advice.benefit_h)
    )
    return advice.unpriced or (fleet and advice.action == "repair" and value == 0), value, hours


def _ranked(advice: Sequence[Recommendation], *, fleet: bool) -> list[Recommendation]:
    """By benefit, but repairs keep their order, and go before the protections that they end.

    Work that has to wait for them comes after both.
    """
    worth = {own.id: _worth(own, fleet=fleet) for own in advice}
    repairs = [own for own in advice if own.action == "repair"]
    others = [own for own in advice if own.action != "repair"]
    others.sort(key=lambda own: worth[own.id], reverse=True)
    floor: _Worth = (False, -math.inf, 0)
    last_repair: dict[str, _Worth] = {}
    for own in reversed(repairs):
        floor = worth[own.id] = max(floor, worth[own.id])
        last_repair = dict.fromkeys(own.systems, floor) | last_repair
    for own in others:
        if own.action == "protect":
            ceilings = (last_repair[name] for name in own.systems if name in last_repair)
            worth[own.id] = min([worth[own.id], *ceilings])
    floors = {own.component: worth[own.id] for own in advice if own.action in ("repair", "protect")}
    for own in (own for own in others if own.waits_for):
        before = (floors[name] for name in (*own.waits_for, *own.components) if name in floors)
        worth[own.id] = min([worth[own.id], *before])
    return sorted(
        [*repairs, *others], key=lambda own: (worth[own.id], not own.waits_for), reverse=True
    )
