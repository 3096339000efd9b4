"""What a system's figures assume about the wear of its components."""

import math
from collections.abc import Iterable, Iterator

from relwatch.models.errors import listing
from relwatch.models.plant.operation import RUNNING, STOPPED, Operation, Reading
from relwatch.models.plant.plant import Plant
from relwatch.models.wear.equivalent import responsive


def markov_notes(plant: Plant, components: Iterable[str]) -> Iterator[str]:
    """For figures from a method that has only constant rates."""
    operation = plant.operation
    names = [name for name in components if name in operation.components]
    if names:
        yield (
            f"The mechanisms of {listing(names)} enter as constant rates: 1 / the mean time "
            "between failures, and in a forecast the mean hazard from the present wear. The "
            "simulation method follows them in full."
        )
    duties = responsive(operation)
    if harshest := [name for name in names if operation.components[name].duty in duties]:
        yield (
            f"The operating mode of {listing(harshest)} depends on the state of others. These "
            "figures assume the harshest mode throughout."
        )
    unending = [
        name
        for name in names
        for own in operation.components[name].mechanisms.values()
        if own.renewal == 0
        and not own.ageless
        and plant.modes[own.mode].repair_time.mean < math.inf
    ]
    if unending:
        yield (
            f"Repairs do not renew {listing(list(dict.fromkeys(unending)))}, so there is no steady "
            "rate. The long-run figures use that after 20 repairs."
        )


def forecast_notes(operation: Operation, components: Iterable[str]) -> Iterator[str]:
    """For figures from new, which have no record to take the modes from."""
    names = (operation.components[c].duty for c in components if c in operation.components)
    unplanned = [operation.duties[name] for name in dict.fromkeys(names)]
    unplanned = [duty for duty in unplanned if duty.plan is None]
    if fixed := [
        f"{d.name} ({d.default})"
        for d in unplanned
        if not d.rules and d.modes[1:] and d.modes != (RUNNING, STOPPED)
    ]:
        yield f'With no "shares" or "schedule", the default mode holds for {listing(fixed)}.'
    facts = (fact for duty in unplanned for fact in duty.facts if isinstance(fact, Reading))
    if signals := sorted({f'"{f.signal}"' for f in facts if f.source not in operation.profiles}):
        yield f'With no entry under "profiles", no threshold on {listing(signals)} is ever crossed.'
