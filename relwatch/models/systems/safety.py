"""Safety integrity bands, the verdict against a target, and what a safety case should mind."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.plant.machines import Net
from relwatch.models.plant.plant import DETECTED, CommonCause, Target
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.figures import MemberOutlook, Verdict
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Method, Question
from relwatch.models.wear.notes import forecast_notes, markov_notes

SIL_LIMITS = {"pfd_avg": (1e-1, 1e-2, 1e-3, 1e-4), "pfh": (1e-5, 1e-6, 1e-7, 1e-8)}
"""What each figure has to stay below for SIL 1 to 4, after IEC 61508."""
_LIKELY = 0.1


def sil_band(figure: str, value: float) -> int | None:
    """0 is none. A band is not a SIL: architecture and systematic capability count too."""
    return None if math.isnan(value) else sum(bool(value < limit) for limit in SIL_LIMITS[figure])


def verdict(target: Target, samples: Sequence[Array]) -> Verdict:
    """`samples` are the point value and, if there are any, the draws."""
    met = [own < target.limit if target.sil else own <= target.limit for own in samples]
    known = [not math.isnan(own[0]) for own in samples]
    return Verdict(
        target.figure,
        target.limit,
        target.availability,
        target.sil,
        target.with_planned_work,
        met=bool(met[0][0]) if known[0] else None,
        probability_met=float(met[1].mean()) if known[1:] == [True] else None,
    )


def approximations(model: SystemModel, method: str) -> Iterator[str]:
    """What the Markov methods make of what they cannot hold."""
    if aged := [own.name for own in model.components if own.rate_from_life]:
        yield (
            f"The life law of {listing(aged)} enters as the constant rate 1 / mean life. That "
            "suits long-run figures, but not the unreliability of a part of known age. The "
            "simulation method follows the law."
        )
    if timed := [c.name for c in model.components if any(m.repair_law for m in c.modes)]:
        yield (
            f"The repair times of {listing(timed)} enter as exponential, with their mean. The "
            "simulation method follows their law."
        )
    yield from markov_notes(model.plant, (own.name for own in model.components))
    nets = [own.name for own in model.machines if isinstance(own, Net)]
    if nets and method != Method.EXACT:
        yield (
            f"A chain holds a net only if it has few markings, and no delays but rates. For "
            f'{listing(nets)}, "relwatch solve" and "relwatch assess" can simulate.'
        )
    if model.has_conditions:
        yield (
            "For MTTF and unreliability, each initiating failure meets the conditions afresh. If a "
            "condition holds once and for all, the system fails less often than that."
        )
    if _has_fleeting_failures(model):
        yield (
            "This logic can fail through a test or a repair, not only through a failure. Where "
            "that happens at the start of a test's outage, or lasts no time, the failure "
            "frequency, PFH and unreliability leave it out. The simulation method counts it."
        )
    if model.has_timers:
        yield (
            "Timers give exact long-run figures and mean times. Over time, their sharp edge is "
            "smoothed."
        )


def _has_fleeting_failures(model: SystemModel) -> bool:
    by_finding = any(model.plant.leaves[leaf].aspect == DETECTED for leaf in model.leaves)
    at_once = any(
        mode.repair_time.mean == 0 and not mode.probability
        for own in model.components
        for mode in own.modes
    )
    negates = model.diagram is not None and not model.diagram.coherent
    return (by_finding or negates) and (model.has_test_outages or at_once)


def cautions(
    model: SystemModel,
    question: Question,
    cut_sets: Sequence[Leaves],
    members: Mapping[str, MemberOutlook],
    *,
    simulated: bool = False,
) -> Iterator[str]:
    """About the model itself, whichever method solves it."""
    yield from _about_time(model, question, simulated=simulated)
    if model.system.target is None or model.system.target.figure == "unavailability":
        return
    worn = (
        leaf
        for leaf, own in members.items()
        if model.plant.leaves[leaf].owner in model.never_restored
        and own.detected_at_end + own.hidden_at_end > _LIKELY
    )
    if likely := list(worn):
        yield (
            f"{listing(likely)} will have failed with a probability above {_LIKELY}. Check that it "
            "really would never be repaired."
        )
    if not model.system.independence and (
        pair := next(_like_but_independent(model, cut_sets), None)
    ):
        yield (
            f"{listing(pair)} are redundant and of one type, but share no common cause, which "
            'usually dominates. Add one, or give the reason as the system\'s "independence".'
        )


def _about_time(model: SystemModel, question: Question, *, simulated: bool) -> Iterator[str]:
    if model.laws or model.absorbing:
        aged = list(dict.fromkeys(name for name, _ in model.laws))
        why = (
            f"nothing leads out of {listing(model.absorbing)}"
            if model.absorbing
            else f"the rates of {listing(aged)} change with time"
        )
        yield f"There are no long-run figures, because {why}. A mission has figures."
    elif model.never_restored and simulated:
        yield (
            f"A simulation has no long-run figures, because {listing(model.never_restored)} can "
            "stay down for good. A mission (--mission) has figures."
        )
    elif model.never_restored:
        yield (
            f"{listing(model.never_restored)} can stay down for good, so the long run is the time "
            "after that has happened. A mission says more."
        )
    if model.has_test_outages:
        yield (
            "MTTF and unreliability leave out failures that matter only because a partner is being "
            "tested. Unavailability, failure frequency and PFH include them."
        )
    ages_h = question.present.ages_h if question.present else {}
    spent = (n for n, law in model.laws if law.cumulative(np.array(ages_h.get(n, 0.0))) > 20)
    if outlived := list(dict.fromkeys(spent)):
        yield (
            f"{listing(outlived)} has outlived its life law, and so is forecast to fail at "
            "once. Record its replacement, or correct the law."
        )
    if question.present is None:
        yield from forecast_notes(model.plant.operation, (own.name for own in model.components))
    elif model.machines:
        names = listing([machine.name for machine in model.machines])
        yield f"The record does not tell the state of {names}, so the forecast starts it anew."


def _like_but_independent(model: SystemModel, cut_sets: Sequence[Leaves]) -> Iterator[list[str]]:
    plant = model.plant
    for cut_set in cut_sets:
        owners = dict.fromkeys(plant.leaves[leaf].owner for leaf in cut_set)
        for one, other in combinations(
            (plant.components[n] for n in owners if n in plant.components), 2
        ):
            causes = (tie for tie in plant.ties_of[one.name] if isinstance(tie, CommonCause))
            if (
                one.type
                and one.type == other.type
                and not any(other.name in c.members for c in causes)
            ):
                yield [one.name, other.name]
