"""The plant file while the daemon runs: read again on request, and watched for changes.

It is never read again unasked, because half of a YAML file is often a valid one.
"""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from relwatch.adapters.yaml_document import Document
from relwatch.daemon import clock
from relwatch.daemon.cycle import Cycle
from relwatch.daemon.loading import plant_document, plant_from
from relwatch.models.assessment.assessor import Assessor
from relwatch.models.errors import InputError
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)


def warn_of(plant: Plant) -> None:
    for warning in plant.warnings:
        _log.warning("%s", warning)
    if plant.observed_until is not None and plant.observed_until > clock.now():
        _log.warning("observed_until is in the future, so feed gaps before it count as uptime")


class PlantFile:
    """`adopt` hands a plant to the feeds. If it raises, it has changed nothing."""

    def __init__(
        self, document: Document | None, cycle: Cycle, adopt: Callable[[Plant], None]
    ) -> None:
        self._cycle, self._adopt = cycle, adopt
        self.running = document, cycle.assessor
        """A document and what was made of it, which change together."""
        self._lock = threading.Lock()
        self._seen: object = ()
        self.problem: str | None = None
        """Why the plant that runs is not the one on disk."""

    @property
    def document(self) -> Document | None:
        return self.running[0]

    def reload(self) -> None:
        if self.document is None:
            return
        with self._lock:
            path = self.document.path
            self._seen = _version(path)
            try:
                document = plant_document(path)
                plant = plant_from(document)
                assessor = Assessor(plant)
                self._adopt(plant)
            except Exception as error:
                foreseen = isinstance(error, InputError)
                cause = str(error) if foreseen else f"{path}: {error!r}"
                self.problem = f"the plant file was refused, and the one before it runs on: {cause}"
                _log.error("%s", self.problem, exc_info=not foreseen)
                return
            self._cycle.adopt(assessor)
            self.running, self.problem = (document, assessor), None
        _log.info('reloaded %s: "%s", sha256 %s', path, plant.name, plant.fingerprint)
        warn_of(plant)

    def look(self) -> None:
        """Notes a file that differs from the one that runs, in more than comments and layout."""
        with self._lock:
            if self.document is None or (now := _version(self.document.path)) == self._seen:
                return
            self._seen, path = now, self.document.path
            try:
                is_same = plant_document(path).content == self.document.content
            except InputError:
                is_same = False
            told = f"{path} has changed. To use it, reload the daemon (SIGHUP)."
            if not is_same and self.problem != told:
                _log.warning("%s", told)
            self.problem = None if is_same else told


def _version(path: Path) -> tuple[int, int, int] | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns
