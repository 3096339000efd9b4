"""What a change to the plant file's numbers does to the rates and times that were learned.

A changed prior would hardly move a posterior that rests on much data, and the answer to "what if
it failed twice as often" would be "nothing". So the change is applied to the posterior itself. Its
shape and its draws stay, which keeps the comparison with the baseline paired.
"""

import math
from collections.abc import Mapping, Set
from dataclasses import replace

from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.plant.plant import CommonCause, Plant


def applied(
    learned: Posteriors, before: Plant, after: Plant, outright: Set[Parameter]
) -> Posteriors:
    """Those `outright` take the file's new value. The others move by the factor that it did."""
    changed, old = dict(learned), stated_means(before)
    for parameter, mean in stated_means(after).items():
        if (own := learned.get(parameter)) is None:
            continue
        if parameter not in outright:
            if mean == old[parameter]:
                continue
            mean *= own.mean / old[parameter] if 0 < old[parameter] < math.inf else 1
        most = 1 if parameter.role in (Role.HIDDEN_SHARE, Role.BETA) else math.inf
        uncertain = 0 < mean < most
        changed[parameter] = replace(own, mean=mean) if uncertain else Posterior(min(mean, most))
    return changed


def stated_means(plant: Plant) -> Mapping[Parameter, float]:
    """What the plant file says of each parameter that has a posterior."""
    means = {
        Parameter(role, name): getattr(mode, role).mean
        for name, mode in plant.modes.items()
        for role in (Role.FAILURE_RATE, Role.REPAIR_TIME, Role.HIDDEN_REPAIR_TIME)
        if not (mode.wears and role is Role.FAILURE_RATE)  # that follows from its mechanisms
    }
    means |= {Parameter(Role.HIDDEN_SHARE, n): 1 - own.coverage for n, own in plant.modes.items()}
    for cause in (tie for tie in plant.ties if isinstance(tie, CommonCause)):
        means[Parameter(Role.BETA, cause.name)] = cause.beta
        priors = {Role.SHOCK_RATE: cause.rate, Role.JOINT_REPAIR_TIME: cause.joint_repair_time}
        means |= {Parameter(role, cause.name): p.mean for role, p in priors.items() if p}
    return means
