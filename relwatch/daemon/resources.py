"""What a command that may wait has to work with: cores or a cluster, and a progress bar."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from relwatch.adapters.cluster.executors import executor
from relwatch.adapters.cluster.settings import ClusterSettings
from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment.assessor import Options
from relwatch.models.systems.effort import Effort


def _cluster(path: Path | None) -> ClusterSettings:
    """Without a file, only the cluster's own variables matter."""
    ours = {name: text for name, text in os.environ.items() if name.startswith("RELWATCH_CLUSTER_")}
    if path is None and not ours:
        return ClusterSettings()
    from relwatch.daemon.settings import load_settings

    return load_settings(path, os.environ if path else ours).cluster or ClusterSettings()


def _bar(stack: ExitStack) -> Callable[[str, float], None]:
    """On standard error, if that is a terminal, and once there is progress to show."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console = plain_console(stderr=True)
    bar = Progress(
        *columns, TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    )

    def show(task: str, share_done: float) -> None:
        if not bar.task_ids and console.is_terminal:
            stack.enter_context(bar).add_task(task, total=1)
        for own in bar.task_ids:
            bar.update(own, description=task, completed=min(share_done, 0.999))

    return show


@dataclass(frozen=True)
class Resources:
    precision: float = Effort.precision
    histories: int | None = None
    settings: Path | None = None

    @contextmanager
    def given_to(self, options: Options) -> Iterator[Options]:
        """These options, with leave to simulate and the means to do it."""
        asked, cluster = Effort(self.precision, self.histories), _cluster(self.settings)
        with ExitStack() as stack:
            spread = stack.enter_context(executor(cluster, lambda told: warn([told])))
            yield replace(options, simulation=replace(asked, spread=spread, progress=_bar(stack)))
