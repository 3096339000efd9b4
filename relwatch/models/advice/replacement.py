"""Per type, the best age at which to replace or why there is none; and the parts that are due."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from relwatch.models.advice.ageing import Ageing, Belief, ageing
from relwatch.models.advice.fleet import Fleet
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.errors import listing

_MOST_APART = 3
"""Refusals within one type, or among the components without one. More are merged."""


def replacements(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    refused: dict[str | None, list[tuple[Ageing, str]]] = defaultdict(list)
    for group in ageing(situation):
        if isinstance(lives := group.belief.lives, str):
            why_not = lives
        elif (fleet := Fleet(situation, scale, group, *lives)).names:
            yield from (fleet.policy(), *fleet.due())
            continue
        else:
            why_not, assumed = fleet.why_not(), fleet.assumed(group.members)
            group = replace(group, belief=group.belief._replace(assumed=assumed))
        refused[situation.plant.components[group.members[0]].type].append((group, why_not))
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
