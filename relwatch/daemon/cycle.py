"""The assessment cycle: soon after each change of state, and on a schedule."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, runtime_checkable

from relwatch.adapters.messages.results import Document, document, to_json
from relwatch.daemon import clock, memory
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.daemon.prompt import Prompt, Prompter
from relwatch.daemon.redaction import Redact
from relwatch.daemon.solving import Solving
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.assessment.results import Assessment
from relwatch.models.assessment.system_results import Solver, at_once
from relwatch.models.history.record import Record
from relwatch.models.instants import NEVER, Instant
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)

_SAVE_EVERY_S = (3600, 60)
_QUICKLY_READ = 50_000
"""Events. The checkpoints can be large, so they are saved often only when more have come."""
_LONGEST_REST_S = 0.5
_UNHURRIED = 5
"""Events that change no state wait until the last assessment's time has passed this often."""
_WHOLE_LIMITS = 5
"""An assessment, with its learning and advice, may take so many times one system's limit."""


@dataclass(frozen=True)
class Result:
    assessment: Assessment
    document: Document
    json: str

    @classmethod
    def of(cls, assessment: Assessment) -> "Result":
        content = document(assessment)
        return cls(assessment, content, to_json(content))


class Taker(Protocol):
    def take(self, result: Result) -> None:
        """Called on the solver's thread. It must not wait for the outside."""


@runtime_checkable
class Hasty(Protocol):
    def hasten(self, prompt: Prompt) -> None:
        """Likewise, for one system ahead of the next result."""


def assess_at(
    assessor: Assessor,
    journal: Journal,
    ledger: Ledger,
    options: Options,
    at: Instant,
    position: int | None = None,
    solver: Solver = at_once,
) -> tuple[Assessment, Ledger]:
    """The one way from the journal to an assessment, for the daemon and the command line alike."""
    doubts = Imports(journal).doubts()  # first, since an import may end while this one solves
    ledger = ledger.advanced(assessor.plant, journal, at, position)
    found = assessor.assess(ledger.record(assessor.plant, at), options, ledger.position, solver)
    return replace(found, warnings=(*doubts, *found.warnings)), ledger


def _outdated(old: Assessment, because: str) -> Assessment:
    told = f"This result is out of date, because {because}"
    systems = {name: replace(own, stale=True) for name, own in old.systems.items()}
    return replace(old, stale=True, systems=systems, warnings=(told, *old.warnings))


@contextmanager
def _alarm(after_s: float, ring: Callable[[], None]) -> Iterator[None]:
    """Rings on a thread of its own, and never once the block has been left."""
    timer = threading.Timer(after_s, ring)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


