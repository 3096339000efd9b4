"""The constant rates that stand in for wear during an outage."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.history.record import Record
from relwatch.models.plant.plant import Plant
from relwatch.models.wear.ledger import wear_of


def rates_between(
    plant: Plant, record: Record, usual: Posteriors
) -> Callable[[float, float], Posteriors]:
    """A partner that is repaired matters by its hazard during the outage. One that is not matters
    by its chance of failing at any time before the end, which the mean from now gives."""

    @cache
    def until(hours: float) -> Posteriors:
        return wear_of(plant, record, hours).forecast

    def between(start_h: float, end_h: float) -> Posteriors:
        rates = dict(until(end_h))
        for parameter, own in rates.items() if start_h > 0 else ():
            spent = own.mean * end_h - until(start_h)[parameter].mean * start_h
            if spent > 0 and plant.modes[parameter.owner].repair_time.mean < math.inf:
                rates[parameter] = replace(own, mean=spent / (end_h - start_h))
        return {**usual, **rates} if rates else usual

    return between
