"""Reads fault trees, to be solved as they are or to serve as a system's logic."""

from dataclasses import dataclass
from pathlib import Path

from relwatch.adapters.open_psa.definitions import BASIC_EVENT, GROUP, Definitions
from relwatch.adapters.open_psa.elements import read_elements
from relwatch.adapters.open_psa.expressions import Expressions
from relwatch.adapters.open_psa.formulas import read_gates
from relwatch.adapters.open_psa.groups import read_group
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.plant.structure import Logic, bottom_up
from relwatch.models.systems.fault_tree.evaluation import steady_probabilities
from relwatch.models.systems.fault_tree.model import BasicEvent, FaultTreeModel


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    logic: Logic
    probabilities: dict[str, float]
    """Of the basic events whose probability does not depend on time. Deviates are at their means,
    and a member of a common-cause group has its total."""
    common_causes: tuple[str, ...]
    """The groups with a member in `logic`. They are not expanded."""
    fingerprint: str
    warnings: tuple[str, ...]


def read_fault_trees(path: Path) -> FaultTreeModel:
    return _read(path, open_names=False)


def read_structure(path: Path, top: str | None = None) -> Structure:
    """Basic events need no definition here, because the plant may describe them."""
    model = _read(path, open_names=True)
    if top is None and len(model.tops) > 1:
        raise InputError(
            f"{path}: has several top gates: {listing(model.tops, 20)}. Choose one with `top`."
        )
    top = model.tops[0] if top is None else top
    if top not in model.gates:
        remedy = suggestion(top, model.gates) or f" Its top gates: {listing(model.tops, 20)}."
        raise InputError(f'{path}: has no gate "{top}".{remedy}')
    logic = model.gates[top]
    names = {part for part in bottom_up(logic) if isinstance(part, str)}
    return Structure(
        logic,
        steady_probabilities([event for name, event in model.events.items() if name in names]),
        tuple(group.name for group in model.groups if not names.isdisjoint(group.members)),
        model.fingerprint,
        model.warnings,
    )


def _read(path: Path, *, open_names: bool) -> FaultTreeModel:
    warnings: list[str] = []
    root = read_elements(path, warnings)
    definitions = Definitions(root)
    expressions = Expressions(definitions, warnings)
    events = {}
    for event in definitions.of_kind(BASIC_EVENT):
        element = event.element
        probability = expressions.read(element.holding(1)[0], event) if element.children else None
        events[event.name] = BasicEvent(event.name, element.where, probability)
    groups = [read_group(group, definitions, expressions) for group in definitions.of_kind(GROUP)]
    for group in groups:
        events |= {name: BasicEvent(name, group.where, group.total) for name in group.members}
    gates, tops = read_gates(definitions, open_names=open_names)
    if not gates:
        raise root.error(
            'defines no gate. Use the file with the fault tree, and add <include file="…"/> there.'
        )
    return FaultTreeModel(
        root.attributes.get("name") or listing(sorted(definitions.trees) or tops),
        definitions.fingerprint(),
        gates,
        tops,
        events,
        tuple(sorted(groups, key=lambda group: group.name)),
        tuple(warnings),
    )
