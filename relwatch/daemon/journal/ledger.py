"""The plant's record, kept up to date from the journal without reading it all again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from relwatch.daemon.journal.journal import Journal
from relwatch.models.errors import InputError
from relwatch.models.history.checkpoint import Checkpoint, Stream, by_stream
from relwatch.models.history.observation import Observation, observe
from relwatch.models.history.record import Record, record, seen_by, service
from relwatch.models.instants import NEVER, Instant
from relwatch.models.plant.plant import Plant

_EVENTS_AT_ONCE = 20_000
_NOT_AGAIN = ""
"""No plant's premise: for a stream whose summaries were cut off at the instant."""


def _premise(plant: Plant, stream: Stream) -> str:
    """What of the plant file a stream's totals depend on."""
    name = stream.component
    return repr(plant.learning.signals_of.get(name) if stream.readings else service(plant, name))


@dataclass(frozen=True)
class Ledger:
    """The checkpoints at one journal position, with what their totals were counted under."""

    position: int = 0
    observation: Observation = field(default_factory=lambda: Observation((), ()))
    checkpoints: Mapping[Stream, Checkpoint] = field(default_factory=dict)
    premises: Mapping[Stream, str] = field(default_factory=dict)

    def advanced(
        self, plant: Plant, journal: Journal, at: Instant, position: int | None = None
    ) -> "Ledger":
        """For any instant, position and plant. What no longer holds is read again."""
        with journal.database.snapshot():  # readings may expire meanwhile
            return self._advanced(plant, journal, at, position)

    def _advanced(
        self, plant: Plant, journal: Journal, at: Instant, position: int | None
    ) -> "Ledger":
        newest = journal.position()
        position = newest if position is None else position
        if not 0 <= position <= newest:
            raise InputError(f"the journal has positions up to {newest}, and no {position}.")
        extent = journal.expired.extent()
        if position < extent.position:
            raise InputError(
                f"readings up to position {extent.position} have expired, so the journal cannot "
                f"be read as it was at {position}. A backup from that time can."
            )
        if self.position and (
            self.position < extent.position or not journal.holds(self.position, position)
        ):
            return Ledger().advanced(plant, journal, at, position)
        observation = observe(plant, journal.of_feeds(position), at)
        agreed_before = observation.agrees_before(self.observation)
        outdated = {
            stream
            for stream, checkpoint in self.checkpoints.items()
            if checkpoint.folded.reach > at
            or self.premises[stream] != _premise(plant, stream)
            or (not stream.readings and checkpoint.cut >= agreed_before)
        }
        checkpoints = dict(self.checkpoints)

        def keep(stream: Stream, checkpoint: Checkpoint) -> None:
            seen = seen_by(plant, stream.component, observation, at)
            checkpoints[stream] = checkpoint.compacted(
                seen, at, plant.learning.signals_of.get(stream.component, {})
            )

        def expired(stream: Stream) -> Checkpoint:
            if not stream.readings or not extent.readings:
                return Checkpoint()
            signals = plant.learning.signals_of.get(stream.component, {})
            return journal.expired.checkpoint(stream.component, signals, at)

        for name in () if self.position else journal.expired.components():
            checkpoints[Stream(name, True)] = expired(Stream(name, True))
        for after in range(self.position, position, _EVENTS_AT_ONCE):
            through = min(after + _EVENTS_AT_ONCE, position)
            relatives = by_stream(journal.relatives(after, through, position))
            news = by_stream(event for _, event in journal.between(after, through, position))
            for stream in news.keys() - outdated:
                checkpoint = checkpoints.get(stream)
                if checkpoint is None:
                    keep(stream, Checkpoint(tuple(news[stream])))
                elif checkpoint.accepts(news[stream], relatives[stream]):
                    keep(stream, checkpoint.extended(news[stream]))
                else:
                    since = partial(journal.readings_since, stream.component, through, position)
                    if amended := checkpoint.amended(news[stream], relatives[stream], since):
                        keep(stream, amended)
                    else:
                        outdated.add(stream)
        for stream, checkpoint in checkpoints.items():
            if stream in outdated:
                keep(stream, expired(stream).extended(journal.of_stream(stream, position)))
            elif checkpoint.tail:
                keep(stream, checkpoint)
        premises = {stream: _premise(plant, stream) for stream in checkpoints}
        for name in journal.expired.components() if at < extent.until else ():
            if at < max(journal.expired.until(name).values()):
                premises[Stream(name, True)] = _NOT_AGAIN
        return Ledger(position, observation, checkpoints, premises)

    def record(self, plant: Plant, at: Instant) -> Record:
        """For the plant and instant that the ledger was advanced to."""
        return record(plant, self.checkpoints, self.observation, at)

    def next_event(self, at: Instant) -> Instant:
        """The time of the first event that is dated after `at`."""
        tails = (event.time for own in self.checkpoints.values() for event in own.tail)
        return min((time for time in tails if time > at), default=NEVER)
