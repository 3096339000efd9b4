"""A network drawn as a single-line diagram: each junction a bar, each link a level wire.

Junctions stand in the order in which the source reaches them. Links go into lanes, and are
reordered for as long as that makes fewer of them cross a bar that they do not end on.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, combinations

from relwatch.daemon.console.diagram.sketch import GAP, Sketch
from relwatch.models.plant.structure import Logic, Network

_LANE_GAP, _PASSES = 14, 4


@dataclass(frozen=True)
class Span:
    """A link between the junctions in two columns."""

    left: int
    right: int
    through: Logic | None
    arrow: str


def spans_of(network: Network) -> list[Span]:
    """A link and its reverse are one span."""
    links = network.reachable_links
    reached = dict.fromkeys([network.source, *(k.end for k in links if k.end != network.sink)])
    columns = {name: place for place, name in enumerate([*reached, network.sink])}
    spans: list[Span] = []
    for link in links:
        start, end = columns[link.start], columns[link.end]
        span = Span(min(start, end), max(start, end), link.through, "→" if start < end else "←")
        reverse = replace(span, arrow="←" if start < end else "→")
        if reverse in spans:
            spans[spans.index(reverse)] = replace(span, arrow="↔")
        elif start != end:
            spans.append(span)
    return spans


def _stacked(spans: Sequence[Span], order: Sequence[int]) -> list[int]:
    """Per span: the lane below all that came before it in its stretch."""
    filled: dict[int, int] = defaultdict(int)
    lanes = [0] * len(spans)
    for place in order:
        gaps = range(spans[place].left, spans[place].right)
        lanes[place] = max(filled[gap] for gap in gaps)
        filled.update(dict.fromkeys(gaps, lanes[place] + 1))
    return lanes


def _lanes(spans: Sequence[Span], order: Sequence[int]) -> list[int]:
    """Each span goes to the nearer edge, so that a bridge comes out symmetrical."""
    from_top, from_bottom = _stacked(spans, order), _stacked(spans, order[::-1])
    last = max(from_top)
    return [
        up if up <= down else last - down for up, down in zip(from_top, from_bottom, strict=True)
    ]


def _bars(spans: Sequence[Span], lanes: Sequence[int]) -> dict[int, list[int]]:
    bars: dict[int, list[int]] = defaultdict(list)
    for span, lane in zip(spans, lanes, strict=True):
        bars[span.left].append(lane)
        bars[span.right].append(lane)
    return bars


def _untidiness(spans: Sequence[Span], order: Sequence[int]) -> tuple[int, int]:
    lanes = _lanes(spans, order)
    bars = _bars(spans, lanes)
    crossings = sum(
        min(bars[column]) <= lane <= max(bars[column])
        for span, lane in zip(spans, lanes, strict=True)
        for column in range(span.left + 1, span.right)
    )
    return crossings, max(lanes)


def _tidy_lanes(spans: Sequence[Span]) -> list[int]:
    order = list(range(len(spans)))
    best = _untidiness(spans, order)
    for _ in range(_PASSES):
        for first, second in combinations(range(len(order)), 2):
            for source, target in ((first, second), (second, first)):
                tried = order.copy()
                tried.insert(target, tried.pop(source))
                if best[0] and (own := _untidiness(spans, tried)) < best:
                    best, order = own, tried
    return _lanes(spans, order)


def network_sketch(spans: Sequence[Span], pieces: Sequence[Sketch | None]) -> Sketch:
    """`pieces` are what each span goes through."""
    lanes, last = _tidy_lanes(spans), max(span.right for span in spans)
    shown = [piece or Sketch(0, GAP, GAP / 2) for piece in pieces]
    # A span's block stands in its first gap, or in the last one if it leads to the sink.
    gaps = [last - 1 if span.right == last and span.left else span.left for span in spans]
    widths, above, below = [0.0] * last, [0.0] * (max(lanes) + 1), [0.0] * (max(lanes) + 1)
    for piece, gap, lane in zip(shown, gaps, lanes, strict=True):
        widths[gap] = max(widths[gap], piece.width + 2 * GAP)
        above[lane] = max(above[lane], piece.axis)
        below[lane] = max(below[lane], piece.height - piece.axis)
    xs = list(accumulate(widths, lambda x, width: x + max(width, GAP), initial=GAP / 4))
    heights = (up + down + _LANE_GAP for up, down in zip(above, below, strict=True))
    *tops, bottom = accumulate(heights, initial=0.0)
    ys = [top + up for top, up in zip(tops, above, strict=True)]
    whole = Sketch(xs[-1] + GAP / 4, bottom - _LANE_GAP, (ys[0] + ys[-1]) / 2)
    for span, piece, gap, lane in zip(spans, shown, gaps, lanes, strict=True):
        whole.between(piece, xs[gap], xs[gap + 1], ys[lane])
        whole.wire((xs[span.left], ys[lane]), (xs[gap], ys[lane]))
        whole.wire((xs[gap + 1], ys[lane]), (xs[span.right], ys[lane]))
        whole.joints += [(xs[span.left], ys[lane]), (xs[span.right], ys[lane])]
        if span.arrow != "→" or (span.left and span.right != last):
            whole.notes.append(((xs[gap] + GAP / 2, ys[lane] - 5), span.arrow))
    for column, own in _bars(spans, lanes).items():
        ends = [ys[lane] for lane in own] + [whole.axis] * (column in (0, last))
        whole.wire((xs[column], min(ends)), (xs[column], max(ends)))
    whole.wire((0, whole.axis), (xs[0], whole.axis))
    whole.wire((xs[-1], whole.axis), (whole.width, whole.axis))
    return whole
