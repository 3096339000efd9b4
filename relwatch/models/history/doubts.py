"""What about a record could make the figures wrong, said in words with a remedy."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from relwatch.models.errors import counted, listing, suggestion
from relwatch.models.history.record import ComponentRecord, Record
from relwatch.models.history.tally import FIRST_WEEK, WEEK
from relwatch.models.instants import DAWN, DAY, NEVER, iso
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
        lambda own: own.tally.conflicts,
        "outage",
        "with two different ends, or both as a failure and as planned work. The later end and the "
        "failure were taken. Retract what is wrong, or give rows an id and a higher revision.",
    ),
]


def doubts(plant: Plant, record: Record) -> Iterator[str]:
    if (blind_since := record.blind_since) is not None:
        yield _blindness(plant, record, blind_since)
    yield from _silence(plant, record)
    if lost := [name for name, own in record.components.items() if own.out_of_contact]:
        yield (
            f"Out of contact: {listing(lost)}. Their time is not uptime, and forecasts start from "
            "their last known state."
        )
    if rough := {key: own for key, own in record.series.items() if own.approximate_until > DAWN}:
        names = [f'"{signal}" of {name or "the plant"}' for name, signal in rough]
        until = iso(max(own.approximate_until for own in rough.values()))
        yield (
            f"{listing(names)}: the readings up to {until} expired under other signal settings, or "
            "before the plant used them. Stress and operating modes of that time are approximated "
            "from hourly summaries."
        )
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
    for name, own in record.components.items():
        if own.stuck is not None:
            key = f'the outage key "{own.stuck}"' if own.stuck else "no outage key"
            yield (
                f"{name}: a failure with {key} is still open, although a repair with another key, "
                f"or none, came later. If it is over, send a repair with {key}."
            )
        modes = plant.components[name].modes
        labels = {mode.name.removeprefix(f"{name}.") for mode in modes}
        if modes[1:] and (
            vague := sum(o.repeats for o in record.timelines[name].counted if o.mode not in labels)
        ):
            yield (
                f'{name}: {counted(vague, "failure")} without a known "mode", taken as '
                f"{modes[0].name}."
            )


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
    total, end = record.total, min(record.at, record.observation.live_since)
    end = min(end, NEVER if plant.observed_until is None else plant.observed_until)
    weeks = [
        start
        for week, bit in enumerate(reversed(f"{total.weeks:b}"))
        if bit == "1" and record.start - WEEK < (start := FIRST_WEEK + week * WEEK) <= end - WEEK
    ]
    if len(weeks) > 3:
        before, after = max(pairwise(weeks), key=lambda pair: pair[1] - pair[0])
        mean_gap = (weeks[-1] - weeks[0] - (after - before)) // (len(weeks) - 2)
        if after - before > max(2 * _SILENT_GAPS * mean_gap, _LONGEST_SILENCE):
            yield (
                f"There are no events from about {iso(before + WEEK)[:10]} to {iso(after)[:10]}, "
                "and that time counts as uptime. If an event is misdated, retract it or set "
                "observed_since."
            )
    if plant.observed_until is not None:
        return
    last, events = total.last_event, total.events
    if last > end:  # the live feed has spoken since, so the last event before it is known by week
        last, events = min(max(weeks, default=DAWN) + WEEK, end), len(weeks)
    last = max(last, record.start)
    mean_gap = (last - record.start) // events if last > record.start else NEVER
    if end - last > min(max(_SILENT_GAPS * mean_gap, _SHORTEST_SILENCE), _LONGEST_SILENCE):
        yield (
            f"The {(end - last) // DAY:,} days of silence after {iso(last)[:10]} count as uptime. "
            "If the record ends there, the rates are too low: set observed_until in the plant "
            "file."
        )
