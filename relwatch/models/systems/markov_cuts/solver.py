"""A system's figures as sums over its minimal cut sets (Konnov, 2007).

Unavailability and failure frequency are the sums of the cuts'. MTTF is 1 / Σ(1 / MTTF of a cut)
where repair is quick, and the integral of the product of their reliabilities where it is not.
Everything is solved once at the posterior means, which also settles how the draws are solved.
"""

from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates import posterior
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.chains.batch import ratio
from relwatch.models.systems.figures import (
    CutSetFigures,
    DroppedCutSets,
    Importance,
    Outlook,
    SystemFigures,
    Verdict,
)
from relwatch.models.systems.markov_cuts.caveats import caveats
from relwatch.models.systems.markov_cuts.long_run import LongRun
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.markov_cuts.selection import bounding_weights
from relwatch.models.systems.markov_cuts.transient import Horizon, Lifetime
from relwatch.models.systems.question import Question

METHOD = "markov-cuts"
_LISTED_CUTS = 20
_USUAL_DRAWS, _FEWEST_DRAWS = 1000, 100
_WORK_FOR_DRAWS = 300_000_000
"""A few seconds."""
_SLOW_REPAIR = 0.02
"""1 / Σ(1 / MTTF) is too low by about the unavailability of the redundant cuts."""


class _Sample(NamedTuple):
    """The last axis of each array runs over the draws."""

    cuts: Array
    down: Array
    frequency: Array
    mttf_h: Array
    down_with_planned_work: Array
    outlook: Array


class _Study:
    def __init__(self, model: CutModel, question: Question, means: Values) -> None:
        self._model = model
        self.kept = LongRun(model, model.kept, frozenset(), means)
        self._singles = LongRun(model, model.singles, frozenset(), means)
        planned = question.planned.intersection(model.members)
        both = (model.kept, model.singles)
        self._planned = [LongRun(model, cuts, planned, means) for cuts in both if planned]
        self.horizon = None
        if question.horizon_h is not None:
            self.horizon = Horizon(model, question.horizon_h, question.present, means)
        self.members = self._singles.solve(means, 1)
        cuts = self.kept.solve(means, 1, mttf=True)
        redundant = cuts[0, [len(cut) > 1 for cut in model.kept]].sum()
        stays_down = np.isclose(self.members[0], 1).any()
        one_chain = model.family.count == 1 and not self.kept.parts[0].cuts.approximate
        self._lifetime = None
        if (redundant > _SLOW_REPAIR or stays_down) and not one_chain:
            self._lifetime = Lifetime(model, means)
        self.point = self._sample(means, cuts)

    def affordable_draws(self) -> int:
        work = sum(part.work for part in (self.kept, *self._planned))
        work += self.horizon.work if self.horizon else 0
        work += 20 * self.kept.work if self._lifetime else 0
        return min(max(_WORK_FOR_DRAWS // max(work, 1), _FEWEST_DRAWS), _USUAL_DRAWS)

    def sample(self, values: Values, draws: int) -> _Sample:
        return self._sample(values, self.kept.solve(values, draws, mttf=True))

    def _rest(self, singles: LongRun, values: Values, draws: int) -> Array:
        if self._model.rest is None:
            return np.zeros((2, draws))
        return np.array(self._model.rest.sum_of_products(*singles.solve(values, draws)))

    def _sample(self, values: Values, cuts: Array) -> _Sample:
        draws = cuts.shape[2]
        rest = self._rest(self._singles, values, draws)
        down, frequency = cuts[:2].sum(axis=1) + rest
        if self._lifetime is not None:
            mttf_h = self._lifetime.solve(values, cuts[2])
        else:
            mttf_h = ratio(np.ones(1), ratio(np.ones(1), cuts[2]).sum(axis=0) + rest[1])
        with_planned = down
        if self._planned:
            kept, singles = self._planned
            with_planned = kept.solve(values, draws)[0].sum(axis=0)
            with_planned += self._rest(singles, values, draws)[0]
        outlook = self.horizon.solve(values, draws) if self.horizon else np.empty((0, draws))
        return _Sample(cuts, down, frequency, mttf_h, with_planned, outlook)


def solve(model: CutModel, question: Question) -> SystemFigures:
    means = posterior.means(question.posteriors)
    study = _Study(model, question, means)
    draws = study.affordable_draws() if question.draws is None else question.draws
    samples = [study.point]
    if draws:
        values = posterior.draws(question.posteriors, draws, question.seed)
        samples.append(study.sample(values, draws))

    def estimate(figures: list[Array], *, bounded: bool = True) -> Estimate:
        return from_draws(figures[0][0], figures[1] if draws else None, bounded=bounded)

    down = [np.minimum(sample.down, 1) for sample in samples]
    with_planned = [np.minimum(sample.down_with_planned_work, 1) for sample in samples]
    verdict = outlook = None
    if target := model.system.target:
        judged = with_planned if target.with_planned_work else down
        met = [figure <= 1 - target.availability for figure in judged]
        probability = float(met[1].mean()) if draws else None
        verdict = Verdict(
            target.availability, target.with_planned_work, bool(met[0][0]), probability
        )
    compiled, averaged = [part.cuts for part in study.kept.parts], set(study.kept.averaged)
    if horizon := study.horizon:
        at_end, mean, failed = (estimate([s.outlook[row] for s in samples]) for row in range(3))
        outlook = Outlook(horizon.length_h, at_end, mean, failed, horizon.members(means))
        compiled.append(horizon.cuts)
        averaged |= horizon.averaged
    birnbaum = model.structure.birnbaum(study.members[0])[:, 0].tolist()
    total = float(study.point.down[0])
    return SystemFigures(
        method=METHOD,
        draws=draws,
        unavailability=estimate(down),
        unavailability_with_planned_work=estimate(with_planned),
        mttf_h=estimate([sample.mttf_h for sample in samples], bounded=False),
        failure_frequency=estimate([sample.frequency for sample in samples]),
        mean_down_time_h=estimate([ratio(s.down, s.frequency) for s in samples], bounded=False),
        cut_set_count=model.family.count,
        cut_sets=_largest(model, study.point.cuts[:, :, 0], total),
        dropped_cut_sets=_dropped(model, study.members, means),
        importance={n: Importance(value) for n, value in zip(model.members, birnbaum, strict=True)},
        target=verdict,
        mission=outlook if question.present is None else None,
        forecast=None if question.present is None else outlook,
        notes=tuple(caveats(model, compiled, averaged, total)),
    )


def _largest(model: CutModel, cuts: Array, total: float) -> tuple[CutSetFigures, ...]:
    down, _, mttf_h = cuts.tolist()
    ranked = sorted(range(len(down)), key=lambda place: (-down[place], mttf_h[place]))
    return tuple(
        CutSetFigures(model.kept[place], down[place], down[place] / (total or 1), mttf_h[place])
        for place in ranked[:_LISTED_CUTS]
    )


def _dropped(model: CutModel, members: Array, means: Values) -> DroppedCutSets | None:
    if model.rest is None:
        return None
    weights = bounding_weights(model.plant, model.members, model.family.largest_order, means)
    both = np.array([members[0, :, 0], weights]).T
    independent, bound = model.rest.sum_of_products(both, np.zeros_like(both))[0].tolist()
    return DroppedCutSets(model.rest.count, independent, min(bound, 1))
