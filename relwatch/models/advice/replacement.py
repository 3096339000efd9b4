"""Per type, the best age at which to replace or why there is none; and the parts that are due."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from relwatch.models.advice.ageing import Ageing, Belief, laws_of
from relwatch.models.advice.due_parts import Planned, due_parts, planned_parts
from relwatch.models.advice.fleet import Fleet
from relwatch.models.advice.life_draws import stated_life
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.errors import listing

_MOST_APART = 3
"""Refusals within one type, or among the components without one. More are merged."""


class Replacements(NamedTuple):
    advice: list[Recommendation]
    plans: dict[str, Planned]
    """Also beyond the lookahead."""


def replacements(situation: Situation, scale: Scale, groups: Sequence[Ageing]) -> Replacements:
    plant, found = situation.plant, Replacements([], {})
    refused: dict[str | None, list[tuple[Ageing, str]]] = defaultdict(list)
    for group in groups:
        stated = any(plant.upkeep.of(name).replace_at_h for name in group.members)
        fleet, why_not = None, ""
        if not isinstance(lives := group.belief.lives, str):
            fleet = Fleet(situation, scale, group, *lives)
            if fleet.names:
                found.advice.append(fleet.policy())
            else:
                why_not, assumed = fleet.why_not(), fleet.assumed(group.members)
                group = replace(group, belief=group.belief._replace(assumed=assumed))
        else:
            why_not = lives
            if stated:
                life = stated_life(laws_of(plant, group.members[0]))
                fleet = Fleet(situation, scale, replace(group, advised=False), life, life)
        if fleet:
            found.plans.update(plans := planned_parts(situation, fleet))
            found.advice.extend(due_parts(situation, scale, fleet, plans))
        if why_not and group.advised:
            why_not += ' The stated "replace_at" is listed as work until it is removed.' * stated
            refused[plant.components[group.members[0]].type].append((group, why_not))
    found.advice.extend(_refusals(situation, scale, refused))
    return found


def _refusals(
    situation: Situation, scale: Scale, refused: dict[str | None, list[tuple[Ageing, str]]]
) -> Iterator[Recommendation]:
    for kind, groups in refused.items():
        if len(groups) <= _MOST_APART:
            yield from (_never(scale, g.name, g.members, why, g.belief) for g, why in groups)
        else:
            members = tuple(name for own, _ in groups for name in own.members)
            why = f"it would not pay for {listing(members)}."
            each = tuple(f"{own.name}: {told}" for own, told in groups)
            yield _never(scale, kind or situation.plant.name, members, why, Belief(each, why))


def _never(
    scale: Scale, name: str, members: tuple[str, ...], why: str, belief: Belief
) -> Recommendation:
    return Recommendation(
        "run_to_failure",
        name,
        f"No preventive replacement: {why}",
        scale.systems(*members),
        scale.estimate(0.0),
        id=identity("run_to_failure", name),
        components=members,
        benefit=scale.estimate(0.0),
        evidence=belief.evidence,
        assumptions=belief.assumed,
    )
