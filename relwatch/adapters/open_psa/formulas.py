"""Gates and house events, as logic over the names of basic events."""

from collections.abc import Callable, Sequence
from functools import partial

from relwatch.adapters.open_psa.definitions import (
    BASIC_EVENT,
    EVENTS,
    GATE,
    HOUSE_EVENT,
    Definition,
    Definitions,
    fold,
    refusal,
    used_first,
)
from relwatch.adapters.open_psa.elements import Element
from relwatch.adapters.open_psa.literals import truth, whole_number
from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Logic
from relwatch.models.systems.fault_tree.connectives import (
    all_of,
    any_of,
    at_least,
    between,
    equivalence,
    negation,
    odd,
)

_REFERENCES = ("event", *EVENTS)
_PLAIN: dict[str, Callable[[Sequence[Logic]], Logic]] = {
    "and": all_of,
    "or": any_of,
    "nand": lambda inputs: negation(all_of(inputs)),
    "nor": lambda inputs: negation(any_of(inputs)),
    "xor": odd,
    "iff": equivalence,
    "not": lambda inputs: negation(inputs[0]),
    "null": lambda inputs: inputs[0],
    "imply": lambda inputs: any_of([negation(inputs[0]), inputs[1]]),
}
_INPUTS = {"not": 1, "null": 1, "imply": 2}
_COUNTING = ("atleast", "cardinality", "xor", "iff")
_TAGS = {*_REFERENCES, *_PLAIN, *_COUNTING, "constant"}


def read_gates(
    definitions: Definitions, *, open_names: bool
) -> tuple[dict[str, Logic], tuple[str, ...]]:
    """Every gate, and the names of the top ones. `open_names` allows undefined basic events."""
    meaning: dict[Element, Definition] = {}
    uses: dict[Definition, list[Definition]] = {}
    for gate in definitions.of_kind(GATE):
        uses[gate] = []
        for element in gate.element.holding(1)[0].walk():
            if element.tag not in _TAGS:
                raise refusal(element, f"a formula in {gate}", _TAGS)
            if element.tag in _REFERENCES:
                meaning[element] = used = _resolve(definitions, element, gate, open_names)
                if used.kind == GATE:
                    uses[gate].append(used)

    built = {house: _house(house.element) for house in definitions.of_kind(HOUSE_EVENT)}

    def build(gate: Definition, element: Element, inputs: list[Logic]) -> Logic:
        if element in meaning:
            used = meaning[element]
            return used.name if used.kind == BASIC_EVENT else built[used]
        if element.tag in _COUNTING:
            _refuse_repeats(gate, element, meaning)
        return _constant(element) if element.tag == "constant" else _connect(gate, element, inputs)

    for gate in used_first(uses):
        built[gate] = fold(gate.element.children[0], partial(build, gate))
    below = {used for inputs in uses.values() for used in inputs}
    tops = sorted(gate.name for gate in uses if gate not in below)
    return {gate.name: built[gate] for gate in uses}, tuple(tops)


def _resolve(
    definitions: Definitions, element: Element, gate: Definition, open_names: bool
) -> Definition:
    element.allow(*(("name", "type") if element.tag == "event" else ("name",)))
    element.holding(0)
    name, kind = element.required("name"), element.attributes.get("type", element.tag)
    found = definitions.find(name, GATE, gate.scope)
    if found is None:
        if open_names and kind in ("event", BASIC_EVENT):
            return Definition(BASIC_EVENT, name, "", element)
        raise definitions.unknown(element, GATE, gate)
    if kind not in ("event", found.kind):
        raise element.error(
            f'{gate} uses "{name}" as <{kind}>, but {found.element.where} defines {found}. '
            f'Write <{found.kind} name="{name}"/>.'
        )
    return found


def _house(element: Element) -> Logic:
    if not element.children:
        return NEVER_TRUE
    (value,) = element.holding(1)
    if value.tag not in ("constant", "bool"):
        raise refusal(value, "the value of a house event", ["constant"])
    return _constant(value)


def _constant(element: Element) -> Logic:
    return ALWAYS if truth(element) else NEVER_TRUE


def _refuse_repeats(gate: Definition, element: Element, meaning: dict[Element, Definition]) -> None:
    seen = set()
    for child in filter(meaning.__contains__, element.children):
        if meaning[child].name in seen:
            raise child.error(
                f"{gate} lists {meaning[child]} twice in <{element.tag}>, where it would count "
                "twice. Remove or rename one of them."
            )
        seen.add(meaning[child].name)


def _connect(gate: Definition, element: Element, inputs: list[Logic]) -> Logic:
    if element.tag in _INPUTS:
        element.holding(_INPUTS[element.tag])
    if not inputs:
        raise element.error(f"{gate} has an empty <{element.tag}>. Give it inputs.")
    if element.tag in _PLAIN:
        element.allow()
        return _PLAIN[element.tag](inputs)
    least = whole_number(element, "min")
    if least > len(inputs):
        raise element.error(
            f"{gate} needs {least} of only {len(inputs)} inputs. Lower min, or add the others."
        )
    if element.tag == "atleast":
        element.allow("min")
        return at_least(least, inputs)
    element.allow("min", "max")
    most = whole_number(element, "max")
    if most < least:
        raise element.error(f"{gate} has min {least} above max {most}. Swap them.")
    return between(least, most, inputs)
