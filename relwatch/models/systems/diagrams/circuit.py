"""A fault tree as a simplified graph of voting gates on numbered signals.

A literal is twice a signal's number, plus one if it is negated. Signal 0 is the constant false,
the basic events follow, and every gate comes after its inputs. OR is a vote with threshold 1, and
AND a vote of all.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from relwatch.models.plant.structure import Gate, Logic, Network, Not, bottom_up

FALSE, TRUE = 0, 1


class Vote(NamedTuple):
    threshold: int
    inputs: tuple[int, ...]

    @property
    def deciding(self) -> int | None:
        """The value with which one input settles the gate: TRUE for OR, FALSE for AND."""
        if self.threshold == 1:
            return TRUE
        return FALSE if self.threshold == len(self.inputs) else None


class Circuit:
    def __init__(self, events: int) -> None:
        self.events = events
        self.gates: dict[int, Vote] = {}
        self.top = FALSE
        self._known: dict[Vote, int] = {}

    def vote(self, threshold: int, literals: Iterable[int]) -> int:
        """The literal of such a gate, without constants or repeats, and shared if it exists."""
        given = list(literals)
        inputs = [literal for literal in given if literal > TRUE]
        threshold -= given.count(TRUE)
        if threshold <= 0 or threshold > len(inputs):
            return TRUE if threshold <= 0 else FALSE
        if threshold in (1, len(inputs)):
            distinct = dict.fromkeys(inputs)
            if any(literal ^ 1 in distinct for literal in distinct):
                return TRUE if threshold == 1 else FALSE
            inputs, threshold = list(distinct), min(threshold, len(distinct))
        if len(inputs) == 1:
            return inputs[0]
        fresh = self.events + 1 + len(self.gates)
        signal = self._known.setdefault(Vote(threshold, tuple(sorted(inputs))), fresh)
        if signal == fresh:
            self.gates[signal] = Vote(threshold, tuple(inputs))
        return 2 * signal

    def join(self, deciding: int, literals: Sequence[int]) -> int:
        """OR if `deciding` is TRUE, and AND if it is FALSE."""
        return self.vote(1 if deciding else len(literals), literals)

    def below(self, top: int, leaves: Container[int] = ()) -> list[int]:
        """The gates from the signal `top` down to the events or `leaves`, inputs first."""
        found = {top} if top in self.gates else set()
        stack = list(found)
        while stack:
            for literal in self.gates[stack.pop()].inputs:
                signal = literal >> 1
                if signal > self.events and signal not in found and signal not in leaves:
                    found.add(signal)
                    stack.append(signal)
        return sorted(found)


def circuit_of(top: Logic) -> tuple[tuple[str, ...], Circuit]:
    """The basic events, which are the signals from 1 on, and the circuit on them."""
    parts = bottom_up(top)
    members = tuple(part for part in parts if isinstance(part, str))
    circuit = Circuit(len(members))
    literal: dict[Logic, int] = {name: 2 * at for at, name in enumerate(members, start=1)}
    for part in parts:
        if isinstance(part, Gate):
            literal[part] = circuit.vote(part.threshold, [literal[child] for child in part.inputs])
        elif isinstance(part, Not):
            literal[part] = literal[part.input] ^ 1
        elif isinstance(part, Network):
            literal[part] = _disconnected(circuit, part, literal)
    circuit.top = literal[top]
    return members, circuit


def _disconnected(circuit: Circuit, network: Network, literal: dict[Logic, int]) -> int:
    """Each round follows the paths at least one link further, and no path is longer than that."""
    entering = defaultdict(list)
    for link in network.reachable_links:
        if link.end != network.source:
            entering[link.end].append(link)
    cut_off = dict.fromkeys(entering, TRUE) | {network.source: FALSE}
    for _ in entering:
        before = dict(cut_off)
        for junction, links in entering.items():
            broken = [FALSE if link.through is None else literal[link.through] for link in links]
            starts = [cut_off[link.start] for link in links]
            dry = [circuit.join(TRUE, pair) for pair in zip(broken, starts, strict=True)]
            cut_off[junction] = circuit.join(FALSE, dry)
        if cut_off == before:
            break
    return cut_off.get(network.sink, TRUE)


def flattened(circuit: Circuit) -> Circuit:
    """With each OR that only feeds an OR merged into it, and the same for AND."""
    gates = circuit.gates
    signals = circuit.below(circuit.top >> 1)
    uses = Counter(literal >> 1 for signal in signals for literal in gates[signal].inputs)
    merged = {
        literal >> 1
        for signal in signals
        for literal in gates[signal].inputs
        if literal >> 1 in gates
        and uses[literal >> 1] == 1
        and (inner := gates[literal >> 1].deciding) is not None
        and inner ^ (literal & 1) == gates[signal].deciding
    }
    result = Circuit(circuit.events)
    new = {signal: 2 * signal for signal in range(circuit.events + 1)}
    for signal in signals:
        if signal in merged:
            continue
        gate, inputs = gates[signal], []
        stack = list(reversed(gate.inputs))
        while stack:
            literal = stack.pop()
            if literal >> 1 in merged:
                stack += [inner ^ (literal & 1) for inner in reversed(gates[literal >> 1].inputs)]
            else:
                inputs.append(new[literal >> 1] ^ (literal & 1))
        new[signal] = result.vote(len(inputs) if gate.deciding == FALSE else gate.threshold, inputs)
    result.top = new[circuit.top >> 1] ^ (circuit.top & 1)
    return result


def factored(circuit: Circuit) -> Circuit:
    """With (a·b + a·c) written as a·(b + c), and the dual, where nothing else uses the products."""
    gates = circuit.gates
    signals = circuit.below(circuit.top >> 1)
    uses = Counter(literal >> 1 for signal in signals for literal in gates[signal].inputs)
    result = Circuit(circuit.events)
    new = {signal: 2 * signal for signal in range(circuit.events + 1)}
    for signal in signals:
        gate = gates[signal]
        inputs = [new[literal >> 1] ^ (literal & 1) for literal in gate.inputs]
        if gate.deciding is None:
            new[signal] = result.vote(gate.threshold, inputs)
        else:
            private = [x for x, old in zip(inputs, gate.inputs, strict=True) if uses[old >> 1] == 1]
            new[signal] = _factored_gate(result, gate.deciding, inputs, private)
    result.top = new[circuit.top >> 1] ^ (circuit.top & 1)
    return result


def _factored_gate(circuit: Circuit, outer: int, inputs: list[int], private: list[int]) -> int:
    terms = {
        literal: gate.inputs
        for literal in private
        if not literal & 1 and (gate := circuit.gates.get(literal >> 1))
        if gate.deciding == outer ^ 1
    }
    holders = defaultdict(list)
    for term, factors in terms.items():
        for factor in factors:
            holders[factor].append(term)
    # a + a·b is a.
    replaced = {term: outer ^ 1 for literal in inputs for term in holders.get(literal, ())}
    for factor in sorted(holders, key=lambda factor: -len(holders[factor])):
        sharing = [term for term in holders[factor] if term not in replaced]
        if len(sharing) > 1:
            common = set.intersection(*(set(terms[term]) for term in sharing))
            rests = [[x for x in terms[term] if x not in common] for term in sharing]
            rest = circuit.join(outer, [circuit.join(outer ^ 1, factors) for factors in rests])
            replaced |= dict.fromkeys(sharing, outer ^ 1)
            replaced[sharing[0]] = circuit.join(outer ^ 1, [*sorted(common), rest])
    return circuit.join(outer, [replaced.get(literal, literal) for literal in inputs])
