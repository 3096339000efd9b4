"""The rates of a mode, as formulas over the plant's parameters."""

from collections.abc import Iterable

from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant.plant import CommonCause, LoadSharing, Plant
from relwatch.models.systems.behaviour.quantities import Quantity, formula


def shock_rate(cause: CommonCause) -> Quantity:
    if cause.rate is not None:
        return Parameter(Role.SHOCK_RATE, cause.name)
    rates = (Parameter(Role.FAILURE_RATE, mode) for mode in cause.modes)
    return formula("times", Parameter(Role.BETA, cause.name), formula("smallest", *rates))


def split(rate: Quantity, modes: Iterable[str]) -> tuple[Quantity, Quantity]:
    """The detected and the hidden part of a rate, by the smallest coverage of these modes."""
    shares = [Parameter(Role.HIDDEN_SHARE, mode) for mode in modes]
    coverage = formula("smallest", *(formula("less", 1.0, share) for share in shares))
    hidden = formula("less", 1.0, coverage) if shares[1:] else shares[0]
    return formula("times", rate, coverage), formula("times", rate, hidden)


def own_rate(plant: Plant, mode: str) -> Quantity:
    carved_out = (shock_rate(cause) for cause in plant.causes_of(mode) if cause.rate is None)
    return formula("less", Parameter(Role.FAILURE_RATE, mode), *carved_out)


def extra_rate(load: LoadSharing, mode: str) -> Quantity:
    """What one other member being down adds to this mode's rate."""
    if load.factor != 1:
        return formula("times", load.factor - 1, Parameter(Role.FAILURE_RATE, mode))
    return load.extra_rates[load.modes.index(mode)]
