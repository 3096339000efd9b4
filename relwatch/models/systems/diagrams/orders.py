"""Variable orders for a module. Each is far the best on some trees and hopeless on others."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from relwatch.models.systems.diagrams.modules import Module

Order = Callable[[Module], list[int]]

_PULLS = 30


def heaviest_branch_first(module: Module) -> list[int]:
    """Depth-first, into the input that receives most when each gate shares out its weight."""
    weight, depth = _weights(module.top >> 1, _inputs(module)), _depths(module)
    return _depth_first(module, lambda signal: (-weight[signal], depth[signal]))


def deepest_branch_first(module: Module) -> list[int]:
    depth = _depths(module)
    uses = Counter(x >> 1 for gate in module.gates.values() for x in gate.inputs)
    return _depth_first(module, lambda signal: (-depth[signal], -uses[signal]))


def as_written(module: Module) -> list[int]:
    return _depth_first(module, lambda _: (0, 0))


DEPTH_FIRST = heaviest_branch_first, deepest_branch_first, as_written


def heaviest_leaf_first(module: Module) -> list[int]:
    """Take the leaf that receives most weight, remove it, and share the weight out again."""
    inputs, left, order = _inputs(module), dict.fromkeys(module.leaves), []
    while left:
        weight = _weights(module.top >> 1, inputs)
        order.append(max(left, key=weight.__getitem__))
        del left[order[-1]]
        gone = {order[-1]}
        for signal, children in list(inputs.items()):
            if not gone.isdisjoint(children):
                inputs[signal] = [child for child in children if child not in gone]
                if not inputs[signal]:
                    del inputs[signal]
                    gone.add(signal)
    return order


def pulled_together(module: Module) -> list[int]:
    """Move each signal again and again to the mean centre of the gates that it takes part in."""
    leaves, inputs = deepest_branch_first(module), _inputs(module)
    number = {signal: at for at, signal in enumerate([*leaves, *inputs])}
    position = np.arange(len(number), dtype=float)
    for signal, children in inputs.items():
        position[number[signal]] = sum(position[number[x]] for x in children) / len(children)
    gate, member = np.array(
        [(at, number[x]) for at, signal in enumerate(inputs) for x in (signal, *inputs[signal])]
    ).T
    for _ in range(_PULLS):
        centre = np.bincount(gate, position[member]) / np.bincount(gate)
        pull = np.bincount(member, centre[gate]) / np.bincount(member)
        position[np.argsort(pull, kind="stable")] = np.arange(len(position))
    return sorted(leaves, key=lambda signal: position[number[signal]])


def candidates(module: Module) -> list[tuple[int, Order]]:
    """Each order, with the number of steps that take about as long as working it out."""
    wires = sum(len(gate.inputs) for gate in module.gates.values())
    return [
        (0, heaviest_branch_first),
        (wires, deepest_branch_first),
        (wires, as_written),
        (10 * wires, pulled_together),
        (wires * len(module.leaves) // 2, heaviest_leaf_first),
    ]


def _inputs(module: Module) -> dict[int, list[int]]:
    return {signal: [x >> 1 for x in gate.inputs] for signal, gate in module.gates.items()}


def _weights(top: int, inputs: dict[int, list[int]]) -> dict[int, float]:
    weight = defaultdict(float, {top: 1.0})
    for signal, children in reversed(inputs.items()):
        share = weight[signal] / len(children)
        for child in children:
            weight[child] += share
    return weight


def _depths(module: Module) -> dict[int, int]:
    depth = dict.fromkeys(module.leaves, 0)
    for signal, gate in module.gates.items():
        depth[signal] = 1 + max(depth[x >> 1] for x in gate.inputs)
    return depth


def _depth_first(module: Module, rank: Callable[[int], tuple[float, float]]) -> list[int]:
    order, seen, stack = [], {0}, [module.top >> 1]
    while stack:
        if (signal := stack.pop()) not in seen:
            seen.add(signal)
            if signal in module.gates:
                stack += sorted((x >> 1 for x in module.gates[signal].inputs), key=rank)[::-1]
            else:
                order.append(signal)
    return order
