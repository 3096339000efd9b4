"""Pieces of a drawing, and the ways to wire them together. Lengths are pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from relwatch.models.plant.structure import Logic

Point = tuple[float, float]

GAP = 20
"""The length of a wire between two blocks."""
_ROW_GAP, _BLOCK_HEIGHT, _LETTER = 12, 42, 8.6
_MARGIN, _HEADING = 10, 24


@dataclass(frozen=True)
class Box:
    """A block, or a frame around several."""

    part: Logic
    label: str
    width: float
    height: float
    path: str | None = None
    """Where a folded part is, so that it can be opened."""


@dataclass
class Sketch:
    """A wire enters on the left and leaves on the right, both at the height `axis`."""

    width: float
    height: float
    axis: float
    blocks: list[tuple[Point, Box]] = field(default_factory=list)
    frames: list[tuple[Point, Box]] = field(default_factory=list)
    notes: list[tuple[Point, str]] = field(default_factory=list)
    joints: list[Point] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)

    def wire(self, *points: Point) -> None:
        self.wires.append(list(points))

    def place(self, other: "Sketch", left: float, top: float) -> None:
        def moved(point: Point) -> Point:
            return point[0] + left, point[1] + top

        self.blocks += ((moved(at), box) for at, box in other.blocks)
        self.frames += ((moved(at), box) for at, box in other.frames)
        self.notes += ((moved(at), text) for at, text in other.notes)
        self.joints += map(moved, other.joints)
        self.wires += (list(map(moved, points)) for points in other.wires)

    def between(self, other: "Sketch", start: float, end: float, axis: float) -> None:
        """Places `other` in the middle of a level wire."""
        left = (start + end - other.width) / 2
        self.place(other, left, axis - other.axis)
        self.wire((start, axis), (left, axis))
        self.wire((left + other.width, axis), (end, axis))


def block(part: Logic, label: str, path: str | None = None) -> Sketch:
    width = max(112 if path is None else 164, round(_LETTER * len(label)) + 20)
    box = Box(part, label, width, _BLOCK_HEIGHT, path)
    return Sketch(width, _BLOCK_HEIGHT, _BLOCK_HEIGHT / 2, blocks=[((0, 0), box)])


def framed(inner: Sketch, part: Logic, label: str) -> Sketch:
    width = max(inner.width, 0.8 * _LETTER * len(label) + 90) + 2 * _MARGIN
    whole = Sketch(width, inner.height + _HEADING + _MARGIN, inner.axis + _HEADING)
    whole.frames.append(((0, 0), Box(part, label, whole.width, whole.height)))
    whole.between(inner, 0, width, whole.axis)
    return whole


def parallel(pieces: Sequence[Sketch]) -> Sketch:
    width = max(piece.width for piece in pieces) + 2 * GAP
    whole, axes = Sketch(width, -_ROW_GAP, 0), []
    for piece in pieces:
        axes.append(whole.height + _ROW_GAP + piece.axis)
        whole.between(piece, GAP / 4, width - GAP / 4, axes[-1])
        whole.height += _ROW_GAP + piece.height
    whole.axis = (axes[0] + axes[-1]) / 2
    for edge, bus in ((0, GAP / 4), (width, width - GAP / 4)):
        whole.wire((bus, axes[0]), (bus, axes[-1]))
        whole.wire((edge, whole.axis), (bus, whole.axis))
    return whole


def series(pieces: Sequence[Sketch], widest: float) -> Sketch:
    """A row that would be wider than `widest` goes on below, like a line of text."""
    rows = [_row(own) for own in _lines(pieces, widest)]
    if len(rows) == 1:
        return rows[0]
    whole = Sketch(max(row.width for row in rows) + 3 * GAP, 0, rows[0].axis)
    lead: list[Point] = [(0, whole.axis)]
    for row in rows:
        top, end = whole.height, GAP + row.width
        whole.place(row, GAP, top)
        whole.wire(*lead, (lead[-1][0], top + row.axis), (GAP, top + row.axis))
        whole.height += row.height + 2 * GAP
        lead, back = [(end, top + row.axis)], whole.height - GAP
        lead += [(end + GAP / 2, top + row.axis), (end + GAP / 2, back), (GAP / 2, back)]
    whole.height -= 2 * GAP
    rise = whole.width - GAP / 2
    whole.wire(lead[0], (rise, lead[0][1]), (rise, whole.axis), (whole.width, whole.axis))
    return whole


def _lines(pieces: Sequence[Sketch], widest: float) -> Iterator[list[Sketch]]:
    line: list[Sketch] = []
    for piece in pieces:
        if line and sum(own.width + GAP for own in line) + piece.width > widest:
            yield line
            line = []
        line.append(piece)
    yield line


def _row(pieces: Sequence[Sketch]) -> Sketch:
    axis = max(piece.axis for piece in pieces)
    whole = Sketch(0, axis + max(piece.height - piece.axis for piece in pieces), axis)
    for piece in pieces:
        if whole.width:
            whole.wire((whole.width, axis), (whole.width + GAP, axis))
            whole.width += GAP
        whole.place(piece, whole.width, axis - piece.axis)
        whole.width += piece.width
    return whole
