"""What every receiver of alerts can do, and the message that several of them send."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from relwatch.models.alerts.alert import Alert, Notice

TIMEOUT_S = 10


class DeliveryError(Exception):
    """Its text is logged and shown, so it never holds an address or a secret."""


class RefusedError(DeliveryError):
    """The receiver will never take this message. Trying again would only hold up the others."""


class Receiver:
    """Its methods wait for the outside, and raise `DeliveryError` unless that has confirmed."""

    plant: str
    """Its name, which a reload may change."""
    at_once = 1
    """The most notices in one delivery."""
    keeps_state = False
    """It holds the list of active alerts, and may forget it."""

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        raise NotImplementedError

    def refresh(self, active: Sequence[Alert], now: datetime) -> None:
        """For one that keeps state: called after every change, and at the resend interval."""


def stamp(moment: datetime) -> str:
    return moment.isoformat().replace("+00:00", "Z")


def alert_message(alert: Alert) -> dict[str, Any]:
    return {**vars(alert), "since": stamp(alert.since)}


def notice_message(plant: str, notice: Notice) -> dict[str, Any]:
    return {
        "plant": plant,
        "status": notice.status,
        **alert_message(notice.alert),
        "resolved": notice.resolved and stamp(notice.resolved),
    }
