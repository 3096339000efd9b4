"""Prometheus Alertmanager, by its API v2.

It knows an alert by its labels, so whatever can change goes in the annotations. It forgets all at a
restart, and resolves an alert at `endsAt`, so the active ones are sent again and again. Their
lease is long, so that a restart of the daemon does not look like the end of an outage. The
heartbeat's is short, because its end is the sign that the daemon has died.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from relwatch.adapters.receivers.receiver import Receiver, stamp
from relwatch.adapters.receivers.web import Endpoint
from relwatch.models.alerts.alert import Alert, Notice

PATH = "/api/v2/alerts"
_LEASE = timedelta(hours=24)
_MISSED_BEATS = 4


class Alertmanager(Receiver):
    at_once, keeps_state = 100, True

    def __init__(self, plant: str, endpoint: Endpoint, resend: timedelta) -> None:
        self._plant, self._endpoint, self._resend = plant, endpoint, resend

    def _entry(self, alert: Alert, ends: datetime) -> Mapping[str, object]:
        return {
            "labels": {
                "alertname": "Relwatch" + alert.kind.title().replace("_", ""),
                "plant": self._plant,
                "subject": alert.subject,
                "severity": alert.severity,
            },
            "annotations": {"summary": alert.summary},
            "startsAt": stamp(alert.since),
            "endsAt": stamp(ends),
        }

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        self._endpoint.post([self._entry(n.alert, n.resolved or now + _LEASE) for n in notices])

    def refresh(self, active: Sequence[Alert], now: datetime) -> None:
        heartbeat = {
            "labels": {"alertname": "RelwatchHeartbeat", "plant": self._plant, "severity": "none"},
            "annotations": {"summary": "relwatch is running. This alert ends when it is not."},
            "startsAt": stamp(now),
            "endsAt": stamp(now + _MISSED_BEATS * self._resend),
        }
        self._endpoint.post([*(self._entry(alert, now + _LEASE) for alert in active), heartbeat])
