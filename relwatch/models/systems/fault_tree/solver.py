"""Solves each top gate: probability, cut sets, importance, uncertainty and mission figures."""

import math
from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.systems.fault_tree.common_causes import expand
from relwatch.models.systems.fault_tree.curve import Curve
from relwatch.models.systems.fault_tree.evaluation import Evaluation, is_deviate, probability_of
from relwatch.models.systems.fault_tree.model import DEFAULT_MISSION_H, FaultTreeModel
from relwatch.models.systems.fault_tree.results import (
    TreeCutSet,
    TreeFigures,
    TreeMission,
    TreeSolution,
)
from relwatch.models.systems.fault_tree.timeline import (
    Timeline,
    has_uncertain_schedule,
    integrate,
    is_ever_restored,
)
from relwatch.models.systems.figures import Bounds, ModelIdentity
from relwatch.models.systems.importance import Importance, importance

DRAWS, FEWEST_DRAWS = 1000, 100
LISTED_CUT_SETS = 20
WORK = 4_000_000_000
"""Arithmetic steps for a top gate's draws, and again for its timeline."""
_FEWEST_CASES, _MOST_CASES = 5_000, 4_000_000
_MOST_DRAWN_NUMBERS = 50_000_000
_PROMISED_ERROR = 1e-6


@dataclass(frozen=True)
class _Draws:
    """Each array is None where the figure has only its point."""

    number: int
    at_end: Array | None = None
    mean: Array | None = None
    peak: Array | None = None


def solve(
    model: FaultTreeModel, mission_h: float | None = None, draws: int | None = None, seed: int = 0
) -> TreeSolution:
    """`draws` of None leaves their number to the solver, which takes fewer for a costly tree."""
    time_h = DEFAULT_MISSION_H if mission_h is None else mission_h
    if not 0 < time_h < math.inf:
        raise InputError(f"The mission lasts {time_h:g} h. Give a finite time above 0.")
    expansion = expand(model, time_h)
    # Before any diagram is built, and also for events that a house event switches off.
    given = [event for event in expansion.events.values() if event.probability]
    Evaluation([probability_of(event) for event in given]).probabilities(given, np.array([time_h]))

    systems = {}
    for name in model.tops:
        curve = Curve(expansion.of(model.gates[name]), expansion.events)
        systems[name] = _figures(curve, time_h, mission_h is not None, draws, seed)
    identity = ModelIdentity(model.name, model.fingerprint)
    return TreeSolution(identity, seed, systems, model.warnings + expansion.warnings)


def _figures(
    curve: Curve, time_h: float, with_mission: bool, draws: int | None, seed: int
) -> TreeFigures:
    diagram, notes = curve.diagram, []
    q = curve.at_means.probabilities(curve.events, np.array([time_h]))[:, 0]
    bounds = None
    if diagram.exact:
        point = diagram.probability(q).item()
    else:
        lower, point = (bound.item() for bound in diagram.bounds(q))
        bounds = Bounds(lower, point)
        notes.append(
            f"The tree is too large to solve exactly. Its probability lies between {lower:.6g} "
            f"and {point:.6g}, and the figures are those of the upper bound."
        )
    if diagram.cut_set_count is None:
        notes.append("Finding the minimal cut sets is past the budget, so none are given.")
    if not curve.coherent:
        notes.append(
            "The tree has negations. Its cut sets leave out the events that must be false."
        )

    timeline = _timeline(curve, time_h, point, notes) if with_mission else None
    drawn = _draw(curve, time_h, point, timeline, draws, seed, notes)
    at_end = from_draws(point, drawn.at_end)
    mission = _mission(curve, time_h, at_end, timeline, drawn, notes) if with_mission else None
    return TreeFigures(
        method="exact" if diagram.exact else "bounds",
        draws=drawn.number,
        time_h=time_h,
        unavailability=at_end,
        bounds=bounds,
        mttf_h=Estimate(math.nan),
        cut_set_count=diagram.cut_set_count,
        cut_sets=_cut_sets(curve, q[:, 0], point),
        importance=_importance(curve, q, point),
        mission=mission,
        notes=tuple(notes),
    )


