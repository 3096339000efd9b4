"""Building a module's BDD under several variable orders at once, until one of them is done.

No rule tells the good order in advance. Each attempt gets an allowance of steps that grows round
by round, and carries on where it stopped. The one that has finished most gates gets more, and as
the budget runs down those at the back drop out.
"""

from typing import NamedTuple

from relwatch.models.systems.diagrams import orders
from relwatch.models.systems.diagrams.modules import Module
from relwatch.models.systems.diagrams.nodes import Diagram, DiagramTooLargeError, Nodes
from relwatch.models.systems.diagrams.operations import ONE, ZERO

STEPS_PER_CALL = 20
"""A call from Python takes about as long as this many compiled steps."""

_FIRST_ALLOWANCE = 10_000
_GROWTH = 1.5
_LEAD = 3


class Outcome(NamedTuple):
    diagram: Diagram
    order: list[int]
    steps: int


class _Attempt:
    def __init__(self, module: Module, order: list[int]) -> None:
        self.module, self.order = module, order
        self.table = Nodes(len(order))
        self.table.steps_per_call = STEPS_PER_CALL
        self.nodes = {0: ZERO} | {s: self.table.node(at, ZERO, ONE) for at, s in enumerate(order)}
        self.waiting = list(reversed(module.gates))
        self.steps_to_last_gate = 0
        self.out_of_room = False
        self._cleared_at = -1

    def advance(self, most_steps: int) -> Diagram | None:
        table = self.table
        table.most_steps = most_steps
        while not self.out_of_room:
            try:
                while self.waiting:
                    threshold, inputs = self.module.gates[self.waiting[-1]]
                    node = table.at_least(threshold, [self._node(literal) for literal in inputs])
                    self.nodes[self.waiting.pop()] = node
                    self.steps_to_last_gate = table.steps
                return table.diagram([self._node(self.module.top)])
            except DiagramTooLargeError:
                if table.steps > most_steps:
                    break
                self._clear()
        return None

    def _node(self, literal: int) -> int:
        node = self.nodes[literal >> 1]
        return self.table.negation(node) if literal & 1 else node

    def _clear(self) -> None:
        """Free the nodes that no gate needs any more, unless that was tried for this gate."""
        self.out_of_room = self._cleared_at == len(self.waiting)
        self._cleared_at = len(self.waiting)
        needed = {x >> 1 for signal in self.waiting for x in self.module.gates[signal].inputs}
        signals = [s for s in self.nodes if s in needed or s == self.module.top >> 1]
        if not self.out_of_room:
            kept = self.table.keep_only([self.nodes[signal] for signal in signals])
            self.nodes = dict(zip(signals, kept, strict=True))


def race(module: Module, budget: int) -> Outcome | None:
    """None if no order is done within `budget` steps, counted over all attempts."""
    unused = orders.candidates(module)
    attempts: list[_Attempt] = []
    wires = sum(len(gate.inputs) for gate in module.gates.values())
    allowance, spent = _FIRST_ALLOWANCE + STEPS_PER_CALL * wires, 0
    while True:
        while unused and unused[0][0] <= allowance:
            attempts.append(_Attempt(module, unused.pop(0)[1](module)))
            if len(attempts) == 1:
                break
        for place, attempt in enumerate(attempts):
            before = attempt.table.steps
            share = allowance * (_LEAD if place == 0 else 1)
            diagram = attempt.advance(min(share, before + budget - spent))
            spent += attempt.table.steps - before
            if diagram is not None:
                return Outcome(diagram, attempt.order, spent)
            if spent >= budget:
                break
        attempts.sort(key=lambda attempt: (len(attempt.waiting), attempt.steps_to_last_gate))
        attempts = [attempt for attempt in attempts if not attempt.out_of_room]
        if spent >= budget or not attempts:
            return None
        if spent > budget // 8:
            unused, attempts = [], attempts[: 1 if spent > budget // 3 else 2]
        allowance = int(allowance * _GROWTH)
