"""The order in which to repair what has failed.

A system's risk is its probability of being down while the components that are down stay so. The
next repair is always the one that removes the most risk, summed over the systems. Where a system
needs several repairs and none helps alone, each is credited with its Shapley share of what they
remove together. That is the integral of its Birnbaum importance as all of them recover at once.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.chances import affordable, chances, relative_draws
from relwatch.models.advice.recommendation import Job, Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.vulnerability import Vulnerability
from relwatch.models.advice.wording import number, span
from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates.posterior import Role
from relwatch.models.instants import to_datetime

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STILL_DOWN = np.append((_NODES + 1) / 2, 1)
_SHIFT_H = 8.0


class _Removed(NamedTuple):
    risk: float
    rows: list[int]
    """Of the component's basic events in the diagram."""
    case: Array
    """The probabilities at which most of the risk arises. The draws vary this case alone."""


def repair_order(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    """Of equals, the longest down goes first."""
    systems, down = situation.vulnerabilities, set(situation.present.down)
    waiting = {name: hours for name, (hours, _) in situation.present.failed.items()}
    removed: dict[str, dict[str, _Removed]] = {name: {} for name in waiting}
    relative = cache(partial(relative_draws, situation.plant, scale))

    def urgency(name: str) -> tuple[float, ...]:
        loss = scale.per_hour(name, {system: own.risk for system, own in removed[name].items()})
        # Rounded, so that repairs which are equal on paper are not told apart by noise.
        return *(float(f"{part:.9g}") for part in loss), waiting[name]

    def in_draws(system: str, own: _Removed) -> Array:
        structure, risks = systems[system].structure, np.full(1 + scale.draws, own.risk)
        if structure is None or own.risk <= 0 or not affordable(systems[system], scale):
            return risks
        factors = np.array(
            [np.ones_like(risks) if leaf in down else relative(leaf) for leaf in structure.members]
        )
        cases = np.minimum(own.case[:, None] * factors, 1)
        varied = structure.birnbaum(cases)[own.rows].sum(axis=0)
        return np.clip(risks * varied / varied[0], 0, max(own.risk, 1)) if varied[0] > 0 else risks

    changed, ranks = set(scale.systems(*waiting)), {name: urgency(name) for name in waiting}
    while waiting:
        for system in sorted(changed):
            for name, own in _risk_removed(systems[system], waiting.keys(), down).items():
                removed[name][system] = own
                ranks[name] = urgency(name)
        best = max(waiting, key=ranks.__getitem__)
        risks = {system: own.risk for system, own in removed[best].items()}
        mended = {leaf for _, leaf in scale.leaves(best)}
        reason = _reason(waiting.pop(best), systems, risks, situation.present.down, down, mended)
        drawn = {system: in_draws(system, own) for system, own in removed[best].items()}
        yield _repair(situation, scale, best, reason, drawn)
        down, changed = down - mended, set(risks)


def _repair(
    situation: Situation, scale: Scale, name: str, reason: str, risks: Mapping[str, Array]
) -> Recommendation:
    since, horizon_h = situation.record.components[name].down_since or 0, situation.horizon_h
    mode = situation.plant.components[name].modes[situation.present.failed[name][1]]
    value = scale.own_price(name) + sum(scale.price(system) * own for system, own in risks.items())
    lasts_h, assumed = scale.mean(Role.REPAIR_TIME, mode.name), scale.assumed(tuple(risks))
    evidence = [
        f"It adds {number(own[0])} to the chance that {system} is down."
        for system, own in risks.items()
        if own[0] > 0
    ]
    if math.isinf(lasts_h):
        lasts_h = situation.plant.upkeep.of(name).replacement_h or _SHIFT_H
        assumed += (f"It has no repair time, so the job is taken to last {span(lasts_h)}.",)
    else:
        evidence.append(f"A repair takes {span(lasts_h)} on average.")
    return Recommendation(
        "repair",
        name,
        reason,
        tuple(risks),
        scale.estimate(sum(risks.values(), np.zeros(1)) * horizon_h),
        id=identity("repair", name, since),
        components=(name,),
        due=to_datetime(since),
        benefit=scale.estimate(value * horizon_h),
        evidence=tuple(evidence),
        assumptions=assumed,
        job=Job(lasts_h, takes_out=False),
    )


def _risk_removed(
    vulnerability: Vulnerability, failed: Set[str], down: Set[str]
) -> dict[str, _Removed]:
    q = chances(vulnerability, down)
    removed = {
        owner: _Removed(0.0, [], q) for owner in vulnerability.owners.values() if owner in failed
    }
    if vulnerability.structure is None:
        return removed
    leaves = vulnerability.structure.members
    rows = [
        row
        for row, leaf in enumerate(leaves)
        if leaf in down and vulnerability.owners[leaf] in failed
    ]
    cases = np.repeat(q[:, None], len(_STILL_DOWN), axis=1)
    cases[rows] = _STILL_DOWN
    for row, importance in zip(rows, vulnerability.structure.birnbaum(cases)[rows], strict=True):
        alone, shares = importance[-1], importance[:-1] * _WEIGHTS / 2
        case = cases[:, -1 if alone >= shares.sum() * (1 - 1e-9) else shares.argmax()]
        owner = vulnerability.owners[leaves[row]]
        risk, known, _ = removed[owner]
        removed[owner] = _Removed(risk + float(max(alone, shares.sum())), [*known, row], case)
    return removed


def _reason(
    hours: float,
    systems: Mapping[str, Vulnerability],
    risks: Mapping[str, float],
    now: Set[str],
    before: Set[str],
    mended: Set[str],
) -> str:
    """`before` is what is still down when this repair's turn comes."""
    effects: dict[str, list[str]] = defaultdict(list)
    for system, risk in risks.items():
        if (structure := systems[system].structure) is None:
            effects["has an effect on {} that is too costly to work out"].append(system)
        elif structure.fails_with(before):
            enough = not structure.fails_with(before - mended)
            effects["brings back {}" if enough else "is not enough alone for {}"].append(system)
        elif structure.fails_with(now) and not structure.fails_with(now - mended):
            effects["would also bring back {}"].append(system)
        elif risk > 0:
            effects["gives back redundancy to {}"].append(system)
    told = "; it ".join(effect.replace("{}", listing(own)) for effect, own in effects.items())
    outcome = f"Its repair {told}." if told else "No system's risk depends on it now."
    return f"Failed {f'{hours:,.1f} h ago' if hours >= 0.05 else 'just now'}. {outcome}"