def _cut_sets(curve: Curve, q: Array, total: float) -> tuple[TreeCutSet, ...]:
    by_name = dict(zip(curve.diagram.members, q.tolist(), strict=True))
    listed = []
    for cut in curve.diagram.largest_cut_sets(q, LISTED_CUT_SETS):
        product = float(math.prod(sorted(by_name[name] for name in cut)))
        listed.append(
            TreeCutSet(tuple(sorted(cut)), product, product / total if total else math.nan)
        )
    return tuple(sorted(listed, key=lambda cut: (-cut.unavailability, cut.components)))


def _importance(curve: Curve, q: Array, total: float) -> dict[str, Importance]:
    measures = curve.diagram.importance(q)
    if measures is None:
        return {}
    rows = zip(curve.diagram.members, np.hstack([q, *measures]).tolist(), strict=True)
    return {
        name: importance(total, birnbaum, own * birnbaum, when_true, when_false)
        for name, (own, birnbaum, when_true, when_false) in sorted(rows)
    }


def _timeline(curve: Curve, duration_h: float, point: float, notes: list[str]) -> Timeline | None:
    if not curve.at_means.timed:
        return Timeline(point, 0, point, np.array([duration_h]), np.ones(1))
    most_cases = min(max(WORK // curve.cost, _FEWEST_CASES), _MOST_CASES)
    timeline = integrate(curve, duration_h, most_cases)
    if timeline is None:
        notes.append(
            "The mission holds too many tests to follow, so it has no mean and no peak. "
            "Shorten it to a few of the longest test intervals."
        )
    elif timeline.error > _PROMISED_ERROR:
        notes.append(f"The mission's mean has a relative error of about {timeline.error:.0e}.")
    return timeline


def _draw(
    curve: Curve,
    time_h: float,
    point: float,
    timeline: Timeline | None,
    asked: int | None,
    seed: int,
    notes: list[str],
) -> _Draws:
    if asked == 0:
        return _Draws(0)
    if not any(map(is_deviate, curve.at_means.parts)):
        over_time = (np.array([timeline.mean]), np.array([timeline.peak])) if timeline else ()
        return _Draws(0, np.array([point]), *over_time)

    held = _MOST_DRAWN_NUMBERS // (len(curve.at_means.parts) + len(curve.events))
    if asked is not None and asked > held:
        raise InputError(f"{asked:,} draws of this tree do not fit in memory. Ask for {held:,}.")
    affordable = WORK // curve.cost
    with_timeline = affordable // (len(timeline.times_h) + 1) if timeline else affordable
    if asked is None and timeline and with_timeline < FEWEST_DRAWS:
        notes.append("Draws of the mission's mean and peak would take long. Ask with --draws.")
        timeline, with_timeline = None, affordable
    number = asked or min(max(with_timeline, FEWEST_DRAWS), DRAWS, held)
    evaluation = curve.drawn(number, seed)
    at_end = next(curve.pieces(evaluation, np.array([time_h])))[:, 0]
    mean = peak = None
    if timeline:
        mean, peak, done = np.zeros(number), at_end, 0
        for piece in curve.pieces(evaluation, timeline.times_h):
            mean += piece @ timeline.weights[done : done + piece.shape[1]]
            peak, done = np.maximum(peak, piece.max(axis=1)), done + piece.shape[1]
        if has_uncertain_schedule(evaluation):
            notes.append(
                "Test times are uncertain, but draws of the mission's mean and peak use the "
                "time steps of the mean schedule. Their percentiles are approximate."
            )
    if evaluation.clipped:
        notes.append(
            f"Draws outside their range were moved to its edge: {listing([*evaluation.clipped])}."
        )
    return _Draws(number, at_end, mean, peak)


def _mission(
    curve: Curve,
    duration_h: float,
    at_end: Estimate,
    timeline: Timeline | None,
    drawn: _Draws,
    notes: list[str],
) -> TreeMission:
    unknown = Estimate(math.nan)
    unreliability = at_end
    if not curve.coherent or not timeline or is_ever_restored(curve, timeline.times_h):
        unreliability = unknown
        notes.append(
            "A fault tree gives the unreliability only if it has no negation and no event is "
            "ever restored. Describe the system in a plant file for that figure."
        )
    if timeline is None:
        return TreeMission(duration_h, at_end, unknown, unreliability, unknown)
    mean = from_draws(timeline.mean, drawn.mean)
    peak = from_draws(timeline.peak, drawn.peak)
    return TreeMission(duration_h, at_end, mean, unreliability, peak)
