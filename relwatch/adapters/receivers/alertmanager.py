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
        self.plant, self._endpoint, self._resend = plant, endpoint, resend
        self._known_as = plant

    def _entry(self, plant: str, alert: Alert, ends: datetime) -> Mapping[str, object]:
        return {
            "labels": {
                "alertname": "Relwatch" + alert.kind.title().replace("_", ""),
                "plant": plant,
                "subject": alert.subject,
                "severity": alert.severity,
            },
            "annotations": {"summary": alert.summary, "plant_sha256": alert.plant_sha256 or ""},
            "startsAt": stamp(alert.since),
            "endsAt": stamp(ends),
        }

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        plant = self._known_as
        self._endpoint.post(
            [self._entry(plant, n.alert, n.resolved or now + _LEASE) for n in notices]
        )

    def refresh(self, active: Sequence[Alert], now: datetime) -> None:
        plant, former = self.plant, self._known_as
        entries = [self._entry(plant, alert, now + _LEASE) for alert in active]
        if plant != former:  # the name is a label, so these are other alerts now
            entries += (self._entry(former, alert, max(now, alert.since)) for alert in active)
        heartbeat = {
            "labels": {"alertname": "RelwatchHeartbeat", "plant": plant, "severity": "none"},
            "annotations": {"summary": "relwatch is running. This alert ends when it is not."},
            "startsAt": stamp(now),
            "endsAt": stamp(now + _MISSED_BEATS * self._resend),
        }
        self._endpoint.post([*entries, heartbeat])
        self._known_as = plant
