"""What about a record could make the figures wrong, said in words with a remedy."""

from collections.abc import Callable, Iterator

from relwatch.models.errors import counted, listing, suggestion
from relwatch.models.history.record import ComponentRecord, Record
from relwatch.models.instants import DAY, NEVER, iso
from relwatch.models.plant.plant import Plant

_SHORTEST_SILENCE = 7 * DAY
_LONGEST_SILENCE = 365 * DAY
_SILENT_GAPS = 10
"""Events that come at random leave a silence of ten mean gaps once in 22,000 times."""

_DOUBTS: list[tuple[Callable[[ComponentRecord], int], str, str]] = [
    (
        lambda own: own.tally.failures_after_window,
        "failure",
        "after observed_until or retirement, and not counted. If the record is complete beyond "
        "that time, move it in the plant file.",
    ),
    (
        lambda own: own.tally.failures_in_gaps,
        "failure",
        "while no feed was alive. They count but the time around them does not, so rates may be "
        "too high. If an import covers that time, set observed_until to its end.",
    ),
    (
        lambda own: own.tally.disputed,
        "event",
        "in versions that differ but have the same id and revision. The later-dated one was "
        "taken. Send the right one with a higher revision.",
    ),
    (
        lambda own: own.tally.stray_ends,
        "end",
        "of an outage whose key has no start before it, and ignored. Send the start, or correct "
        "the key.",
    ),
    (
        lambda own: own.stuck,
        "failure",
        "still open although a later repair came with another outage key, or with none. If it is "
        "over, send a repair with the failure's own key.",
    ),
]


def doubts(plant: Plant, record: Record) -> Iterator[str]:
    if (blind_since := record.blind_since) is not None:
        yield _blindness(plant, record, blind_since)
    yield from _silence(plant, record)
    if record.unmatched:
        names = list(record.unmatched)
        yield (
            f"Kept but not used: {counted(sum(record.unmatched.values()), 'event')} for "
            f"{listing(names)}, which the plant file does not name."
            + suggestion(names[0], plant.components)
        )
    for number_in, noun, text in _DOUBTS:
        numbers = {name: n for name, own in record.components.items() if (n := number_in(own))}
        if numbers:
            yield f"{listing(list(numbers))}: {counted(sum(numbers.values()), noun)} {text}"


def _blindness(plant: Plant, record: Record, since: int) -> str:
    if record.at < record.start:
        return f"The record starts at {iso(record.start)}, after the instant assessed."
    cause = "The record ends at" if since == plant.observed_until else "No feed is alive since"
    return (
        f"{cause} {iso(since)}. Later time is not uptime, the present state is unknown, "
        "and what was down then is still shown as down."
    )


def _silence(plant: Plant, record: Record) -> Iterator[str]:
    """A live feed vouches for a silence. Without one, an old log would read as flawless years."""
    total, live_since = record.total, record.observation.live_since
    if plant.observed_until is not None:
        return
    last = max(total.last_event, record.start)
    mean_gap = (last - record.start) // total.events if last > record.start else NEVER
    usual = min(max(_SILENT_GAPS * mean_gap, _SHORTEST_SILENCE), _LONGEST_SILENCE)
    silence = min(record.at, live_since) - last
    if silence > usual:
        yield (
            f"The {silence // DAY:,} days of silence after {iso(last)} count as uptime. If the "
            "record ends there, the rates are too low: set observed_until in the plant file."
        )
