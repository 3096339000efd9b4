"""Coverage, failure on demand and common causes: what is learned from counts of cases.

A stated share stays a constant until the record holds a case of it. Coverage is learned only where
the record is seen to tell hidden failures from detected ones, by a test or a hidden failure.
Otherwise every failure would look detected.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from relwatch.models.estimates import comparison
from relwatch.models.estimates.coincidences import Shocks
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.evidence import Failure
from relwatch.models.estimates.pools import pools
from relwatch.models.estimates.posterior import Parameter, Posterior, Role
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.history.spans import length, union
from relwatch.models.instants import HOUR
from relwatch.models.plant.learning import ShareOfCases
from relwatch.models.plant.plant import CommonCause, Component, Detection, Mode, Plant, Standby

_JEFFREYS = ShareOfCases(0.5, 1)
_Failures = Mapping[str, Sequence[Failure]]


@dataclass(frozen=True)
class LearnedShare:
    cases: float
    hits: float
    estimate: Estimate
    against_design: Comparison | None


def share_after(prior: ShareOfCases, hits: float, cases: float, pool: str = "") -> Posterior:
    shape = prior.mean * prior.weight + hits
    return Posterior(shape / (prior.weight + cases), shape, pool=pool, share=True)


def coverages(
    plant: Plant, record: Record, failures: _Failures
) -> Iterator[tuple[str, Posterior, LearnedShare]]:
    """Per mode that has evidence: the law of its hidden share, and its coverage."""

    def likeness(component: Component, mode: Mode) -> float | None:
        return mode.coverage if learns_coverage(plant, mode.name) else None

    for pool in pools(plant, likeness):
        telling = [
            failure
            for component, mode in pool.members
            if record.timelines[component.name].of(Kind.TEST)
            or any(own.hidden for own in failures[mode.name])
            for failure in failures[mode.name]
        ]
        if cases := sum(own.repeats for own in telling):
            stated, hidden = (
                pool.members[0][1].coverage,
                sum(f.repeats for f in telling if f.hidden),
            )
            law = share_after(ShareOfCases.bare(1 - stated), hidden, cases, pool.name)
            detected = share_after(ShareOfCases.bare(stated), cases - hidden, cases).estimate()
            against = comparison.of_share(stated, cases - hidden, cases)
            for _, mode in pool.members:
                yield mode.name, law, LearnedShare(cases, cases - hidden, detected, against)


def _demands(record: Record, names: Sequence[str]) -> tuple[int, int]:
    counted: Counter[bool] = Counter()
    for name in names:
        for event in record.timelines[name].of(Kind.DEMAND):
            counted[bool(event.error)] += event.count
    return counted[True], counted.total()


def on_demand(plant: Plant, record: Record) -> Iterator[tuple[str, LearnedShare]]:
    """Per component whose pool has demands on record, or that states a prior."""

    def likeness(component: Component, mode: Mode) -> ShareOfCases | None:
        if mode is not component.modes[0]:
            return None
        ties = (tie for tie in plant.ties_of[component.name] if isinstance(tie, Standby))
        stated = next((1 - tie.switch_success for tie in ties), mode.probability)
        bare = ShareOfCases.bare(stated) if 0 < stated < 1 else _JEFFREYS
        return plant.learning.of(component.name).on_demand or bare

    for pool in pools(plant, likeness):
        names, prior = [own.name for own, _ in pool.members], likeness(*pool.members[0])
        failed, demands = _demands(record, names)
        if prior and (demands or plant.learning.of(names[0]).on_demand):
            against = (
                None if prior is _JEFFREYS else comparison.of_share(prior.mean, failed, demands)
            )
            learned = LearnedShare(
                demands, failed, share_after(prior, failed, demands).estimate(), against
            )
            yield from ((name, learned) for name in names)


def with_chances(plant: Plant, demands: Mapping[str, LearnedShare]) -> Plant:
    """The plant with its constant probabilities and switch successes as learned, to three digits.

    They shape a model's branches, so they enter by their means. It is the same plant if none is.
    """
    learned = {
        name: float(f"{own.estimate.point:.3g}")
        for name, own in demands.items()
        if own.cases and plant.learning.of(name).learns_shares
    }
    components = {
        name: replace(own, modes=(replace(own.modes[0], probability=learned[name]),))
        for name in learned
        if 0 < (own := plant.components[name]).modes[0].probability < 1
    }
    switches = {
        tie.name: replace(tie, switch_success=1 - max(known))
        for tie in plant.ties
        if isinstance(tie, Standby) and 0 < tie.switch_success < 1
        if (known := [learned[name] for name in tie.members if name in learned])
    }
    if not (components or switches):
        return plant
    ties = (switches.get(t.name, t) if isinstance(t, Standby) else t for t in plant.ties)
    return replace(plant, components={**plant.components, **components}, ties=tuple(ties))


@dataclass(frozen=True)
class LearnedCause:
    figure: str
    """rate or beta."""
    shocks: float
    estimate: Estimate
    against_design: Comparison


def common_cause(
    cause: CommonCause, seen: Shocks, plant: Plant, record: Record, failures: _Failures
) -> tuple[Parameter, Posterior, LearnedCause]:
    """A shock is seen while any member is up. A share β is of one member's failures."""
    if cause.rate is not None:
        up = union(span for name in cause.members for span in record.timelines[name].up)
        prior, hours = cause.rate, length(up) / HOUR
        law, shape = Posterior(prior.mean), prior.shape + seen.number
        if not prior.fixed:
            law = Posterior(shape / (prior.shape / prior.mean + hours), shape, pool=cause.name)
        against = comparison.of_rate(prior.mean, seen.number, hours)
        learned = LearnedCause("rate", seen.number, law.estimate(), against)
        return Parameter(Role.SHOCK_RATE, cause.name), law, learned
    stated = [plant.modes[mode].failure_rate.mean for mode in cause.modes]
    alone = sum(f.repeats * (1 - seen.shares.get(f, 0)) for m in cause.modes for f in failures[m])
    cases = seen.number + alone * (min(stated) / sum(stated) if any(stated) else 0)
    law = Posterior(cause.beta)
    if cases and learns_beta(plant, cause):
        law = share_after(ShareOfCases.bare(cause.beta), seen.number, cases, cause.name)
    against = comparison.of_share(cause.beta, seen.number, cases)
    learned = LearnedCause("beta", seen.number, law.estimate(), against)
    return Parameter(Role.BETA, cause.name), law, learned


def learns_coverage(plant: Plant, name: str) -> bool:
    """0 and 1 are statements about the design, and a fixed rate fixes its coverage too."""
    mode, conditions = plant.modes[name], plant.learning.of(plant.leaves[name].owner)
    return 0 < mode.coverage < 1 and not mode.failure_rate.fixed and conditions.learns_shares


def learns_beta(plant: Plant, cause: CommonCause) -> bool:
    free = all(plant.learning.of(name).learns_shares for name in cause.members)
    fixed = all(plant.modes[mode].failure_rate.fixed for mode in cause.modes)
    return cause.rate is None and 0 < cause.beta < 1 and free and not fixed


def follows_coverage(plant: Plant, cause: CommonCause) -> bool:
    """Whether its shocks are detected as its members' smallest coverage says, and that can move."""
    least = min(cause.modes, key=lambda mode: plant.modes[mode].coverage)
    stated = plant.modes[least].coverage
    by_default = cause.detection == Detection(stated, 1 - stated)
    return by_default and any(learns_coverage(plant, mode) for mode in cause.modes)
