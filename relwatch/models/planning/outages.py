"""What taking components out does to a system's logic."""

from collections.abc import Iterable, Set

from relwatch.models.plant.plant import Plant
from relwatch.models.systems.model import SystemModel


def events_of(plant: Plant, out: Iterable[str]) -> frozenset[str]:
    """The basic events that are true while these components are out for planned work."""
    return plant.true_events((name, 0) for name in out)


def single_points(model: SystemModel, down: Set[str]) -> list[str]:
    """The basic events of working components that alone would take the system down."""
    plant = model.plant
    broken = {plant.leaves[leaf].owner for leaf in down}
    return [
        leaf
        for leaf in (model.diagram.single_points(down) if model.diagram else ())
        if plant.leaves[leaf].owner in plant.components and plant.leaves[leaf].owner not in broken
    ]
