"""What a planned replacement and a failure cost, with what stands in for missing figures."""

import math
from typing import NamedTuple

from relwatch.models.advice.age_replacement import AgeReplacement
from relwatch.models.advice.scale import Loss, Scale
from relwatch.models.errors import listing
from relwatch.models.estimates.service_lives import ending_modes
from relwatch.models.plant.laws import Weibull
from relwatch.models.plant.plant import Component
from relwatch.models.plant.upkeep import Care, Costs

RATIO = 5
"""How many planned replacements one failure is worth, where nothing tells."""
_FREE = Loss(0.0, 0.0)


class Terms(NamedTuple):
    planned: Loss
    failed: Loss
    weights: tuple[float, float]
    """Of planned work and of failure, by which the age was chosen."""
    for_mttf: bool
    age_h: float
    """The best. It may be infinite."""
    assumed: tuple[str, ...]


def wants_mttf(care: Care) -> bool:
    """Early failures give the effective MTTF a maximum, which serves if nothing else is stated."""
    early = any(isinstance(law, Weibull) and law.shape < 1 for law in care.life)
    unstated = care.costs == Costs() and care.replacement_h is None and care.replace_for is None
    return care.replace_for == "mttf" or (early and unstated)


def terms(
    scale: Scale, component: Component, care: Care, policy: AgeReplacement, *, for_mttf: bool
) -> Terms:
    planned, failed, assumed = _losses(scale, component, care)
    if for_mttf and (age_h := policy.best_age(0, 1)) > 0:
        told = "The aim is the longest effective MTTF, so only failures count in the benefit."
        return Terms(_FREE, failed, (0, 1), True, age_h, (told,))
    if for_mttf:
        assumed.append(
            "Without early failures the effective MTTF has no maximum, so the age is the one "
            "that costs least."
        )
    costs = (planned.value, failed.value) if failed.value > 0 else (planned.hours, failed.hours)
    age_h = policy.best_age(*costs) if costs[1] > 0 else 0.0
    if age_h == 0 and care.costs.failure != 0:
        assumed.append(f"One failure is taken to be as bad as {RATIO} planned replacements.")
        planned, costs = failed.times(1 / RATIO), (1, RATIO)
        age_h = policy.best_age(*costs)
    return Terms(planned, failed, costs, False, age_h or math.inf, tuple(assumed))


def _losses(scale: Scale, component: Component, care: Care) -> tuple[Loss, Loss, list[str]]:
    ending, outage = ending_modes(component), scale.outage(component.name)
    failed, assumed = scale.downtime_of_failure(component.name, ending), []
    if others := [mode.name for mode in component.modes if mode not in ending]:
        assumed.append(f"Age has no bearing on {listing(others)}, so the figures leave that out.")
    if care.replace_in_shutdown:
        planned = _FREE
    elif care.replacement_h is not None:
        planned = outage.times(care.replacement_h)
    else:
        planned = outage.times(scale.repair_h(ending[0]) / RATIO)
        if any(planned):
            assumed.append(
                "No replacement duration is stated. As the work can be timed, its downtime is "
                f"taken to cost 1/{RATIO} of a repair's."
            )
    if any(failed) and any(math.isinf(mode.repair_time.mean) for mode in component.modes):
        assumed.append("It is never repaired, so a failure counts as one horizon of downtime.")
    failure, replacement = care.costs.failure, care.costs.replacement
    if failure is None and replacement is not None:
        failure = RATIO * replacement
        assumed.append(f"No failure cost is stated. It is taken as {RATIO} times a replacement's.")
    elif failure is not None and replacement is None:
        replacement = failure / RATIO
        assumed.append(f"No replacement cost is stated. It is taken as 1/{RATIO} of a failure's.")
    elif failure is None and scale.in_money:
        assumed.append("No failure or replacement cost is stated, so only the downtime counts.")
    return (
        Loss(planned.value + (replacement or 0.0), planned.hours),
        Loss(failed.value + (failure or 0.0), failed.hours),
        assumed,
    )
