"""Sets of time, as sorted lists of disjoint closed spans."""

from collections.abc import Iterable, Sequence

from relwatch.models.instants import DAWN, NEVER, Instant

Span = tuple[Instant, Instant]
Spans = Sequence[Span]


def union(spans: Iterable[Span]) -> list[Span]:
    """Spans that overlap or touch become one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def intersect(first: Spans, second: Spans) -> list[Span]:
    shared: list[Span] = []
    i = j = 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start <= end:
            shared.append((start, end))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return shared


def subtract(spans: Spans, holes: Spans) -> list[Span]:
    edges = [DAWN, *(edge for hole in holes for edge in hole), NEVER]
    between = list(zip(edges[::2], edges[1::2], strict=True))
    return [(start, end) for start, end in intersect(spans, between) if start < end]


def length(spans: Spans) -> int:
    return sum(end - start for start, end in spans)


def contains(spans: Spans, instant: Instant) -> bool:
    return any(start <= instant <= end for start, end in spans)
