"""The receivers that the settings name."""

import hashlib
from collections.abc import Iterator
from datetime import timedelta

from pydantic import SecretStr

from relwatch.adapters.mqtt.settings import MqttSettings
from relwatch.adapters.receivers import alertmanager
from relwatch.adapters.receivers.broker import Broker
from relwatch.adapters.receivers.messengers import Messenger
from relwatch.adapters.receivers.web import Endpoint, Webhook
from relwatch.daemon.alerting.courier import Destination
from relwatch.daemon.alerting.settings import AlertSettings


def destinations(
    settings: AlertSettings, mqtt: MqttSettings | None, plant: str, client_id: str
) -> Iterator[Destination]:
    resend = timedelta(hours=settings.resend)
    for name, key, url in _named("alertmanager", settings.alertmanager):
        address = url.rstrip("/").removesuffix(alertmanager.PATH) + alertmanager.PATH
        endpoint = Endpoint(address, None, settings.ca_file)
        yield Destination(name, key, alertmanager.Alertmanager(plant, endpoint, resend))
    token = settings.webhook_token.get_secret_value() if settings.webhook_token else None
    for name, key, url in _named("webhook", settings.webhook):
        yield Destination(name, key, Webhook(plant, Endpoint(url, token, settings.ca_file)))
    for name, key, url in _named("apprise", settings.apprise):
        yield Destination(name, key, Messenger(plant, url))
    if mqtt and settings.mqtt:
        yield Destination("mqtt", "mqtt", Broker(plant, mqtt, client_id))


def _named(kind: str, secrets: list[SecretStr]) -> Iterator[tuple[str, str, str]]:
    for number, secret in enumerate(secrets, start=1):
        url = secret.get_secret_value()
        name = kind if len(secrets) == 1 else f"{kind}-{number}"
        yield name, f"{kind} {hashlib.sha256(url.encode()).hexdigest()[:12]}", url
