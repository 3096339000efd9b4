"""Leaving out what cannot happen. Most components never use most of their life cycle."""

from collections.abc import Container, Iterator, Sequence

from relwatch.models.systems.behaviour.transitions import (
    Branch,
    Effect,
    Guard,
    Renewal,
    Transition,
)


def reduced(guard: Guard, changing: Container[int]) -> Guard | None:
    """Without its conditions on variables that stay 0. None if it can never hold."""
    if any(variable not in changing and 0 not in values for variable, values in guard):
        return None
    return tuple(dict.fromkeys(own for own in guard if own.variable in changing))


def changing_variables(transitions: Sequence[Transition]) -> set[int]:
    """Those that can be other than 0."""
    changing, size = set[int](), -1
    while len(changing) > size:
        size = len(changing)
        for transition in (t for t in transitions if reduced(t.guard, changing) is not None):
            for effect in (effect for branch in transition.branches for effect in branch.effects):
                if (effect.value or effect.plus in changing) and (
                    reduced(effect.when, changing) is not None
                ):
                    changing.add(effect.variable)
    return changing


def steps(
    branch: Branch, guard: Guard, changing: Container[int]
) -> Iterator[tuple[Effect | Renewal, int | None]]:
    """Those that can act, without the conditions that the transition's guard has settled. Beside an
    effect is the value that it replaces, if that is always the same."""
    known = set(guard)
    for renewal in branch.renewals:
        if (when := reduced(renewal.when, changing)) is not None:
            yield renewal._replace(when=tuple(c for c in when if c not in known)), None
    for effect in branch.effects:
        if (when := reduced(effect.when, changing)) is not None and effect.variable in changing:
            before = (c.values for c in (*known, *when) if c.variable == effect.variable)
            old = next((min(values) for values in before if len(values) == 1), None)
            yield effect._replace(when=tuple(c for c in when if c not in known)), old
            known = {c for c in known if c.variable != effect.variable}
