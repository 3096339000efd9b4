"""From failure logic to blocks in series and in parallel.

A system works while a path of working blocks leads from left to right. Parts are opened from the
top down until the blocks run out. The rest stay folded, each with a path by which to open it.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from relwatch.daemon.console.diagram import sketch
from relwatch.daemon.console.diagram.network import Span, network_sketch, spans_of
from relwatch.daemon.console.diagram.plain_logic import plain
from relwatch.daemon.console.diagram.sketch import Sketch
from relwatch.models.errors import InputError
from relwatch.models.plant.structure import Gate, Logic, Network, Not, bottom_up

MOST_BLOCKS = 60
_MOST_INPUTS, _MOST_LINKS, _DEEPEST = 24, 24, 8
_MOST_SIDE_BY_SIDE, _LONGEST_LABEL = 10, 28


@dataclass(frozen=True, eq=False)
class Bundle(Gate):
    """Some of the inputs of a vote or a network, which have no state as a whole."""


@dataclass
class _Part:
    logic: Logic
    path: str
    wiring: Literal["block", "series", "parallel", "network"] = "block"
    remark: str = ""
    inputs: list["_Part"] = field(default_factory=list)
    spans: Sequence[Span] = ()


def _bunched(inputs: Sequence[Logic], most: int, kind: str) -> Sequence[Logic]:
    """At most `most` parts that together are the inputs."""
    if len(inputs) <= most:
        return inputs
    size = max(math.ceil(len(inputs) / most), min(most, 10))
    runs = [tuple(inputs[first : first + size]) for first in range(0, len(inputs), size)]
    joined = Bundle if kind == "bundle" else Gate
    return [
        run[0] if len(run) == 1 else joined(1 if kind == "series" else len(run), run)
        for run in runs
    ]


def _opened(part: _Part) -> _Part:
    """One level down."""
    logic, opened = part.logic, _Part(part.logic, part.path, "parallel")
    if isinstance(logic, str) or not logic.inputs:
        return part
    inputs: Sequence[Logic] = logic.inputs
    if isinstance(logic, Not):
        opened.wiring, opened.remark = "series", "negated: open while this has failed"
    elif isinstance(logic, Network) and len(logic.reachable_links) <= 2 * _MOST_LINKS:
        opened.wiring, opened.spans = "network", spans_of(logic)
        inputs = [span.through for span in opened.spans if span.through is not None]
    elif isinstance(logic, Network | Bundle):
        opened.remark = "a list of members; their wiring is not drawn"
        inputs = _bunched(list(dict.fromkeys(inputs)), _MOST_SIDE_BY_SIDE, "bundle")
    elif logic.threshold == 1:
        opened.wiring, inputs = "series", _bunched(inputs, _MOST_INPUTS, "series")
    elif logic.threshold == len(inputs):
        inputs = _bunched(inputs, _MOST_SIDE_BY_SIDE, "parallel")
    else:
        needed = len(inputs) - logic.threshold + 1
        opened.remark = f"needs {needed:,} of {len(inputs):,}"
        inputs = _bunched(inputs, _MOST_SIDE_BY_SIDE, "bundle")
    opened.inputs = [_Part(own, f"{part.path}.{i}".lstrip(".")) for i, own in enumerate(inputs)]
    return opened


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def _range_of(logic: Logic) -> str:
    events = [part for part in bottom_up(logic) if isinstance(part, str)]
    return " … ".join(dict.fromkeys(_shortened(own) for own in (*events[:1], *events[-1:])))


def _sketch(part: _Part, names: Mapping[Logic, str], widest: float) -> Sketch:
    logic, name = part.logic, _shortened(names.get(part.logic, ""))
    if isinstance(logic, str):
        return sketch.block(logic, _shortened(logic))
    if not part.inputs:
        return sketch.block(logic, name or _range_of(logic) or "constant", part.path)
    pieces = [_sketch(own, names, widest - 4 * sketch.GAP) for own in part.inputs]
    if part.wiring == "network":
        left = iter(pieces)
        through = [None if span.through is None else next(left) for span in part.spans]
        inner = network_sketch(part.spans, through)
    else:
        inner = (
            sketch.series(pieces, widest) if part.wiring == "series" else sketch.parallel(pieces)
        )
    label = ": ".join(filter(None, (name, part.remark)))
    return sketch.framed(inner, logic, label) if label else inner


def laid_out(top: Logic, names: Mapping[Logic, str], path: str, widest: float) -> Sketch:
    """`path` leads to the part to draw, by the numbers of inputs with dots between them."""
    top, names = plain(top, names)
    root = _Part(top, "")
    for step in filter(None, path.split(".")):
        inputs = {str(place): own for place, own in enumerate(_opened(root).inputs)}
        if step not in inputs:
            raise InputError(f'The diagram has no part "{path}". Open the whole system.')
        root = inputs[step]
    waiting, blocks = deque([(root, 0)]), 1
    while waiting:
        part, depth = waiting.popleft()
        opened = _opened(part)
        if opened.inputs and depth < _DEEPEST and blocks + len(opened.inputs) <= MOST_BLOCKS + 1:
            vars(part).update(vars(opened))
            blocks += len(opened.inputs) - 1
            waiting += ((own, depth + 1) for own in part.inputs)
    inner, margin = _sketch(root, names, widest), sketch.GAP
    whole = Sketch(inner.width + 2 * margin, inner.height + 4, inner.axis + 2)
    whole.between(inner, 4, whole.width - 4, whole.axis)
    whole.joints += [(4, whole.axis), (whole.width - 4, whole.axis)]
    return whole
