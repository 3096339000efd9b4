"""The working components that a system has come to depend on alone."""

from collections import defaultdict
from collections.abc import Mapping, Set

from relwatch.models.advice.recommendation import Exposure, Recommendation
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate


def protections(
    systems: Mapping[str, Exposure], down: Set[str], horizon_h: float
) -> list[Recommendation]:
    """One per component that is a single point of failure now, and is none by design.

    The benefit is the downtime that its failures would cause if nothing else changed.
    """
    at_stake: dict[str, dict[str, float]] = defaultdict(dict)
    for system, exposure in systems.items():
        if not down.isdisjoint(exposure.owners):
            by_design = exposure.single_points(frozenset())
            for leaf in exposure.single_points(down):
                if leaf not in by_design:
                    hours = at_stake[exposure.owners[leaf]]
                    hours[system] = (
                        hours.get(system, 0) + exposure.unavailability.get(leaf, 0) * horizon_h
                    )
    advice = [
        Recommendation(
            "protect",
            name,
            f"Its failure alone would now stop {listing(list(hours))}. Keep it in service and "
            "put off work on it until its partner is back.",
            tuple(hours),
            Estimate(sum(hours.values())),
        )
        for name, hours in at_stake.items()
    ]
    return sorted(advice, key=lambda recommendation: -recommendation.benefit_h.point)