class Cycle:
    """Solving runs on a worker thread. Wake-ups that come meanwhile count as one."""

    def __init__(
        self,
        assessor: Assessor,
        journal: Journal,
        options: Options,
        outputs: Iterable[Taker],
        limit_s: float,
        redact: Redact,
    ) -> None:
        self.assessor, self._journal, self._outputs = assessor, journal, outputs
        self.options = options
        self._loop = asyncio.get_running_loop()
        self._wake, self._first = asyncio.Event(), asyncio.Event()
        self._ledger = ledger_file.load(journal)
        self._saved = self._unhurried_after = -math.inf
        self._saved_position = self._ledger.position
        self._next_event: Instant = NEVER
        self._latest: Result | None = None
        self._last_good: Assessment | None = None
        self._failure: str | None = None
        self._overrun: str | None = None
        self._whole_limit_s = _WHOLE_LIMITS * limit_s
        self._redact, self._right_of_way = redact, threading.Lock()
        self._new_solving = partial(Solving, limit_s, self._right_of_way, redact)
        self._solving = assessor, self._new_solving()
        self._urgent = asyncio.Event()
        self._prompter: Prompter | None = None

    @property
    def problem(self) -> str | None:
        troubled = (f'system "{n}": {told}' for n, told in self._solving[1].problems.copy().items())
        return self._failure or self._overrun or next(troubled, None)

    def wake(self) -> None:
        """From any thread."""
        self._loop.call_soon_threadsafe(self._wake.set)
        self._loop.call_soon_threadsafe(self._urgent.set)

    def adopt(self, assessor: Assessor) -> None:
        """Another plant, from the next turn on. From any thread."""
        self.assessor = assessor
        self.wake()

    def look_for_news(self) -> None:
        """Finds readings, what another process has imported, and events whose time has come."""
        news = self._journal.position() > self._ledger.position or clock.now() >= self._next_event
        if news and time.monotonic() >= self._unhurried_after:
            self.wake()

    async def latest(self, patience_s: float) -> Result | None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._first.wait(), None if self._latest else patience_s)
        return self._latest

    def on_demand(self, options: Options, at: Instant, position: int | None) -> Result:
        """Leaves the cycle's own state alone."""
        assessment, _ = assess_at(self.assessor, self._journal, self._ledger, options, at, position)
        return Result.of(assessment)

    def record(self, plant: Plant, at: Instant) -> Record:
        """Likewise, with nothing solved."""
        return self._ledger.advanced(plant, self._journal, at).record(plant, at)

    async def run(self) -> None:
        await asyncio.gather(self._assessing(), self._prompting())

    async def _prompting(self) -> None:
        while await self._urgent.wait():
            self._urgent.clear()
            started = time.monotonic()
            await asyncio.to_thread(self._prompt)
            if self._urgent.is_set():  # a flood must not starve the assessment
                await asyncio.sleep(min(time.monotonic() - started, _LONGEST_REST_S))

    def _prompt(self) -> None:
        hasty = [output for output in self._outputs if isinstance(output, Hasty)]
        with self._right_of_way:
            if not hasty or self._prompter is None or self._failure:
                return
            try:
                for prompt in self._prompter.news(self.assessor.plant, self._journal, clock.now()):
                    for output in hasty:
                        output.hasten(prompt)
            except Exception:
                _log.exception("a system could not be published ahead of the assessment")

    async def _assessing(self) -> None:
        while True:
            self._wake.clear()
            started = time.monotonic()
            await asyncio.to_thread(self._turn)
            self._first.set()
            took_s = time.monotonic() - started
            self._unhurried_after = time.monotonic() + _UNHURRIED * took_s
            if self._wake.is_set():  # a flood of events: leave the intake its share of the CPU
                await asyncio.sleep(min(took_s, _LONGEST_REST_S))
            await self._wake.wait()

    def _turn(self) -> None:
        self._prompt()
        assessor, at = self.assessor, clock.now()
        if self._solving[0] is not assessor:
            self._solving = assessor, self._new_solving()
        ledger = self._prompter.told if self._prompter else self._ledger
        try:
            with _alarm(self._whole_limit_s, self._overran):
                assessment, self._ledger = assess_at(
                    assessor, self._journal, ledger, self.options, at, solver=self._solving[1]
                )
        except Exception as error:
            _log.exception("the assessment failed")
            first_failure, self._failure = self._failure is None, self._redact(repr(error))
            if first_failure:
                self._outdate(f"assessing now fails: {self._failure}")
            return
        finally:
            self._overrun = None
        self._failure, self._next_event = None, self._ledger.next_event(at)
        with self._right_of_way:
            self._prompter = Prompter(assessment, self._ledger, self._prompter)
        self._last_good = assessment
        self._publish(assessment)
        with self._right_of_way:
            memory.release()
        far_behind = self._ledger.position - self._saved_position > _QUICKLY_READ
        if time.monotonic() > self._saved + _SAVE_EVERY_S[far_behind]:
            self.save()

    def _overran(self) -> None:
        self._overrun = f"the assessment under way takes longer than {self._whole_limit_s:g} s"
        _log.warning("%s", self._overrun)
        if self._failure is None:
            self._outdate(f"{self._overrun}.")

    def _outdate(self, because: str) -> None:
        if self._last_good is not None:
            self._publish(_outdated(self._last_good, because))

    def _publish(self, assessment: Assessment) -> None:
        self._latest = Result.of(assessment)
        for output in self._outputs:
            try:
                output.take(self._latest)
            except Exception:
                _log.exception("an output did not take the result")

    def save(self) -> None:
        self._saved, self._saved_position = time.monotonic(), self._ledger.position
        try:
            ledger_file.save(self._ledger, self._journal)
        except OSError as error:
            _log.warning("checkpoints were not saved, so the next start is slower: %s", error)
