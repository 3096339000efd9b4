"""The components without a status tag, which only events over MQTT tell of.

Time is known while any feed is alive. So where there is a second feed, the loss of the broker has
to be recorded for these components one by one.
"""

from collections.abc import Callable, Iterable
from typing import Any

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.tags.feed import Keeper
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAWN, Instant

_SIGNAL = "mqtt"


class Untagged:
    def __init__(self, keeper: Keeper, components: Callable[[], Iterable[str]]) -> None:
        self._keeper, self._components = keeper, components
        kept: list[Any] = keeper.recall("untagged") or [DAWN, []]
        self._changed: Instant = kept[0]
        self._lost: list[str] = kept[1]

    def lose(self, since: Instant) -> None:
        if more := sorted(set(self._components()).difference(self._lost)):
            self._record(Kind.CONTACT_LOST, since, more, recovered=False)

    def regain(self, *, recovered: bool) -> None:
        if self._lost:
            self._record(Kind.CONTACT_RESTORED, self._keeper.now(), self._lost, recovered=recovered)

    def _record(self, kind: Kind, time: Instant, names: list[str], *, recovered: bool) -> None:
        time = max(time, self._changed + 1)
        events = [Event(time, kind, name, signal=_SIGNAL, recovered=recovered) for name in names]
        lost = [*self._lost, *names] if kind is Kind.CONTACT_LOST else []
        self._keeper.commit(Intake(events), {}, {"untagged": [time, lost]})
        self._changed, self._lost = time, lost
