"""The order in which to repair what has failed.

A system's risk is its probability of being down while the components that are down stay so. The
next repair is always the one that removes the most risk, summed over the systems. Where a system
needs several repairs and none helps alone, each is credited with its Shapley share of what they
remove together. That is the integral of its Birnbaum importance as all of them recover at once.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set

import numpy as np

from relwatch.models.advice.recommendation import Exposure, Recommendation
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STILL_DOWN = np.append((_NODES + 1) / 2, 1)


def repair_order(
    systems: Mapping[str, Exposure], failed_h: Mapping[str, float], down: Set[str], horizon_h: float
) -> Iterator[Recommendation]:
    """`failed_h` says how long each has been down. Of equals, the longest down goes first.

    `down` are the basic events that are true now.
    """
    waiting, down = dict(failed_h), set(down)
    removed: dict[str, dict[str, float]] = {name: {} for name in waiting}
    changed = {
        name for name, own in systems.items() if not waiting.keys().isdisjoint(own.owners.values())
    }
    while waiting:
        for system in sorted(changed):
            for name, risk in _risk_removed(systems[system], waiting.keys(), down).items():
                removed[name][system] = risk
        # Rounded, so that repairs which are equal on paper are not told apart by noise.
        best = max(waiting, key=lambda n: (float(f"{sum(removed[n].values()):.9g}"), waiting[n]))
        risks = removed[best]
        mended = {leaf for s in risks for leaf, owner in systems[s].owners.items() if owner == best}
        reason = _reason(waiting.pop(best), systems, risks, down, down - mended)
        yield Recommendation(
            "repair", best, reason, tuple(risks), Estimate(sum(risks.values()) * horizon_h)
        )
        down, changed = down - mended, set(risks)


def _risk_removed(exposure: Exposure, failed: Set[str], down: Set[str]) -> dict[str, float]:
    risks = {owner: 0.0 for owner in exposure.owners.values() if owner in failed}
    if exposure.structure is None:
        return risks
    leaves = exposure.structure.members
    rows = [
        row for row, leaf in enumerate(leaves) if leaf in down and exposure.owners[leaf] in failed
    ]
    q = np.array(
        [1.0 if leaf in down else exposure.unavailability.get(leaf, 0.0) for leaf in leaves]
    )
    cases = np.repeat(q[:, None], len(_STILL_DOWN), axis=1)
    cases[rows] = _STILL_DOWN
    importance = exposure.structure.birnbaum(cases)[rows]
    for row, risk in zip(
        rows, np.maximum(importance[:, -1], importance[:, :-1] @ _WEIGHTS / 2), strict=True
    ):
        risks[exposure.owners[leaves[row]]] += float(risk)
    return risks


def _reason(
    hours: float,
    systems: Mapping[str, Exposure],
    risks: Mapping[str, float],
    before: Set[str],
    after: Set[str],
) -> str:
    effects: dict[str, list[str]] = defaultdict(list)
    for system, risk in risks.items():
        if (structure := systems[system].structure) is None:
            effects["has an effect on {} that is too costly to work out"].append(system)
        elif structure.fails_with(before):
            enough = not structure.fails_with(after)
            effects["brings back {}" if enough else "is not enough alone for {}"].append(system)
        elif risk > 0:
            effects["gives back redundancy to {}"].append(system)
    told = "; it ".join(effect.replace("{}", listing(own)) for effect, own in effects.items())
    outcome = f"Its repair {told}." if told else "No system's risk depends on it now."
    return f"Failed {hours:,.1f} h ago. {outcome}"
