"""Work that has to wait, because a system now depends on the component that it takes out."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.advice.situation import Situation
from relwatch.models.errors import listing
from relwatch.models.plant.structure import is_true


def with_waits(situation: Situation, advice: Iterable[Recommendation]) -> Iterator[Recommendation]:
    """Work that stops a system whatever else is down has nothing to wait for."""
    plant, down = situation.plant, situation.present.down
    weakened = {
        name: model
        for name, model in situation.models.items()
        if not down.isdisjoint(model.leaves) and not is_true(model.system.fails_when, down)
    }
    for own in advice:
        names = [step.component for step in own.work if step.job.takes_out] if weakened else []
        stopped = {
            system: name
            for name in names
            for system, model in weakened.items()
            if name in model.members
            and is_true(model.system.fails_when, down | (out := plant.true_events([(name, 0)])))
            and not is_true(model.system.fails_when, out)
        }
        if not stopped:
            yield own
            continue
        leaves = (leaf for system in stopped for leaf in weakened[system].leaves if leaf in down)
        absent = tuple(dict.fromkeys(plant.leaves[leaf].owner for leaf in leaves))
        told = (
            f"Not yet: with {listing(absent)} down, taking out "
            f"{listing(sorted(set(stopped.values())))} would stop {listing(list(stopped))}."
        )
        yield replace(own, reason=f"{told} {own.reason}", waits_for=absent)
