"""What the daemon writes to standard error: text or JSON lines, without secrets."""

import json
import logging
import sys
import threading
from datetime import UTC, datetime

from relwatch.daemon.redaction import Redact, redactor
from relwatch.daemon.settings import Settings

_log = logging.getLogger("relwatch")


class _Text(logging.Formatter):
    def __init__(self, redact: Redact) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s")
        self._redact = redact

    def format(self, record: logging.LogRecord) -> str:
        # Indented, so that nothing which a sender wrote can pass for an entry.
        return "\n  ".join(self._redact(super().format(record)).splitlines())


class _Json(_Text):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        trace = self.formatException(record.exc_info) if record.exc_info else None
        entry = {
            "time": time.replace("+00:00", "Z"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self._redact(record.getMessage()),
            "exception": trace and self._redact(trace),
        }
        return json.dumps(entry)


def start_logging(level: int, settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter((_Json if settings.log.format == "json" else _Text)(redactor(settings)))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    _log.setLevel(level)
    # These warn of what relwatch already reports, or of a heartbeat that waits for an import.
    for library in ("mqtt", "apscheduler", "amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.ERROR)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)  # it repeats at each retry
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _trace: _log.critical("crashed", exc_info=error)
    threading.excepthook = lambda own: _log.critical("a thread crashed", exc_info=own.exc_value)
