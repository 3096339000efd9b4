"""The rates of a mode, as formulas over the plant's parameters."""

from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant.plant import CommonCause, LoadSharing, Plant
from relwatch.models.systems.behaviour.quantities import Quantity, formula


def shock_rate(cause: CommonCause) -> Quantity:
    if cause.rate is not None:
        return Parameter(Role.SHOCK_RATE, cause.name)
    rates = (Parameter(Role.FAILURE_RATE, mode) for mode in cause.modes)
    return formula("times", cause.beta, formula("smallest", *rates))


def own_rate(plant: Plant, mode: str) -> Quantity:
    carved_out = (shock_rate(cause) for cause in plant.causes_of(mode) if cause.rate is None)
    return formula("less", Parameter(Role.FAILURE_RATE, mode), *carved_out)


def extra_rate(load: LoadSharing, mode: str) -> Quantity:
    """What one other member being down adds to this mode's rate."""
    if load.factor != 1:
        return formula("times", load.factor - 1, Parameter(Role.FAILURE_RATE, mode))
    return load.extra_rates[load.modes.index(mode)]
