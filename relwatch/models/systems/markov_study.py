"""One system's figures by a Markov method, put together from the parts that its method has."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.systems.chains.batch import ratio
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.details import Details
from relwatch.models.systems.draws import draw_in_blocks
from relwatch.models.systems.exact.trace import Trace
from relwatch.models.systems.figures import (
    CutSetFigures,
    MinimalCuts,
    Outlook,
    Safety,
    SystemFigures,
)
from relwatch.models.systems.importance import Importance
from relwatch.models.systems.ladder import Climber, Ladder
from relwatch.models.systems.markov_cuts.long_run import LongRun
from relwatch.models.systems.markov_cuts.transient import Horizon, Lifetime
from relwatch.models.systems.mean_values import MeanValues
from relwatch.models.systems.methods import BOUNDS, Compiled, Plan
from relwatch.models.systems.question import Figure, Method, Question
from relwatch.models.systems.safety import approximations, cautions, sil_band, verdict

_LISTED_CUTS = 20
_LONG_RUN = "long-run"
_DOWN_THROUGHOUT = 1 - 1e-12


def _estimate(samples: list[Array], *, bounded: bool = True) -> Estimate:
    return from_draws(samples[0][0], samples[1] if samples[1:] else None, bounded=bounded)


def _ratios(numerators: list[Array], denominators: list[Array]) -> list[Array]:
    return [ratio(*pair) for pair in zip(numerators, denominators, strict=True)]


class MarkovStudy:
    def __init__(self, compiled: Compiled, question: Question) -> None:
        self._compiled, self._model, self._question = compiled, compiled.model, question
        name, has_horizon = self._model.system.name, question.horizon_h is not None
        if self._model.absorbing and not has_horizon:
            raise InputError(
                f'system "{name}" has no long run, because nothing leads out of '
                f"{listing(self._model.absorbing)}. Ask about a mission (--mission), or add a way "
                "back."
            )
        if question.method is Method.MEAN_VALUES and has_horizon:
            raise InputError("the mean-value convention has no time in it. Leave out the mission.")
        self._climber = Climber(question)
        self._plan = Plan(compiled, question, self._climber)
        self.method = str(self._plan.method)
        self._span = "mission" if question.present is None else "forecast"

    def mean_down(self) -> Estimate:
        plan = self._plan
        if self._question.horizon_h is None and not self._model.renews:
            lasting = self._model.never_restored or [name for name, _ in self._model.laws]
            raise InputError(
                f'system "{self._model.system.name}" has no steady state, because of '
                f"{listing(lasting)}. Ask about a mission (--mission)."
            )
        ladder = plan.horizon(plan.now) or plan.long_run(plan.plain)
        return Estimate(self._climber.point(ladder, Figure.MEAN_DOWN))

    def figures(self) -> SystemFigures:
        plan, model, climber, climb = self._plan, self._model, self._climber, self._climber.climb
        steady, planned, ahead, untested, *_ = ladders = plan.ladders()
        if plan.method != BOUNDS:
            climber.choose_draws(ladders)
            draw_in_blocks(self._compiled, self._question, climber, ladders)
        self._note_fallbacks(
            {
                "the figure with planned work": planned,
                f"the {self._span}'s unavailability": ahead,
                "the unreliability": plan.passage,
                "the MTTF": plan.lifetime,
            }
        )
        down, with_planned = climb(steady, Figure.MEAN_DOWN), climb(planned, Figure.MEAN_DOWN)
        frequency = climb(steady, Figure.FREQUENCY)
        # The long run is the usual basis. A safety case is about the mission, if there is one.
        usual = _LONG_RUN if model.renews or not ahead else self._span
        basis = "mission" if ahead and self._question.present is None else usual
        pfd = down if basis == _LONG_RUN else climb(ahead, Figure.MEAN_DOWN)
        pfh = climb(steady if basis == _LONG_RUN else ahead, Figure.INTENSITY)
        if not model.renews and pfd[0][0] > _DOWN_THROUGHOUT:
            # The intensity is 0 / 0. Taken as 0, it would earn the highest SIL.
            pfh = [np.full_like(own, math.nan) for own in pfh]
            climber.note("The system is down throughout the time asked about, so it has no PFH.")
        judged = None
        if target := model.system.target:
            figure = {"pfd_avg": pfd, "pfh": pfh}.get(
                target.figure, down if usual == _LONG_RUN else pfd
            )
            judged = verdict(target, with_planned if target.with_planned_work else figure)
        outlook_details = self._details(ahead)
        outlook = self._outlook(ahead, outlook_details) if outlook_details else None
        details = self._details(steady) if usual == _LONG_RUN else outlook_details
        importances = self._importances(details)
        cuts = next(iter(self._compiled.cuts), None)
        mttf_h = _estimate(climb(plan.lifetime, Figure.TIME_UP), bounded=False)
        peak = _estimate(climb(steady, Figure.PEAK_DOWN))
        down_time = _ratios(climb(untested, Figure.MEAN_DOWN), climb(untested, Figure.FREQUENCY))
        return SystemFigures(
            method=str(plan.method),
            draws=climber.draws,
            unavailability=_estimate(down),
            unavailability_with_planned_work=_estimate(with_planned),
            peak_unavailability=peak,
            bounds=plan.bounds,
            mttf_h=mttf_h,
            failure_frequency=_estimate(frequency),
            mean_down_time_h=_estimate(down_time, bounded=False),
            safety=Safety(
                basis,
                _estimate(pfd),
                _estimate(pfh),
                sil_band("pfd_avg", pfd[0][0]),
                sil_band("pfh", pfh[0][0]),
            ),
            target=judged,
            minimal_cuts=self._minimal_cuts(steady),
            cut_set_count=cuts.family.count if cuts else None,
            cut_sets=self._cut_sets(long_run=usual == _LONG_RUN),
            dropped_cut_sets=cuts.dropped(details.means, climber.means)
            if cuts and details
            else None,
            importance=importances[0],
            type_importance=importances[1],
            importance_basis=usual,
            mission=outlook if self._question.present is None else None,
            forecast=None if self._question.present is None else outlook,
            assumptions=model.system.assumptions,
            notes=(*climber.notes, *self._cautions(outlook)),
        )

    def _cautions(self, outlook: Outlook | None) -> list[str]:
        kept = [cut for cuts in self._compiled.cuts for cut in cuts.kept]
        members, model = outlook.components if outlook else {}, self._model
        return [
            *approximations(model, self.method),
            *cautions(model, self._question, kept, members),
        ]

    def _details(self, ladder: Ladder) -> Details | None:
        part = self._climber.best(ladder)
        return part.details() if isinstance(part, Trace | LongRun | Horizon | MeanValues) else None

    def _note_fallbacks(self, ladders: Mapping[str, Ladder]) -> None:
        by_cuts = [
            name
            for name, own in ladders.items()
            if isinstance(self._climber.best(own), LongRun | Horizon | Lifetime)
        ]
        if by_cuts and self._plan.method == Method.EXACT:
            self._climber.note(
                f"The sum over cut sets, not the exact method, gave {listing(by_cuts)}."
            )

    def _importances(
        self, details: Details | None
    ) -> tuple[dict[str, Importance], dict[str, Importance]]:
        with suppress(TooLargeError):
            return details.sensitivity().importances(self._model) if details else ({}, {})
        self._climber.note("The importances are past their budget, and left out.")
        return {}, {}

    def _outlook(self, ahead: Ladder, details: Details) -> Outlook:
        climb, hours, present = (
            self._climber.climb,
            self._question.horizon_h or 0.0,
            self._question.present,
        )
        failed = climb(self._plan.passage, Figure.UNRELIABILITY)
        if present and self._model.diagram and self._model.diagram.fails_with(present.down):
            failed = [np.ones_like(own) for own in failed]
        return Outlook(
            duration_h=hours,
            unavailability_at_end=_estimate(climb(ahead, Figure.DOWN_AT_END)),
            mean_unavailability=_estimate(climb(ahead, Figure.MEAN_DOWN)),
            peak_unavailability=_estimate(climb(ahead, Figure.PEAK_DOWN)),
            unreliability=_estimate(failed),
            expected_failures=_estimate([own * hours for own in climb(ahead, Figure.INTENSITY)]),
            effective_rate=_estimate(
                _ratios(
                    failed,
                    [own * (own > 1e-200) for own in climb(self._plan.passage, Figure.TIME_UP)],
                )
            ),
            curve=details.curve(self._climber.band(ahead)),
            components=details.members(self._model),
        )

    def _minimal_cuts(self, steady: Ladder) -> MinimalCuts | None:
        if self._plan.method != Method.EXACT:
            return None
        point = self._climber.point
        return MinimalCuts(
            point(steady[-1:], Figure.MEAN_DOWN), point([self._plan.cut_lifetime], Figure.TIME_UP)
        )

    def _cut_sets(self, *, long_run: bool) -> tuple[CutSetFigures, ...]:
        plan, down, times_h = self._plan, [], []
        with suppress(TooLargeError):
            kept = self._compiled.cuts().kept
            down = times_h = [math.nan] * len(kept)
            if plan.method == Method.MEAN_VALUES:
                down = plan.mean_values().per_cut.tolist()
            else:
                if not long_run:
                    down = plan.cut_horizon(plan.now)().per_cut.tolist()
                elif self._model.has_long_run:
                    down = plan.cut_long_run(plan.plain)().per_cut.tolist()
                times_h = plan.cut_lifetime().per_cut.tolist()
        total = math.fsum(down) or 1
        ranked = sorted(range(len(down)), key=lambda place: (-down[place], times_h[place]))
        return tuple(
            CutSetFigures(
                tuple(sorted(kept[place])), down[place], down[place] / total, times_h[place]
            )
            for place in ranked[:_LISTED_CUTS]
        )
