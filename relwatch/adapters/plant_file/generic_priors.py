"""Priors that a plant file can name, for equipment without a data sheet.

The figures are the industry averages of US nuclear power plants in INL/EXT-21-65055 (2020 update),
a work of the US Government. Where that report pools all plants into one count, its shape tells how
well the average is known, not how far one plant may lie from it. Those rows keep their mean and
get the shape of a bare value.
"""

from typing import NamedTuple

from relwatch.models.errors import listing, suggestion
from relwatch.models.plant.priors import BARE_RATE_SHAPE, Prior


class Generic(NamedTuple):
    failure: str
    mean: float
    shape: float = BARE_RATE_SHAPE
    """The failures that the prior is worth."""


PER_HOUR = {
    "MDP-FTR-NR": Generic("Electric pump in continuous duty stops", 2.26e-6, 1.97),
    "MDP-FTR>1H": Generic("Electric standby pump stops after its first hour", 8.12e-6, 0.511),
    "MOV-SOP": Generic("Motorised valve moves unasked", 2.54e-8),
    "AOV-FC": Generic("Pneumatic valve no longer controls", 1.75e-7, 1.26),
    "FCV-FC": Generic("Flow control valve no longer controls", 1.15e-7),
    "HTX-LOHT": Generic("Heat exchanger no longer transfers heat", 3.39e-7, 0.483),
    "BCH-FTOP": Generic("Battery charger stops working", 1.76e-6, 1.08),
    "BAT-FTOP": Generic("Battery stops working", 4.05e-7, 0.634),
    "CRB-SOP": Generic("Circuit breaker switches unasked", 1.73e-7, 0.465),
    "STT-FTOP-R": Generic("Temperature sensor or transmitter stops working", 8.40e-7),
}
PER_DEMAND = {
    "MDP-FTS-NS": Generic("Electric standby pump does not start", 5.88e-4, 2.07),
    "MDP-FTS-NR": Generic("Electric pump in continuous duty does not start", 7.86e-4, 1.08),
    "MOV-FTOC": Generic("Motorised valve does not open or close", 6.40e-4, 2.43),
    "AOV-FTOC": Generic("Pneumatic valve does not open or close", 5.58e-4, 0.832),
    "CKV-FTC": Generic("Check valve does not close", 1.23e-4),
    "ABT-FF": Generic("Automatic bus transfer switch does not change over", 1.33e-3),
    "CRB-FTOC": Generic("Circuit breaker does not open or close", 1.59e-3, 0.793),
}


def rate_prior(code: str) -> Prior:
    """The Gamma prior of a rate per hour."""
    row = _row(code, PER_HOUR, 'per demand. State it under "failure_on_demand"')
    return Prior(row.mean, row.shape)


def demand_prior(code: str) -> tuple[float, float]:
    """The mean of a Beta prior, and α + β: the demands that it is worth."""
    row = _row(code, PER_DEMAND, 'per hour. State it under "failure_rate"')
    return row.mean, row.shape / row.mean


def _row(code: str, table: dict[str, Generic], other_kind: str) -> Generic:
    key = code.strip().upper()
    if key in table:
        return table[key]
    if key in PER_HOUR | PER_DEMAND:
        raise ValueError(f'the generic prior "{key}" is {other_kind}.')
    remedy = suggestion(key, table) or f" There are {listing(list(table), len(table))}."
    raise ValueError(f'"{code}" is no generic prior.{remedy}')
