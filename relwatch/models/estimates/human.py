"""Human error: each task's error probability, and the rate that it adds to what it touches.

The probability gives a class. An error that touched many components raises the class by one, and
so does each step of the gravest effect beyond a warning. A task without any error adds nothing.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from relwatch.models.estimates import comparison
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.estimates.shares import share_after
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import Record
from relwatch.models.plant.learning import Task
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.priors import BARE_RATE_SHAPE

UNNAMED = "unnamed"
_SEVERITIES = {"degraded": 1, "failure": 2}


@dataclass(frozen=True)
class LearnedTask:
    times_done: int
    errors: int
    error_probability: Estimate
    against_design: Comparison
    error_prone: bool
    """It has gone wrong more than once, and clearly more often than expected."""
    components: tuple[str, ...]
    added_rate: float
    """To each of them, before any failure with a human cause is counted."""


def tasks(plant: Plant, record: Record) -> dict[str, LearnedTask]:
    """Events of one task with the same id, or else the same time, are one action."""
    actions: dict[str, dict[Hashable, list[Event]]] = defaultdict(lambda: defaultdict(list))
    for event in record.all_of(Kind.TASK):
        actions[event.task or UNNAMED][event.id or event.time].append(event)
    return {name: _task(plant, name, list(actions[name].values())) for name in sorted(actions)}


def _task(plant: Plant, name: str, actions: Sequence[Sequence[Event]]) -> LearnedTask:
    stated, classes = plant.learning.tasks.get(name) or Task(), plant.learning.classes

    def touched(events: Sequence[Event]) -> set[str]:
        named = {event.component for event in events} & plant.components.keys()
        return named or set(stated.components)

    wrong = [own for action in actions if (own := [event for event in action if event.error])]
    errors, done = sum(map(_times, wrong)), sum(map(_times, actions))
    law, rate = share_after(stated.expected, errors, done), 0.0
    if wrong:
        rank = sum(law.mean > limit for limit in classes.limits)
        rank += max(len(touched(action)) for action in wrong) >= classes.many_components
        rank += max(_SEVERITIES.get(e.severity or "", 0) for action in wrong for e in action)
        rate = classes.rates[min(rank, len(classes.rates) - 1)]
    against = comparison.of_share(stated.expected.mean, errors, done)
    prone = errors > 1 and against.conflict == "above"
    components = tuple(sorted(set().union(*map(touched, actions))))
    return LearnedTask(done, errors, law.estimate(), against, prone, components, rate)


def _times(action: Sequence[Event]) -> int:
    """An action that is logged on several components was done once."""
    per_component: Counter[str] = Counter()
    for event in action:
        per_component[event.component] += event.count
    return max(per_component.values())


def class_rates(learned: Mapping[str, LearnedTask]) -> dict[str, float]:
    """Per component, the sum over its tasks."""
    rates: dict[str, float] = defaultdict(float)
    for task in learned.values():
        for name in task.components:
            rates[name] += task.added_rate
    return rates


def human_rate(class_rate: float, failures: float, hours: float, own_rate: float) -> Posterior:
    """A Gamma law whose prior has the class rate for its mean.

    It is worth the time in which the larger of the two rates expects half a failure. So failures
    with a human cause raise the total as much as any others would.
    """
    if not class_rate and not failures:
        return Posterior(0.0)
    worth_h = BARE_RATE_SHAPE / max(class_rate, own_rate)
    shape = class_rate * worth_h + failures
    return Posterior(shape / (worth_h + hours), shape if shape > 0 else math.inf)
