"""When the plant was watched: the window of the record, and the feed gaps within it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import standing
from relwatch.models.history.spans import Span, contains, intersect, subtract, union
from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.plant.plant import Plant


@dataclass(frozen=True)
class Observation:
    """Spans run on to `NEVER`, so an observation changes only when a feed or the plant does."""

    window: tuple[Span, ...]
    gaps: tuple[Span, ...]
    live_since: Instant = NEVER
    """When the first feed started."""

    def within(self, start: Instant, end: Instant) -> "Observation":
        limits = [(start, end)] if start <= end else []
        return Observation(
            tuple(intersect(self.window, limits)),
            tuple(intersect(self.gaps, limits)),
            self.live_since,
        )

    def blind_since(self, at: Instant) -> Instant | None:
        """Since when nothing is known at `at`; None if the plant is being watched."""
        if contains(self.window, at):
            return next((start for start, end in self.gaps if start <= at < end), None)
        return max((end for _, end in self.window if end < at), default=at)

    def agrees_before(self, other: "Observation") -> Instant:
        """An instant before which the two observations are the same."""
        differences = [NEVER]
        for mine, theirs in ((self.window, other.window), (self.gaps, other.gaps)):
            edges = ([edge for span in spans for edge in span] for spans in (mine, theirs))
            differences += [min(pair) for pair in zip_longest(*edges, fillvalue=NEVER)
                            if pair[0] != pair[1]]  # fmt: skip
        return min(differences)


def observe(plant: Plant, feed_events: Iterable[Event], at: Instant) -> Observation:
    """Once a feed has started, time is known while at least one feed is alive.

    Up to `observed_until` the plant file vouches for the record, whatever the feeds did.
    """
    by_feed: dict[str | None, list[Event]] = defaultdict(list)
    for event, _ in standing(feed_events):
        if event.time <= at:
            by_feed[event.feed].append(event)
    live = union(span for events in by_feed.values() for span in alive(events, Kind.FEED_DOWN))
    live_since = min((events[0].time for events in by_feed.values()), default=NEVER)
    since = DAWN if plant.observed_since is None else plant.observed_since
    window = [(since, NEVER)]
    if (until := plant.observed_until) is not None:
        live_since = min((max(start, until) for start, end in live if end > until), default=NEVER)
        window = union([(since, until), *([(live_since, NEVER)] if live_since < NEVER else [])])
    gaps = subtract([(max(live_since, since), NEVER)], live)
    return Observation(tuple(window), tuple(gaps), live_since)


def alive(events: Sequence[Event], ending: Kind) -> list[Span]:
    """Events of any other kind start a span, or take back the last end if they have `recovered`."""
    spans: list[Span] = []
    for event in sorted(events, key=lambda e: (e.time, e.kind is not ending, not e.recovered)):
        running = bool(spans) and spans[-1][1] == NEVER
        if event.kind is ending:
            if running:
                spans[-1] = (spans[-1][0], event.time)
        elif event.recovered and spans:
            spans[-1] = (spans[-1][0], NEVER)
        elif not running:
            spans.append((event.time, NEVER))
    return spans
