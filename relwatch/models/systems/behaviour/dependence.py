"""Which components depend on each other."""

from collections import defaultdict
from collections.abc import Sequence

from relwatch.models.plant.plant import CommonCause, Crew, LoadSharing, Plant

Tie = CommonCause | LoadSharing | Crew


def ties(plant: Plant, members: Sequence[str]) -> list[tuple[Tie, list[str]]]:
    """Each common cause, shared load and crew that touches `members`, with those it touches."""
    touched: dict[int, tuple[Tie, list[str]]] = {}
    for name in members:
        own: list[Tie] = [*plant.causes_of[name], *plant.loads_of[name], *plant.crews_of[name]]
        for tie in own:
            touched.setdefault(id(tie), (tie, []))[1].append(name)
    return list(touched.values())


def binds(tie: Tie, touched: Sequence[str]) -> bool:
    """Whether the tie makes these members depend on each other."""
    return len(touched) > (tie.size if isinstance(tie, Crew) else 1)


def independent_groups(plant: Plant, members: Sequence[str]) -> list[tuple[str, ...]]:
    """`members`, taken by themselves, split as finely as their ties allow. Order is kept."""
    label = {name: place for place, name in enumerate(members)}
    for tie, touched in ties(plant, members):
        if binds(tie, touched):
            joined = {label[name] for name in touched}
            common = min(joined)
            label = {name: common if own in joined else own for name, own in label.items()}
    groups: dict[int, list[str]] = defaultdict(list)
    for name, own in label.items():
        groups[own].append(name)
    return [tuple(group) for group in groups.values()]
