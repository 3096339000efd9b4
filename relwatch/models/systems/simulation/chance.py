"""The kernel's random numbers. Each clock has a stream of its own, which is one counter."""

import math

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.simulation.layout import Table

_TAIL, _LAYER_AREA = 7.69711747013104972, 0.0039496598225815571993


def _layers() -> Array:
    """The widths of 256 layers of equal area under exp(−x). The lowest includes the tail."""
    widths = [_LAYER_AREA * math.exp(_TAIL), _TAIL]
    while len(widths) < 256:
        widths.append(-math.log(_LAYER_AREA / widths[-1] + math.exp(-widths[-1])))
    return np.array([*widths, 0.0])


_WIDTHS = _layers()
_HEIGHTS = np.exp(-_WIDTHS)


def scrambled(bits: Table) -> Table:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014, with Stafford's constants)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def _bits(clock: Table) -> Table:
    clock.stream += np.uint64(0x9E3779B97F4A7C15)
    return scrambled(clock.stream)


def _share(bits: Table) -> float:
    """Between 0 and 1, and neither. It leaves the lowest 12 bits unused."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


def uniform(clock: Table) -> float:
    return _share(_bits(clock))


def exponential(clock: Table) -> float:
    """By the ziggurat of Marsaglia and Tsang (2000), which seldom needs more than one product."""
    beyond = 0.0
    while True:
        bits = _bits(clock)
        layer = np.uint8(bits)
        value = _share(bits) * float(_WIDTHS[layer])
        if value < _WIDTHS[layer + 1]:
            return beyond + value
        if layer == 0:
            beyond += _TAIL
            continue
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
        if low + uniform(clock) * (high - low) < math.exp(-value):
            return beyond + value


FUNCTIONS = (scrambled, _bits, _share, uniform, exponential)
