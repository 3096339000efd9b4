"""Solves each system so that one which fails or overruns holds up no other.

A thread cannot be stopped. One that overruns is left to finish, no second is started for its
system meanwhile, and what it finds becomes that system's last good result.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from relwatch.daemon.redaction import Redact
from relwatch.models.assessment.system_results import Solved
from relwatch.models.instants import Instant, iso
from relwatch.models.systems.figures import SystemFigures

_log = logging.getLogger(__name__)


class Solving:
    """For one plant."""

    def __init__(self, limit_s: float, right_of_way: threading.Lock, redact: Redact) -> None:
        """While `right_of_way` is held elsewhere, no system is begun."""
        self._limit_s, self._right_of_way, self._redact = limit_s, right_of_way, redact
        self._last_good: dict[str, tuple[Instant, SystemFigures]] = {}
        self._threads: dict[str, threading.Thread] = {}
        self._slow: set[str] = set()
        """Those that overran last time. They are not waited for."""
        self.problems: dict[str, str] = {}

    def __call__(self, name: str, at: Instant, solve: Callable[[], SystemFigures]) -> Solved:
        def work() -> None:
            started = time.monotonic()
            try:
                self._last_good[name] = at, solve()
            except Exception as error:
                problem = self._redact(f"its solver failed: {error!r}")
                if self.problems.get(name) != problem:
                    _log.exception('solving system "%s" failed', name)
                failures.append(problem)
            if time.monotonic() - started <= self._limit_s:
                self._slow.discard(name)

        failures: list[str] = []
        thread = self._threads.get(name)
        if begun := thread is None or not thread.is_alive():
            with self._right_of_way:
                thread = self._threads[name] = threading.Thread(target=work, daemon=True)
            thread.start()
            thread.join(0 if name in self._slow else self._limit_s)
            if thread.is_alive():
                self._slow.add(name)
        if begun and not failures and not self._threads[name].is_alive():
            self.problems.pop(name, None)
            return Solved(self._last_good[name][1])
        problem = failures[0] if failures else f"its solver takes longer than {self._limit_s:g} s"
        self.problems[name] = problem
        if name not in self._last_good:
            return Solved(None, f'System "{name}" has no figures, because {problem}.')
        since, figures = self._last_good[name]
        told = f'The figures of system "{name}" are those of {iso(since)}, because {problem}.'
        return Solved(replace(figures, notes=(told, *figures.notes)), told)
