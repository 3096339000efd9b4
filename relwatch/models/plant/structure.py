"""When a system has failed, as a function of which components have."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from relwatch.models.traversal import inputs_first

# Gates and networks compare by identity: subsystems are shared, and comparing by value would
# walk a shared subsystem once per use.


@dataclass(frozen=True, eq=False)
class Gate:
    """Failed while at least `threshold` of its inputs have."""

    threshold: int
    inputs: tuple["Logic", ...]


@dataclass(frozen=True, eq=False)
class Not:
    """True while its input is not."""

    input: "Logic"

    @property
    def inputs(self) -> tuple["Logic", ...]:
        return (self.input,)


@dataclass(frozen=True)
class Link:
    """A one-way connection between two junctions, open while `through` has not failed."""

    start: str
    end: str
    through: "Logic | None"


@dataclass(frozen=True, eq=False)
class Network:
    """Failed while no path of open links leads from `source` to `sink`."""

    source: str
    sink: str
    links: tuple[Link, ...]

    @cached_property
    def reachable_links(self) -> tuple[Link, ...]:
        """The links that the source can reach, nearest first."""
        leaving = defaultdict(list)
        for link in self.links:
            leaving[link.start].append(link)
        junctions, found = [self.source], []
        for junction in junctions:
            for link in leaving.pop(junction, []):
                found.append(link)
                junctions.append(link.end)
        return tuple(found)

    @property
    def inputs(self) -> tuple["Logic", ...]:
        return tuple(link.through for link in self.reachable_links if link.through is not None)


Logic = str | Gate | Not | Network
"""A string names a basic event: a component, one of its modes, or a state of a machine."""

ALWAYS, NEVER_TRUE = Gate(0, ()), Gate(1, ())


def bottom_up(top: Logic) -> list[Logic]:
    """Every distinct part of `top`, each after its inputs, basic events in depth-first order."""
    return inputs_first([top], _inputs)


def _inputs(part: Logic) -> tuple[Logic, ...]:
    return () if isinstance(part, str) else part.inputs


def is_true(top: Logic, events: Container[str]) -> bool:
    """When exactly these basic events are."""
    true: dict[Logic, bool] = {}
    for part in bottom_up(top):
        if isinstance(part, str):
            true[part] = part in events
        elif isinstance(part, Gate):
            true[part] = sum(true[child] for child in part.inputs) >= part.threshold
        elif isinstance(part, Not):
            true[part] = not true[part.input]
        else:
            links = (k for k in part.reachable_links if k.through is None or not true[k.through])
            left = Network(part.source, part.sink, tuple(links))
            true[part] = all(link.end != part.sink for link in left.reachable_links)
    return true[top]


def renamed(top: Logic, events: Mapping[str, Logic]) -> Logic:
    """A logic of gates and negations, with each basic event replaced."""
    new: dict[Logic, Logic] = {}
    for part in bottom_up(top):
        if isinstance(part, Gate):
            new[part] = Gate(part.threshold, tuple(new[child] for child in part.inputs))
        else:
            new[part] = Not(new[part.input]) if isinstance(part, Not) else events[str(part)]
    return new[top]


def degrading_vote(
    dropped: Sequence[Logic],
    silent: Sequence[Logic],
    needs: Sequence[int],
    *,
    fails_with_none: bool,
) -> Logic:
    """When a voter fails that leaves out its `dropped` inputs, and is fooled by `silent` ones.

    With v inputs left it needs `needs[v - 1]` good ones, so v − needs + 1 silent faults defeat it.
    That number never rises as inputs drop out, so "at least" does for "exactly" throughout.
    """
    ways: list[Logic] = [Gate(len(dropped), tuple(dropped))] if fails_with_none else []
    for left, needed in enumerate(needs, start=1):
        fooled = Gate(left - needed + 1, tuple(silent))
        ways.append(Gate(2, (Gate(len(dropped) - left, tuple(dropped)), fooled)))
    return Gate(1, tuple(ways))
