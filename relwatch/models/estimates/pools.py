"""Which failure modes learn together."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from relwatch.models.plant.plant import Component, Mode, Plant, Pooling


class Pool(NamedTuple):
    name: str
    pooling: Pooling
    members: list[tuple[Component, Mode]]


def label_of(component: Component, mode: Mode) -> str:
    """Empty if the component has no named modes."""
    return mode.name.removeprefix(component.name).removeprefix(".")


def pools(plant: Plant, likeness: Callable[[Component, Mode], Hashable | None]) -> list[Pool]:
    """Like modes of a type's components, or else one mode alone. A likeness of None is left out."""
    found: dict[tuple[str, Pooling], list[tuple[Component, Mode]]] = defaultdict(list)
    for component in plant.components.values():
        for mode in component.modes:
            if (like := likeness(component, mode)) is None:
                continue
            key: tuple[str, Pooling] = (f"component {mode.name}", "none")
            if component.type is not None and component.pooling != "none":
                name = f"type {component.type} {label_of(component, mode)} {like}"
                key = (f"{name} {component.pooling}", component.pooling)
            found[key].append((component, mode))
    return [Pool(name, pooling, members) for (name, pooling), members in found.items()]
