"""In a large plant, the systems that an outage touches are published ahead of the assessment.

Their point figures are solved from the new states, on the rates of the last assessment.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from relwatch.adapters.messages.results import Document, document
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.assessment.present_state import present_of
from relwatch.models.assessment.results import Assessment
from relwatch.models.assessment.system_results import system_result
from relwatch.models.assessment.worn_figures import figures_of
from relwatch.models.history.record import Record, record
from relwatch.models.instants import Instant, iso, to_datetime
from relwatch.models.plant.plant import Plant

_FEWEST_COMPONENTS = 100
_MOST_SYSTEMS, _MOST_EVENTS = 10, 50_000
"""More news than this is left to the assessment."""


@dataclass(frozen=True)
class Prompt:
    system: str
    position: int
    document: Document
    """The system's result, with `at` and `journal_position`."""


class Prompter:
    """Good until the next assessment."""

    def __init__(self, last: Assessment, ledger: Ledger, earlier: "Prompter | None") -> None:
        self._last, self._assessed = last, ledger
        self.told: Ledger = ledger
        """The newest ledger, from which the next assessment can go on."""
        if earlier is not None and earlier.told.position > ledger.position:
            self.told = earlier.told

    def news(self, plant: Plant, journal: Journal, at: Instant) -> Iterator[Prompt]:
        told, unchanged = self.told, plant is self._last.situation.learned.stated
        large = len(plant.components) >= _FEWEST_COMPONENTS
        if large and unchanged and 0 < journal.position() - told.position <= _MOST_EVENTS:
            self.told = told.advanced(plant, journal, at)
            yield from _prompts(self._last, self._assessed, told, self.told, at)


def _prompts(
    last: Assessment, assessed: Ledger, told: Ledger, ledger: Ledger, at: Instant
) -> Iterator[Prompt]:
    """`last` rests on `assessed`. What `told` holds has been published one way or the other."""
    situation, news = last.situation, _changed(told, ledger)
    touched = [
        name
        for name, vulnerability in situation.vulnerabilities.items()
        if not news.isdisjoint(vulnerability.owners.values()) and not last.systems[name].stale
    ]
    if not 0 < len(touched) <= _MOST_SYSTEMS or ledger.observation != assessed.observation:
        return
    now = _updated(last, _changed(assessed, ledger), ledger, at)
    present = present_of(situation.plant, now)
    question = replace(situation.question, present=present, draws=0)
    note = f"Ahead of the assessment: on the rates of {iso(situation.record.at)}. Intervals follow."
    for name in touched:
        compiled, seen = situation.compiled[name], last.systems[name].observed
        figures = figures_of(compiled, question, situation.wear)
        figures = replace(figures, notes=(note, *figures.notes))
        design = seen.against_design.design if seen else float("nan")
        result = system_result(compiled.model, figures, now, present, design)
        context = {"at": to_datetime(at), "journal_position": ledger.position}
        yield Prompt(name, ledger.position, document(context) | document(result))


def _changed(before: Ledger, after: Ledger) -> set[str]:
    return {
        stream.component
        for stream, own in after.checkpoints.items()
        if not stream.readings and (old := before.checkpoints.get(stream)) is not own and old != own
    }


def _updated(last: Assessment, names: set[str], ledger: Ledger, at: Instant) -> Record:
    """The last record, with these components read anew."""
    plant, old = last.situation.learned.stated, last.situation.record
    components = {name: own for name, own in plant.components.items() if name in names}
    part = replace(plant, components=components, observed_since=old.start)
    streams = {
        stream: own for stream, own in ledger.checkpoints.items() if stream.component in names
    }
    new = record(
        part, {s: own for s, own in streams.items() if not s.readings}, ledger.observation, at
    )
    return replace(
        old,
        at=at,
        components={**old.components, **new.components},
        timelines={**old.timelines, **{name: new.timelines[name] for name in components}},
    )
