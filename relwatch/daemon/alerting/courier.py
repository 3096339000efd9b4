"""Takes one receiver's notices to it, in order, on a thread that waits for nobody else."""

import logging
import threading
import time
from typing import NamedTuple

from relwatch.adapters.receivers.receiver import DeliveryError, Receiver, RefusedError
from relwatch.daemon import clock
from relwatch.daemon.alerting.store import Store
from relwatch.models.alerts.machine import active
from relwatch.models.instants import to_datetime

_log = logging.getLogger(__name__)

_FIRST_RETRY_S = 1.0


class Destination(NamedTuple):
    name: str
    """Shown in place of its address."""
    key: str
    """Of its outbox. It follows the address, not the place in the settings."""
    receiver: Receiver


class Courier:
    def __init__(self, destination: Destination, store: Store, resend_s: float) -> None:
        self.name, self.key, self._receiver = destination
        self._store, self._resend_s = store, resend_s
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=self.name, daemon=True)
        self.problem: str | None = None

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def speak_for(self, plant: str) -> bool:
        """Whether that name is new."""
        former, self._receiver.plant = self._receiver.plant, plant
        return plant != former

    def stop(self) -> None:
        self._stop.set()
        self._wake.set()

    def wait(self, deadline: float) -> None:
        """For a delivery under way to be confirmed, so that the next start does not repeat it."""
        self._thread.join(max(deadline - time.monotonic(), 0))

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._stop.is_set():
            self._wake.clear()
            try:
                self._round()
            except Exception as error:
                # The text of an error that no adapter has vetted may quote the address.
                self._note(str(error) if isinstance(error, DeliveryError) else type(error).__name__)
                self._stop.wait(retry_s)
                retry_s = min(2 * retry_s, self._resend_s)
            else:
                retry_s = _FIRST_RETRY_S
                self._wake.wait(self._resend_s if self._receiver.keeps_state else None)

    def _round(self) -> None:
        receiver, store = self._receiver, self._store
        while not self._stop.is_set() and (waiting := store.waiting(self.key, receiver.at_once)):
            try:
                receiver.deliver(list(waiting.values()), to_datetime(clock.now()))
            except RefusedError as error:
                store.remove(self.key, max(waiting), delivered=False)
                self._note(f"it refused a notice, which was dropped: {error}")
            else:
                store.remove(self.key, max(waiting), delivered=True)
                self._note(None)
        if receiver.keeps_state and not self._stop.is_set():
            receiver.refresh(active(store.state), to_datetime(clock.now()))
            self._note(None)

    def _note(self, problem: str | None) -> None:
        if problem and problem != self.problem:
            _log.warning("alerts to %s: %s", self.name, problem)
        elif self.problem and not problem:
            _log.info("alerts to %s are delivered again", self.name)
        self.problem = problem
