"""Modules: gates that share nothing with the rest of the tree, and so act as one basic event.

A depth-first walk notes when it meets each signal. A gate is a module if everything below it is
met only between entering and leaving that gate. Inputs that always occur side by side are first
given a gate of their own, which makes one more module.
"""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

from relwatch.models.systems.diagrams.circuit import Circuit, Vote, factored, flattened

_ROUNDS = 4


@dataclass(frozen=True)
class Module:
    """Gates on `leaves`, which are signals of events or other modules. `top` is a literal."""

    leaves: tuple[int, ...]
    gates: dict[int, Vote]
    top: int

    @property
    def free_of_negation(self) -> bool:
        inputs = (literal for gate in self.gates.values() for literal in gate.inputs)
        return not self.top & 1 and not any(literal & 1 for literal in inputs)


def simplified(circuit: Circuit) -> Circuit:
    for _ in range(_ROUNDS):
        before = len(circuit.gates)
        circuit = factored(flattened(circuit))
        if len(circuit.gates) == before:
            break
    return _grouped(flattened(circuit))


def module_signals(circuit: Circuit) -> list[int]:
    """The gates below the top that are modules, inner ones first."""
    gates, top = circuit.gates, circuit.top >> 1
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    stack, tick = [top], 0
    while stack:
        signal, tick = stack.pop(), tick + 1
        if signal < 0:
            left[-signal] = tick
            continue
        last[signal] = tick
        if first.setdefault(signal, tick) == tick and signal in gates:
            stack += [-signal, *(literal >> 1 for literal in gates[signal].inputs)]
    found = []
    for signal in sorted(left):
        earliest = min(first[literal >> 1] for literal in gates[signal].inputs)
        latest = max(last[literal >> 1] for literal in gates[signal].inputs)
        if first[signal] < earliest and latest < left[signal] and signal != top:
            found.append(signal)
        first[signal], last[signal] = min(first[signal], earliest), max(last[signal], latest)
    return found


def true_at_rest(circuit: Circuit) -> set[int]:
    """The gates that are true while every basic event is false."""
    true: set[int] = set()
    for signal, gate in circuit.gates.items():
        if sum((literal >> 1 in true) ^ (literal & 1) for literal in gate.inputs) >= gate.threshold:
            true.add(signal)
    return true


def module_at(
    circuit: Circuit, top: int, solved: Container[int], negated: Container[int]
) -> Module:
    """The part from the literal `top` down to the events and the `solved` modules.

    The leaf of a solved module in `negated` stands for the negation of its gate.
    """
    gates = {}
    for signal in circuit.below(top >> 1, solved):
        threshold, inputs = circuit.gates[signal]
        turned = (x ^ (x >> 1 in solved and x >> 1 in negated) for x in inputs)
        gates[signal] = Vote(threshold, tuple(turned))
    used = [top, *(literal for gate in gates.values() for literal in gate.inputs)]
    leaves = dict.fromkeys(x >> 1 for x in used if x >> 1 and x >> 1 not in gates)
    return Module(tuple(leaves), gates, top)


def _grouped(circuit: Circuit) -> Circuit:
    """With a gate for each set of independent inputs that feed the same gates in the same way."""
    signals, modules = circuit.below(circuit.top >> 1), set(module_signals(circuit))
    # An input of an AND is read as the negated input of a negated OR.
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    in_a_vote = set()
    for signal in signals:
        gate = circuit.gates[signal]
        deciding = gate.deciding
        for literal in gate.inputs:
            if deciding is None:
                in_a_vote.add(literal >> 1)
            elif literal >> 1 <= circuit.events or literal >> 1 in modules:
                places[literal >> 1].append((signal, (literal & 1) ^ deciding))
    alike = defaultdict(list)
    for signal, where in places.items():
        if signal not in in_a_vote and len({way for _, way in where}) == 1:
            alike[tuple(where)].append(signal)
    group_of = {s: group for group in alike.values() if len(group) > 1 for s in group}

    result = Circuit(circuit.events)
    new = {signal: 2 * signal for signal in range(circuit.events + 1)}
    joined: dict[int, int] = {}
    for signal in signals:
        gate, inputs = circuit.gates[signal], []
        deciding = gate.deciding
        for literal in gate.inputs:
            group = group_of.get(literal >> 1)
            if group is None or deciding is None:
                inputs.append(new[literal >> 1] ^ (literal & 1))
            elif literal >> 1 == group[0]:
                if group[0] not in joined:
                    joined[group[0]] = result.join(
                        deciding ^ (literal & 1), [new[s] for s in group]
                    )
                inputs.append(joined[group[0]] ^ (literal & 1))
        new[signal] = result.vote(len(inputs) if deciding == 0 else gate.threshold, inputs)
    result.top = new[circuit.top >> 1] ^ (circuit.top & 1)
    return result
