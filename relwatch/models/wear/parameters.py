"""The parameters that only ageing modes have. A question without a record has none of them."""

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.plant.plant import Plant


def rate_so_far(mode: str) -> Parameter:
    """Its mean hazard since the component was last known to be sound."""
    return Parameter(Role.FAILURE_RATE, f"{mode}, so far")


def life_factor(mode: str) -> Parameter:
    """θ, on the hazard of a `life` that is repaired."""
    return Parameter(Role.WEAR_FACTOR, f"{mode}, hazard")


def life_pace(mode: str) -> Parameter:
    """How much faster stress makes the time of such a life run."""
    return Parameter(Role.WEAR_FACTOR, f"{mode}, pace")


def human_rate(mode: str) -> Parameter:
    """The constant rate beside such a life."""
    return Parameter(Role.FAILURE_RATE, f"{mode}, human")


def ages_unseen(plant: Plant, name: str) -> bool:
    """Whether this member's chance of a hidden failure depends on how it has aged."""
    modes = plant.components[name].modes if name in plant.components else ()
    return any((own.wears or own.renewed_life) and plant.can_hide(own.name) for own in modes)


def so_far(values: Values) -> Values:
    """For the time up to now: each failure rate gives way to its `rate_so_far`, if it has one."""

    def of(parameter: Parameter) -> Array:
        if parameter.role is not Role.FAILURE_RATE:
            return values(parameter)
        try:
            return values(rate_so_far(parameter.owner))
        except KeyError:
            return values(parameter)

    return of
