"""When an alert fires and when it resolves. The caller brings the clock, and keeps the state.

Each look at the plant gives a sign per alert: RAISED, HOLD or none. HOLD is the band between the
two thresholds of a figure, and also not knowing. It neither starts an alert nor ends one.

| From     | Sign           | To                                                  |
|----------|----------------|-----------------------------------------------------|
| (none)   | RAISED         | pending                                             |
| pending  | RAISED         | firing once its delay has passed; a notice goes out |
| pending  | HOLD or none   | (none)                                              |
| firing   | none           | clearing                                            |
| clearing | RAISED or HOLD | firing, without a notice                            |
| clearing | none           | (none) after `resolve_after`; a notice goes out     |
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from relwatch.models.alerts.alert import Alert, Kind, Notice


class Sign(NamedTuple):
    kind: Kind
    subject: str
    summary: str | None = None
    """What is wrong if the sign is RAISED. None is HOLD."""
    delay: timedelta = timedelta(0)

    @property
    def id(self) -> str:
        return f"{self.kind}/{self.subject}"


@dataclass(frozen=True)
class Watched:
    alert: Alert
    announced: bool = False
    clear_since: datetime | None = None


State = Mapping[str, Watched]
"""By the alert's id."""


def step(
    state: State,
    signs: Iterable[Sign],
    now: datetime,
    resolve_after: timedelta,
    plant_sha256: str | None = None,
) -> tuple[State, list[Notice]]:
    by_id = {sign.id: sign for sign in signs}
    after, notices = {}, []
    for key in {**by_id, **state}:
        sign, own = by_id.get(key), state.get(key)
        if sign is not None and sign.summary is not None:
            since = own.alert.since if own else now
            alert = Alert(
                key, sign.kind, sign.subject, sign.kind.severity, sign.summary, since, plant_sha256
            )
            told = own is not None and own.announced
            after[key] = Watched(alert, told or now - since >= sign.delay)
            if after[key].announced and not told:
                notices.append(Notice(alert))
        elif own is None or not own.announced:
            continue
        elif sign is not None:
            after[key] = replace(own, clear_since=None)
        else:
            # A clock that was set back must neither hold the alert nor end it before it began.
            clear_since = min(own.clear_since or now, now)
            if now - clear_since >= resolve_after:
                notices.append(Notice(own.alert, max(clear_since, own.alert.since)))
            else:
                after[key] = replace(own, clear_since=clear_since)
    return after, sorted(notices, key=lambda notice: _urgency(notice.alert))


def active(state: State) -> list[Alert]:
    """The most urgent first."""
    return sorted((own.alert for own in state.values() if own.announced), key=_urgency)


def _urgency(alert: Alert) -> tuple[int, datetime, str]:
    return list(Kind).index(alert.kind), alert.since, alert.id
