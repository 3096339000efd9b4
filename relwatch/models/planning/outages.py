"""What taking components out does to a system's logic."""

from collections.abc import Iterable

from relwatch.models.plant.plant import Plant


def events_of(plant: Plant, out: Iterable[str]) -> frozenset[str]:
    """The basic events that are true while these components are out for planned work."""
    return plant.true_events((name, 0) for name in out)
