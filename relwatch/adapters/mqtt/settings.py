"""Where the broker is, and how to sign in."""

import ssl
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from relwatch.adapters.mqtt.payloads import TopicRule
from relwatch.adapters.validation import CommaSeparated, Form, Hours

_PORTS = {"mqtt": 1883, "mqtts": 8883}


def _broker_url(url: SecretStr) -> SecretStr:
    try:
        parts = urlsplit(url.get_secret_value())
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0 and len(parts.path) < 2:
            return url
    except ValueError:
        pass
    raise ValueError("write the broker as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.")


def topic_filter(topic: str) -> str:
    levels = topic.split("/")
    misplaced = any(len(level) > 1 and {"+", "#"} & set(level) for level in levels)
    if not topic or misplaced or "#" in levels[:-1]:
        raise ValueError(f'"{topic}" is no topic filter: "+" and a last "#" fill a whole level.')
    return topic


def _covers(wide: str, narrow: str) -> bool:
    if narrow.startswith("$") and wide[0] in "+#":  # wildcards leave out the broker's own topics
        return False
    for mine, theirs in zip_longest(wide.split("/"), narrow.split("/")):
        if mine == "#":
            return True
        if mine != theirs and (mine != "+" or theirs in (None, "#")):
            return False
    return True


def widest(filters: Iterable[str]) -> list[str]:
    """Without those that another covers, since a broker may send a message once for each."""
    unique = list(dict.fromkeys(filters))
    wild = [own for own in unique if "+" in own or "#" in own]
    return [own for own in unique if not any(w != own and _covers(w, own) for w in wild)]


def _prefix(prefix: str) -> str:
    if not prefix or {"+", "#"} & set(prefix):
        raise ValueError('a prefix is not empty, and holds neither "+" nor "#".')
    return prefix.rstrip("/")


_Topics = Annotated[
    list[Annotated[str, AfterValidator(topic_filter)]],
    CommaSeparated,
    Field(min_length=1),
]


class BrokerSettings(Form):
    url: Annotated[SecretStr, AfterValidator(_broker_url)]
    """A secret, because it may hold the password."""
    username: str | None = None
    password: SecretStr | None = None
    ca_file: Path | None = None
    certificate_file: Path | None = None
    key_file: Path | None = None
    keepalive: Hours = 15 / 3600

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self._encrypted and (self.ca_file or self.certificate_file or self.key_file):
            raise ValueError("certificates are used with an mqtts:// url only.")
        if not 1 <= self.keepalive_s <= 65535:
            raise ValueError("keepalive has to be between 1 s and 18 h.")
        try:
            self.tls()
        except OSError as error:
            raise ValueError(f"a certificate or key file cannot be used: {error}") from None
        return self

    @property
    def _encrypted(self) -> bool:
        return urlsplit(self.url.get_secret_value()).scheme == "mqtts"

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url.get_secret_value())
        return parts.hostname or "", parts.port or _PORTS[parts.scheme]

    @property
    def credentials(self) -> tuple[str | None, str | None]:
        parts = urlsplit(self.url.get_secret_value())
        password = (
            self.password.get_secret_value() if self.password else unquote(parts.password or "")
        )
        return self.username or unquote(parts.username or "") or None, password or None

    @property
    def keepalive_s(self) -> int:
        return round(self.keepalive * 3600)

    def tls(self) -> ssl.SSLContext | None:
        """The broker's certificate and name are always checked."""
        if not self._encrypted:
            return None
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.certificate_file:
            context.load_cert_chain(self.certificate_file, self.key_file)
        return context


class MqttSettings(BrokerSettings):
    prefix: Annotated[str, AfterValidator(_prefix)] = "relwatch"
    topics: _Topics = []
    tags: list[TopicRule] = []

    @property
    def event_filters(self) -> list[str]:
        return self.topics or [f"{self.prefix}/events/#"]

    @property
    def tag_filters(self) -> list[str]:
        return widest(rule.filter for rule in self.tags if not rule.ignore)

    @property
    def filters(self) -> list[str]:
        return widest([*self.event_filters, *self.tag_filters])

    def is_output(self, topic: str) -> bool:
        """Whether relwatch itself publishes there, as a wide filter would bring back to it."""
        own = (f"{self.prefix}/status", f"{self.prefix}/recommendations")
        return topic in own or topic.startswith(
            (f"{self.prefix}/systems/", f"{self.prefix}/alerts/")
        )
