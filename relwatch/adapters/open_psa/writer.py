"""Writes one system of a plant as a fault tree, in the part of the format that SCRAM reads too."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relwatch.adapters.open_psa.plant_events import PlantEvents, Share
from relwatch.models.plant.plant import Plant, System
from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Gate, Logic, Network, Not, bottom_up
from relwatch.models.systems.fault_tree.connectives import all_of, any_of, at_least, negation
from relwatch.models.systems.fault_tree.model import NUMBER, Expression

_JOINERS = "\u200c\u200d"
"""Invisible, but part of Persian and Indic words."""


def write_system(plant: Plant, system: System) -> tuple[str, list[str]]:
    """The XML, with all rates as designed, and a warning for each thing that it loses."""
    names, events = _Names(), PlantEvents(plant)
    top_name = names.new(system.name)
    identifiers: dict[Share, str] = {}
    labels: dict[Logic, str] = {}
    plain: dict[Logic, Logic] = {}
    for part in bottom_up(system.fails_when):
        if isinstance(part, str):
            shares = events.of_leaf(part)
            identifiers |= {s: names.new(s.label) for s in shares if s not in identifiers}
            plain[part] = any_of([identifiers[share] for share in shares])
            labels.setdefault(plain[part], part)
        elif isinstance(part, Network):
            plain[part] = _disconnected(part, plain)
        elif isinstance(part, Not):
            plain[part] = negation(plain[part.input])
        else:
            plain[part] = at_least(part.threshold, [plain[child] for child in part.inputs])
    top, warnings = plain[system.fails_when], events.warnings()

    root = Element("opsa-mef")
    _label(root, plant.name)
    if warnings:
        attributes = SubElement(root, "attributes")
        for number, warning in enumerate(warnings, 1):
            SubElement(attributes, "attribute", name=f"warning-{number}", value=_line(warning))
    tree = SubElement(root, "define-fault-tree", name=top_name)
    _write_gates(tree, top, top_name, labels | {top: system.name}, names)
    used, model_data = set(bottom_up(top)), SubElement(root, "model-data")
    for share, identifier in identifiers.items():
        if identifier in used:
            event = SubElement(model_data, "define-basic-event", name=identifier)
            _label(event, share.label)
            _write_expression(event, share.probability)
    indent(root)
    # Character references keep the text intact whatever encoding a shell redirects it in.
    return f'<?xml version="1.0"?>\n{tostring(root, "us-ascii").decode()}\n', warnings


class _Names:
    """Identifiers that differ even for a tool that ignores case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._repeats: dict[str, int] = defaultdict(lambda: 1)

    def new(self, wanted: str) -> str:
        letters = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        stem = re.sub(r"-{2,}|-$|[^\w-]", "_", letters)
        name = stem = stem if stem[:1].isalpha() else f"e_{stem}"
        while name.lower() in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem]}"
        self._taken.add(name.lower())
        return name


def _disconnected(network: Network, plain: Mapping[Logic, Logic]) -> Logic:
    """Takes out one junction after another, and joins its neighbours through it.

    That needs at most a cubic number of gates, where the cut sets can be exponentially many.
    """
    blocked: dict[str, dict[str, Logic]] = defaultdict(dict)
    entering: dict[str, dict[str, None]] = defaultdict(dict)

    def join(start: str, end: str, when: Logic) -> None:
        if start != end and start != network.sink and end != network.source:
            blocked[start][end] = all_of([blocked[start].get(end, ALWAYS), when])
            entering[end][start] = None

    for link in network.reachable_links:
        join(link.start, link.end, NEVER_TRUE if link.through is None else plain[link.through])
    inner = [junction for junction in entering if junction != network.sink]
    while inner:
        junction = min(inner, key=lambda name: len(entering[name]) * len(blocked[name]))
        inner.remove(junction)
        for start in entering[junction]:
            before = blocked[start].pop(junction)
            for end, after in blocked[junction].items():
                join(start, end, any_of([before, after]))
        for end in blocked[junction]:
            del entering[end][junction]
    if network.source == network.sink:
        return NEVER_TRUE
    return blocked[network.source].get(network.sink, ALWAYS)


def _write_gates(
    tree: Element, top: Logic, top_name: str, labels: Mapping[Logic, str], names: _Names
) -> None:
    gates = [part for part in reversed(bottom_up(top)) if not isinstance(part, str)]
    named: dict[Logic, str] = {gate: names.new(labels.get(gate, "G")) for gate in gates[1:]}

    def refer(parent: Element, part: Logic) -> None:
        if isinstance(part, str):
            SubElement(parent, "basic-event", name=part)
        else:
            SubElement(parent, "gate", name=named[part])

    for gate in [top, *gates[1:]]:
        element = SubElement(tree, "define-gate", name=top_name if gate is top else named[gate])
        _label(element, labels.get(gate, ""))
        if isinstance(gate, str):
            refer(element, gate)
        elif not gate.inputs:
            SubElement(element, "constant", value="true" if gate is ALWAYS else "false")
        else:
            formula, seen = _connective(element, gate), set()
            for part in gate.inputs:
                if part in seen:
                    # The format wants distinct inputs, but a vote has to count this one again.
                    again = SubElement(tree, "define-gate", name=names.new("G"))
                    refer(again, part)
                    SubElement(formula, "gate", again.attrib)
                else:
                    refer(formula, part)
                seen.add(part)


def _connective(parent: Element, gate: Gate | Not | Network) -> Element:
    if not isinstance(gate, Gate):
        return SubElement(parent, "not")
    if gate.threshold in (1, len(gate.inputs)):
        return SubElement(parent, "or" if gate.threshold == 1 else "and")
    return SubElement(parent, "atleast", min=str(gate.threshold))


def _write_expression(parent: Element, expression: Expression) -> None:
    if expression.operator == NUMBER:
        SubElement(parent, "float", value=repr(float(expression.value)))
        return
    element = SubElement(parent, expression.operator)
    for argument in expression.arguments:
        _write_expression(element, argument)


def _line(text: str) -> str:
    return "".join(c if c.isprintable() or c in _JOINERS else " " for c in text).strip()


def _label(element: Element, text: str) -> None:
    if _line(text):
        SubElement(element, "label").text = _line(text)
