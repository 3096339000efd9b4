"""Alarm events as tags that are true while the alarm is active."""

from typing import Any

from asyncua import ua

from relwatch.adapters.opcua.nodes import level, moment
from relwatch.adapters.opcua.settings import ALARM
from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.mapper import Mapper
from relwatch.adapters.tags.values import Origin, Sample
from relwatch.models.instants import Instant

_IDS = ua.ObjectIds
_FIELDS = (
    (_IDS.BaseEventType, "EventType"),
    (_IDS.BaseEventType, "SourceName"),
    (_IDS.BaseEventType, "Time"),
    (_IDS.ConditionType, "ConditionName"),
    (_IDS.ConditionType, "BranchId"),
    (_IDS.ConditionType, "EnabledState/Id"),
    (_IDS.AlarmConditionType, "ActiveState/Id"),
)
_DISABLED = "the alarm is disabled"
_EVENTS_MISSED = (_IDS.EventQueueOverflowEventType, _IDS.RefreshRequiredEventType)


def event_filter() -> Any:
    wanted = ua.EventFilter()
    wanted.SelectClauses = [
        ua.SimpleAttributeOperand(
            TypeDefinitionId=ua.NodeId(owner),
            BrowsePath=[ua.QualifiedName(step) for step in path.split("/")],
            AttributeId=ua.AttributeIds.Value,
        )
        for owner, path in _FIELDS
    ]
    return wanted


class Alarms:
    """A refresh resends the alarms that are of interest. One that it leaves out is not active."""

    def __init__(self) -> None:
        self.needs_refresh = True
        self._refreshed: set[str] | None = None

    def take(self, mapper: Mapper, fields: list[Any], heard: Instant) -> None:
        kind, source, time, condition, branch, enabled, active = (own.Value for own in fields)
        number = kind.Identifier if isinstance(kind, ua.NodeId) and not kind.NamespaceIndex else 0
        if number == _IDS.RefreshStartEventType:
            self._refreshed = set()
        elif number == _IDS.RefreshEndEventType:
            self._clear_the_rest(mapper)
        elif number in _EVENTS_MISSED:
            mapper.lose(mapper.every(ALARM), heard, "the server has dropped alarm events")
            self.needs_refresh = True
        elif isinstance(branch, ua.NodeId) and not branch.is_null():
            pass  # an earlier activation that still awaits its acknowledgement
        elif isinstance(condition, str) and (isinstance(active, bool) or enabled is False):
            tag, origin = f"{ALARM}{level(source)}/{level(condition)}", Origin.LIVE
            if self._refreshed is not None:
                self._refreshed.add(tag)
                origin = Origin.FOUND
            doubt = _DISABLED if enabled is False else None
            mapper.take(tag, Sample(active, moment(time), origin, doubt))

    def _clear_the_rest(self, mapper: Mapper) -> None:
        if self._refreshed is None:
            return
        # A pattern stands in for the alarms of its component that have never been raised.
        stand_ins = [
            own.pattern
            for own in mapper.bound
            if own.component and patterns.is_exact(own.component)
        ]
        for tag in dict.fromkeys([*mapper.by_tag, *stand_ins]):
            if tag.startswith(ALARM) and tag not in self._refreshed:
                causes = {own.contact.cause for own in mapper.channels(tag)}
                if _DISABLED not in causes:
                    mapper.take(tag, Sample(False, None, Origin.FOUND))
        self._refreshed = None
