"""Mail, chat and paging services, through Apprise."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from relwatch.adapters.receivers.receiver import DeliveryError, Receiver
from relwatch.models.alerts.alert import Notice

if TYPE_CHECKING:
    from apprise import Apprise

_TYPES = {"critical": "failure", "warning": "warning", "info": "info"}


def service(url: str) -> "Apprise":
    """Raises ValueError, without the address, if Apprise cannot use it."""
    import apprise  # it takes a while, and most runs do not need it

    # Its warnings quote addresses and answers, and its addresses are credentials.
    logging.getLogger("apprise").disabled = True
    made = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False, app_id="relwatch"))
    if not made.add(url):
        raise ValueError("Apprise cannot use this address. Check its scheme and its parts.")
    return made


class Messenger(Receiver):
    """Notices that wait together go out as one message."""

    at_once = 20

    def __init__(self, plant: str, url: str) -> None:
        self.plant, self._service = plant, service(url)

    def deliver(self, notices: Sequence[Notice], now: datetime) -> None:
        lines = [("Resolved: " if n.resolved else "") + n.alert.summary for n in notices]
        firing = {notice.alert.severity for notice in notices if notice.resolved is None}
        first, more = notices[0], len(notices) - 1
        title = f"{self.plant}: {first.alert.kind.replace('_', ' ')}"
        title += " resolved" * bool(first.resolved) + f", and {more} more" * bool(more)
        worst = next((_TYPES[own] for own in _TYPES if own in firing), "success")
        if not self._service.notify("\n".join(lines), title, worst, body_format="text"):
            raise DeliveryError('Apprise could not deliver. "apprise -vv -b test URL" says why')
