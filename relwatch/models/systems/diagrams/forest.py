"""The diagrams of all modules in one set of arrays, so that one kernel call covers a whole tree.

Nodes lie level by level and module by module, children before parents. A level's `slot` says what
it tests: slot i is event i, and the slots after the events are the modules in their order here.
The last module is the top. Level 0 holds the two terminals, which all modules share.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relwatch.models.systems.diagrams.nodes import Diagram
from relwatch.models.systems.diagrams.operations import ONE

# Compiled code indexes faster with numbers that cannot be negative.
Places = NDArray[np.uint32]


class Part(NamedTuple):
    diagram: Diagram
    slots: Sequence[int]
    """Of each variable."""


class Forest(NamedTuple):
    low: Places
    high: Places
    level: Places
    """Of each node."""
    first_node: Places
    """Of each level, and one past the end."""
    slot: Places
    first_level: Places
    """Of each module, and one past the end."""
    root: Places

    @property
    def size(self) -> int:
        return len(self.low)


def forest_of(parts: Sequence[Part]) -> Forest:
    terminals = np.arange(2, dtype=np.int32)
    lows, highs, levels = [terminals], [terminals], [0 * terminals]
    slot, first_level, root, shift = [0], [1], [], 0
    for diagram, slots in parts:
        lows.append(diagram.low[2:] + np.int32(shift) * (diagram.low[2:] > ONE))
        highs.append(diagram.high[2:] + np.int32(shift) * (diagram.high[2:] > ONE))
        root.append(diagram.root + shift * (diagram.root > ONE))
        slot += reversed(slots)
        levels.append(len(slot) - 1 - diagram.variable[2:])
        first_level.append(len(slot))
        shift += diagram.size - 2
    low, high, level = (np.concatenate(pieces).view(np.uint32) for pieces in (lows, highs, levels))
    first_node = np.searchsorted(level, np.arange(len(slot) + 1, dtype=np.uint32))
    small = (np.array(cells, dtype=np.uint32) for cells in (first_node, slot, first_level, root))
    return Forest(low, high, level, *small)
