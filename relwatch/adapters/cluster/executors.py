"""Doing tasks on this machine's cores or on a Dask cluster, with results in the tasks' order.

Tasks are pure, so one may be done twice, or somewhere else. Dask repeats those of a lost worker.
If the cluster is lost altogether, this machine does the rest.
"""

import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

from relwatch.adapters.cluster.settings import ClusterSettings
from relwatch.models.errors import InputError
from relwatch.models.systems.effort import Spread

_LOOK_EVERY_S = 1.0


def _opener(release: str) -> Callable[[bytes], Any]:
    """A local function travels by value."""

    def relwatch_task(sealed: bytes) -> Any:
        if (found := version("relwatch")) != release:
            raise ImportError(f"a worker has relwatch {found}, and this is {release}")
        work, task = pickle.loads(sealed)
        return work(task)

    return relwatch_task


class _Cluster:
    """It connects when it first has work, so that what needs none never waits for it."""

    def __init__(
        self, settings: ClusterSettings, here: Spread, stack: ExitStack, warn: Callable[[str], None]
    ) -> None:
        self._address, self._patience_s = settings.scheduler, settings.patience * 3600
        self._here, self._stack, self._warn = here, stack, warn
        self._client: Any = None
        self._is_lost = False

    def _connect(self) -> None:
        try:
            distributed: Any = __import__("distributed")
        except ImportError:
            raise InputError(
                'the settings name a Dask cluster, which needs: pip install "relwatch[cluster]"'
            ) from None
        try:
            client = distributed.Client(
                self._address, timeout=self._patience_s, set_as_default=False
            )
        except (OSError, TypeError) as error:  # TypeError: TLS without certificates
            raise InputError(
                f"cluster.scheduler: no Dask scheduler answers at {self._address} ({error}). Start "
                "it, or leave the setting out to work on this machine."
            ) from None
        self._client = self._stack.enter_context(client)

    def _result(self, future: Any) -> Any:
        idle_since = time.monotonic()
        while True:
            try:
                return future.result(timeout=_LOOK_EVERY_S)
            except TimeoutError:
                if self._client.status == "running" and self._client.nthreads():
                    idle_since = time.monotonic()
                elif time.monotonic() - idle_since > self._patience_s:
                    raise ConnectionError("it has no worker") from None

    def __call__(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
        done = 0
        if not self._is_lost:
            if self._client is None:
                self._connect()
            try:
                # As bytes, so that the scheduler needs no relwatch and looks into no task.
                dumps = __import__("cloudpickle").dumps
                sealed = [dumps((work, task)) for task in tasks]
                for future in self._client.map(_opener(version("relwatch")), sealed, pure=False):
                    yield self._result(future)
                    done += 1
            except InputError:
                raise
            # Dask has many ways to say that it is gone. A task's own fault comes again here.
            except (Exception, CancelledError) as error:
                self._is_lost = True
                why = str(error).partition("\n")[0] or type(error).__name__
                self._warn(f"The cluster at {self._address} failed ({why}). The rest is done here.")
        yield from self._here(work, tasks[done:])


@contextmanager
def executor(settings: ClusterSettings, warn: Callable[[str], None]) -> Iterator[Spread]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ExitStack() as stack:
        pool = ThreadPoolExecutor(settings.threads or cores or 1, "relwatch-task")
        stack.callback(pool.shutdown, cancel_futures=True)

        def here(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
            return pool.map(work, tasks) if tasks[1:] else map(work, tasks)

        yield _Cluster(settings, here, stack, warn) if settings.scheduler else here
