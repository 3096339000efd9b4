"""Common-cause groups, expanded into independent basic events.

Each member becomes the OR of one event per subset of the group that contains it. With n members,
each failing with the total probability Q, a subset of k members has the probability Q_k:

    beta-factor    Q_1 = (1 − β)·Q and Q_n = β·Q
    MGL            Q_k = ρ_2 ⋯ ρ_k · (1 − ρ_(k+1)) · Q / C(n − 1, k − 1)
    alpha-factor   Q_k = k·α_k / Σ i·α_i · Q / C(n − 1, k − 1), for tests that are not staggered
    phi-factor     Q_k = φ_k · Q

Levels above the last factor have no events.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from relwatch.models.errors import InputError
from relwatch.models.plant.structure import Gate, Logic, Not, bottom_up
from relwatch.models.systems.fault_tree.connectives import any_of
from relwatch.models.systems.fault_tree.evaluation import Evaluation
from relwatch.models.systems.fault_tree.model import (
    NUMBER,
    BasicEvent,
    CommonCauseGroup,
    Expression,
    FaultTreeModel,
)

MOST_EVENTS = 4095
"""Per group: all subsets of 12 members."""
_SUM_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Expansion:
    events: Mapping[str, BasicEvent]
    """A member's own name now stands for its failure alone."""
    members: Mapping[str, Logic]
    warnings: tuple[str, ...]

    def of(self, top: Logic) -> Logic:
        if not self.members:
            return top
        new: dict[Logic, Logic] = {}
        for part in bottom_up(top):
            if isinstance(part, str):
                new[part] = self.members.get(part, part)
            elif isinstance(part, Gate) and part.inputs:
                new[part] = Gate(part.threshold, tuple(new[child] for child in part.inputs))
            else:
                new[part] = Not(new[part.input]) if isinstance(part, Not) else part
        return new[top]


def expand(model: FaultTreeModel, mission_h: float) -> Expansion:
    events, warnings = dict(model.events), []
    members: dict[str, Logic] = {}
    for group in model.groups:
        warnings += _check(group, mission_h)
        causes: dict[str, list[Logic]] = {member: [] for member in group.members}
        for size, share in _shares(group).items():
            probability = Expression("mul", (share, group.total), where=group.where)
            for subset in combinations(group.members, size):
                name = subset[0] if size == 1 else f"{group.name}[{' '.join(subset)}]"
                events[name] = BasicEvent(name, group.where, probability)
                for member in subset:
                    causes[member].append(name)
        members |= {member: any_of(own) for member, own in causes.items()}
    return Expansion(events, members, tuple(warnings))


def _number(value: float) -> Expression:
    return Expression(NUMBER, value=value)


def _shares(group: CommonCauseGroup) -> dict[int, Expression]:
    """Q_k / Q by k."""
    size, factors, one = len(group.members), group.factors, _number(1)
    term = partial(Expression, where=group.where)
    if group.model == "beta-factor":
        return {1: term("sub", (one, factors[0])), size: factors[0]}
    if group.model == "phi-factor":
        shares = list(factors)
    else:
        if group.model == "MGL":
            stops = [*(term("sub", (one, factor)) for factor in factors), one]
            levels = [term("mul", (*factors[:k], stop)) for k, stop in enumerate(stops)]
        else:
            weighted = [term("mul", (_number(k), alpha)) for k, alpha in enumerate(factors, 1)]
            levels = [term("div", (own, term("add", tuple(weighted)))) for own in weighted]
        shares = [
            term("div", (own, _number(math.comb(size - 1, k)))) for k, own in enumerate(levels)
        ]
    return dict(enumerate(shares, 1))


def _check(group: CommonCauseGroup, mission_h: float) -> list[str]:
    place = f'{group.where}: CCF-group "{group.name}"'
    levels = len(group.factors) + (group.model == "MGL")
    if sum(math.comb(len(group.members), k + 1) for k in range(levels)) > MOST_EVENTS:
        raise InputError(
            f"{place} would expand into more than {MOST_EVENTS:,} events. Use the beta-factor "
            "model, or fewer levels."
        )
    values = Evaluation([group.total, *group.factors]).at(np.array([mission_h]))
    total, *factors = (values[part].item() for part in (group.total, *group.factors))
    for what, value in (("probability", total), *(("factor", factor) for factor in factors)):
        if not 0 <= value <= 1:
            raise InputError(f"{place} has the {what} {value:g}. Give one from 0 to 1.")
    if group.model in ("beta-factor", "MGL") or abs(sum(factors) - 1) <= _SUM_TOLERANCE:
        return []
    message = f"{place} has factors that add up to {sum(factors):g}, not 1."
    if group.model == "phi-factor" or not any(factors):
        raise InputError(f"{message} Correct them.")
    return [f"{message} Only their ratios count."]
