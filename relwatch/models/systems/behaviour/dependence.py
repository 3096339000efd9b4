"""Which components and machines depend on each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from relwatch.models.plant.machines import StateMachine
from relwatch.models.plant.plant import CommonCause, Crew, Plant, Standby, Tie
from relwatch.models.traversal import connected

Leaves = tuple[str, ...]
"""Basic events."""


def ties(plant: Plant, members: Sequence[str]) -> list[tuple[Tie, list[str]]]:
    """Each tie that acts among `members`, with those of them that it touches."""
    touched: dict[int, tuple[Tie, list[str]]] = {}
    for name in members:
        for tie in plant.ties_of[name]:
            touched.setdefault(id(tie), (tie, []))[1].append(name)
    return [
        (tie, names)
        for tie, names in touched.values()
        if not isinstance(tie, StateMachine) or tie.name in names
    ]


def binds(tie: Tie, touched: Sequence[str]) -> bool:
    """Whether the tie makes these members depend on each other."""
    return len(touched) > (tie.size if isinstance(tie, Crew) else 1)


def _reaches(tie: Tie, name: str, *, whole: bool) -> bool:
    if isinstance(tie, StateMachine):
        return name == tie.name or any(name == set_ for m in tie.moves for set_, _ in m.then)
    if isinstance(tie, CommonCause):
        return whole and tie.only_when_all_up
    return isinstance(tie, Standby) or (whole and binds(tie, tie.members))


def members_for(plant: Plant, leaves: Iterable[str], *, whole: bool) -> tuple[str, ...]:
    """The owners of these events, and the others that their behaviour cannot be written without.

    With `whole`, also all that merely influence them, such as the rest of a crew's charges.
    """
    members = list(dict.fromkeys(plant.leaves[leaf].owner for leaf in leaves))
    known, followed = set(members), set()
    for name in members:
        for tie in plant.ties_of[name]:
            if id(tie) not in followed and _reaches(tie, name, whole=whole):
                followed.add(id(tie))
                members += (other for other in tie.members if other not in known)
                known.update(tie.members)
    return tuple(members)


def independent_groups(plant: Plant, leaves: Sequence[str], *, whole: bool) -> list[Leaves]:
    """The events, split as finely as the ties among their members allow. Order is kept."""
    members = members_for(plant, leaves, whole=whole)
    links = (touched for tie, touched in ties(plant, members) if binds(tie, touched))
    first_of = {name: group[0] for group in connected(members, links) for name in group}
    groups: dict[str, list[str]] = defaultdict(list)
    for leaf in leaves:
        groups[first_of[plant.leaves[leaf].owner]].append(leaf)
    return [tuple(group) for group in groups.values()]
