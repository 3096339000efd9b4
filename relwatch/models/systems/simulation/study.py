"""One system's figures by simulation, in the shape that every method gives."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.figures import (
    CutSetFigures,
    Safety,
    SimulationFacts,
    SystemFigures,
    Verdict,
)
from relwatch.models.systems.importance import Importance, importance
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.question import Method, Question
from relwatch.models.systems.safety import cautions, sil_band, verdict
from relwatch.models.systems.simulation import reports, statistics
from relwatch.models.systems.simulation.blocks import MEAN_DOWN, Tally
from relwatch.models.systems.simulation.runs import Run, Runs
from relwatch.models.systems.simulation.statistics import UNKNOWN, mean

_WATCHED_CUTS, _LISTED_CUTS = 200, 20
_LONG_RUN = "long run"
_MARGIN = 10
"""On the rough weight of rare outages, for a target to be met in spite of them."""


def _span(question: Question) -> str:
    return "mission" if question.present is None else "forecast"


class SimulatedStudy:
    method = str(Method.SIMULATION)

    def __init__(self, compiled: Compiled, question: Question) -> None:
        self._model, self._question = compiled.model, question
        self._cuts = next(iter(compiled.cuts), None)
        self._watched = self._cuts.kept[:_WATCHED_CUTS] if self._cuts else ()
        self._runs = Runs(self._model, question, self._watched)

    def mean_down(self) -> Estimate:
        runs = Runs(self._model, self._question, self._watched, only_point=True)
        run = runs.horizon(runs.plain, _span(self._question)) or runs.long_run(
            runs.plain, _LONG_RUN
        )
        if run is None:
            raise InputError(
                f'system "{self._model.system.name}" has no steady state that a simulation can '
                "reach. Ask about a mission (--mission)."
            )
        return _down(run.tallies[0])

    def figures(self) -> SystemFigures:
        model, runs, question, span = self._model, self._runs, self._question, _span(self._question)
        steady = planned = runs.long_run(runs.plain, _LONG_RUN)
        if steady and (names := question.planned.intersection(steady.scenarios[0].members)):
            planned = runs.long_run(
                replace(runs.plain, planned=names), "long run with planned work"
            )
        ahead = passage = runs.horizon(runs.plain, span)
        if ahead and model.has_test_outages:
            passage = runs.horizon(replace(runs.plain, test_outages=False), "first failure")
        life = runs.life("life", now=False)
        remaining = runs.life("remaining life", now=True) if question.present else None
        outlook = reports.outlook(ahead, passage) if ahead and passage else None
        members = outlook.components if outlook else {}
        assert life is not None
        from_new = reports.life(life, renews=model.renews)
        usual = steady or ahead
        basis = ahead if ahead and question.present is None else usual
        pfd, pfh = (
            basis.estimate(of) if basis else UNKNOWN for of in (_down, reports.intensity(basis))
        )
        return SystemFigures(
            method=self.method,
            draws=max(len(own.drawn) for own in (steady, ahead, life, remaining) if own),
            unavailability=steady.estimate(_down) if steady else UNKNOWN,
            unavailability_with_planned_work=planned.estimate(_down) if planned else UNKNOWN,
            peak_unavailability=UNKNOWN,
            bounds=None,
            mttf_h=from_new.mean_h,
            failure_frequency=steady.estimate(reports.frequency(steady)) if steady else UNKNOWN,
            mean_down_time_h=self._down_time(steady),
            safety=Safety(
                span if basis and basis is ahead else "long-run",
                pfd,
                pfh,
                sil_band("pfd_avg", pfd.point),
                sil_band("pfh", pfh.point),
            ),
            target=self._verdict(basis, usual, planned),
            minimal_cuts=None,
            cut_set_count=self._cuts.family.count if self._cuts else None,
            cut_sets=self._cut_sets(usual),
            dropped_cut_sets=None,
            importance=dict(self._importances(usual)),
            type_importance={},
            importance_basis=span if usual and usual is ahead else "long-run",
            mission=outlook if question.present is None else None,
            forecast=None if question.present is None else outlook,
            assumptions=model.system.assumptions,
            notes=(
                *self._notes(),
                *runs.notes,
                *(reports.bounded(ahead) if ahead else ()),
                *cautions(model, question, self._watched, members, simulated=True),
            ),
            life=from_new,
            remaining_life=reports.life(remaining, renews=model.renews) if remaining else None,
            strategies={
                name: reports.strategy(
                    place, steady, ahead, passage, remaining or life, renews=model.renews
                )
                for place, name in enumerate(runs.strategies, start=1)
            }
            or None,
            simulation=SimulationFacts(
                runs.effort.precision,
                all(o.error <= runs.effort.precision and not o.doubt for o in runs.made.values()),
                {
                    task.replace(" ", "_"): own.tallies[0].histories
                    for task, own in runs.made.items()
                },
            ),
        )

    def _down_time(self, steady: Run | None) -> Estimate:
        """Unknown where tests take the system down, since that is no failure."""
        if steady is None or self._model.has_test_outages:
            return UNKNOWN
        frequency = reports.frequency(steady)
        return steady.estimate(lambda t: statistics.ratio(_down(t), frequency(t)), bounded=False)

    def _verdict(self, basis: Run | None, usual: Run | None, planned: Run | None) -> Verdict | None:
        if (target := self._model.system.target) is None:
            return None
        run = usual if target.figure == "unavailability" else basis
        run = planned if target.with_planned_work else run
        of = reports.intensity(run) if target.figure == "pfh" else _down
        point = of(run.tallies[0]) if run else UNKNOWN
        drawn = [0.0 if own.bound else own.point for own in map(of, run.drawn if run else ())]
        judged = verdict(target, [np.array(own) for own in ([point.point], drawn) if own])
        if abs(point.point - target.limit) < 2 * (point.standard_error or 0):
            told = (
                "The target lies within two standard errors of the figure. Ask for more precision."
            )
            self._runs.notes[told] = None
        if run and run.doubt and judged.met and target.figure != "pfh":
            is_safe = point.point + _MARGIN * run.doubt.share < target.limit
            return judged if is_safe else replace(judged, met=None, probability_met=None)
        return replace(judged, met=None) if point.bound and not judged.met else judged

    def _cut_sets(self, run: Run | None) -> tuple[CutSetFigures, ...]:
        """The share of time in which each was complete. Unknown for one that never was."""
        down = [math.nan] * len(self._watched)
        if run:
            down = [own or math.nan for own in (run.tallies[0].cut_h / reports.hours(run)).tolist()]
        total = float(np.nansum(down)) or 1
        ranked = sorted(range(len(down)), key=lambda place: -np.nan_to_num(down[place]))
        return tuple(
            CutSetFigures(tuple(sorted(self._watched[n])), down[n], down[n] / total, math.nan)
            for n in ranked[:_LISTED_CUTS]
        )

    def _importances(self, run: Run | None) -> Iterator[tuple[str, Importance]]:
        """What no history showed is not known."""
        if run is None or not run.tallies[0].down_h.any():
            return
        tally = self._runs.weighed(run)
        down, hours = _down(tally), reports.hours(run) * tally.histories / run.tallies[0].histories
        total = math.nan if down.bound else down.point
        for leaf, (rise, fall) in zip(
            self._model.leaves, (tally.decides_h / hours).tolist(), strict=True
        ):
            without = total - fall if total - fall > 1e-9 * total else 0.0
            own = importance(total, rise + fall, fall, total + rise, without)
            unseen = dict.fromkeys(
                ("fussell_vesely", "criticality", "risk_reduction_worth"), math.nan
            )
            yield leaf, own if fall else replace(own, birnbaum=rise or math.nan, **unseen)

    def _notes(self) -> Iterator[str]:
        runs = self._runs
        for task, run in runs.made.items():
            histories = f"{run.tallies[0].histories:,} histories"
            if run.doubt:
                names = listing([" with ".join(sorted(cut)) for cut in run.doubt.cuts])
                yield (
                    f"In the {histories} of the {task}, outages of {names} were too rare to weigh. "
                    f"By rate × down time they are about {run.doubt.share:.1g} of the time, so the "
                    "unavailability may be far off, whatever its standard error. Allow more "
                    "histories or use a Markov method."
                )
            if math.isinf(run.error):
                yield (
                    f"The {task} showed too little in {histories}. What never happened is given as "
                    "a 95 % bound. The Markov methods suit rare events."
                )
            elif run.error > runs.effort.precision:
                yield (
                    f"The {task} stopped at its cap of {histories}, with a standard error of "
                    f"{100 * run.error:.2g} %."
                ) + " A smaller --precision raises the budget." * (
                    run.tallies[0].histories != runs.effort.histories
                )
            if cut_short := run.tallies[0].cut_short:
                yield (
                    f"In the {task}, {cut_short:,} histories had not failed when they ran out of "
                    "events. The mean takes them to go on as the others did, or is a lower bound."
                )
            if overdue := run.scenarios[0].overdue:
                told = (
                    f"The repair of {listing(overdue)} has outlasted its law, so a whole repair "
                    "time is drawn from now. It may well take longer."
                )
                runs.notes[told] = None
            if run.scenarios[0].opening and run.scenarios[0].opening.truncated:
                runs.notes["The present state leaves out very many failures hidden at once."] = None
        noise = {task: own for task, own in runs.noise.items() if own > 0.01}
        if noisy := [f"{100 * own:.2g} % in the {task}" for task, own in noise.items()]:
            yield f"The noise of each draw widens the intervals. It is about {listing(noisy)}."
        if runs.ages_for_ever and self._model.renews:
            names = listing(runs.ages_for_ever)
            yield f"There are no long-run figures, because no repair renews {names}."


def _down(tally: Tally) -> Estimate:
    return mean(tally, MEAN_DOWN)
