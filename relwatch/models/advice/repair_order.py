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
    systems: Mapping[str, Exposure],
    failed_h: Mapping[str, float],
    out: Set[str],
    horizon_h: float,
) -> Iterator[Recommendation]:
    """`failed_h` says how long each has been down. Of equals, the longest down goes first."""
    waiting = dict(failed_h)
    systems_of: dict[str, list[str]] = defaultdict(list)
    for system, exposure in systems.items():
        for name in waiting.keys() & exposure.structure.members:
            systems_of[name].append(system)
    removed: dict[str, dict[str, float]] = {name: {} for name in waiting}
    changed = set().union(*systems_of.values())
    while waiting:
        for system in sorted(changed):
            for name, risk in _risk_removed(systems[system], waiting.keys(), out).items():
                removed[name][system] = risk
        # Rounded, so that repairs which are equal on paper are not told apart by noise.
        best = max(waiting, key=lambda n: (float(f"{sum(removed[n].values()):.9g}"), waiting[n]))
        risks = removed[best]
        own = {system: systems[system] for system in risks}
        reason = _reason(best, waiting[best], own, risks, waiting.keys() | out)
        benefit = Estimate(sum(risks.values()) * horizon_h)
        yield Recommendation("repair", best, reason, tuple(risks), benefit)
        del waiting[best]
        changed = set(risks)


def _risk_removed(exposure: Exposure, failed: Set[str], out: Set[str]) -> dict[str, float]:
    members = exposure.structure.members
    rows = [row for row, name in enumerate(members) if name in failed]
    q = np.repeat(exposure.given(out), len(_STILL_DOWN), axis=1)
    q[rows] = _STILL_DOWN
    importance = exposure.structure.birnbaum(q)[rows]
    risks = np.maximum(importance[:, -1], importance[:, :-1] @ _WEIGHTS / 2)
    return {members[row]: risk for row, risk in zip(rows, risks.tolist(), strict=True)}


def _reason(
    name: str,
    hours: float,
    systems: Mapping[str, Exposure],
    risks: Mapping[str, float],
    down: Set[str],
) -> str:
    effects: dict[str, list[str]] = defaultdict(list)
    for system, exposure in systems.items():
        if exposure.structure.fails_with(down):
            alone = not exposure.structure.fails_with(down - {name})
            effects["brings back {}" if alone else "is not enough alone for {}"].append(system)
        elif risks[system] > 0:
            effects["gives back redundancy to {}"].append(system)
    told = "; it ".join(effect.replace("{}", listing(own)) for effect, own in effects.items())
    outcome = f"Its repair {told}." if told else "No system's risk depends on it now."
    return f"Failed {hours:,.1f} h ago. {outcome}"
