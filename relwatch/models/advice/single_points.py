"""The working components that a system has come to depend on alone."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from relwatch.models.advice.chances import relative_draws
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.instants import to_datetime


def protections(situation: Situation, scale: Scale) -> Iterator[Recommendation]:
    """One per component that is a single point of failure now, and is none by design.

    The benefit is the downtime that its failures would cause if nothing else changed.
    """
    down, record = situation.present.down, situation.record
    at_stake: dict[str, dict[str, Array]] = defaultdict(dict)
    causes: dict[str, set[str]] = defaultdict(set)
    for system, vulnerability in situation.vulnerabilities.items():
        if down.isdisjoint(vulnerability.owners):
            continue
        exposed = vulnerability.without_backup(down)
        absent = {vulnerability.owners[leaf] for leaf in down if leaf in vulnerability.owners}
        # Those whose return alone would end it, so that other outages leave the id as it is.
        left = {
            name: vulnerability.single_points(down - {leaf for _, leaf in scale.leaves(name)})
            for name in (absent if exposed else ())
        }
        for leaf in exposed:
            owner, q = vulnerability.owners[leaf], vulnerability.unavailability.get(leaf, 0)
            hours = np.minimum(q * relative_draws(situation.plant, scale, leaf), 1)
            at_stake[owner][system] = at_stake[owner].get(system, 0) + hours * situation.horizon_h
            causes[owner] |= {name for name in absent if leaf not in left[name]} or absent
    for name, lost in at_stake.items():
        since = {cause: record.components[cause].down_since for cause in sorted(causes[name])}
        yield Recommendation(
            "protect",
            name,
            f"Its failure alone would now stop {listing(list(lost))}. Keep it in service and "
            "put off work on it until its partner is back.",
            tuple(lost),
            scale.estimate(sum(lost.values())),
            id=identity("protect", name, since),
            components=(name,),
            due=to_datetime(max(filter(None, since.values()), default=record.at)),
            benefit=scale.estimate(sum(scale.price(system) * own for system, own in lost.items())),
            evidence=(f"Down now: {listing(list(since))}.",),
            assumptions=scale.assumed(tuple(lost)),
        )
