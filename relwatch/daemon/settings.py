"""Addresses, secrets and timing: from the settings file, then RELWATCH_* variables, then flags."""

import ipaddress
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import (
    Field,
    PlainValidator,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)

from relwatch.adapters.cluster.settings import ClusterSettings
from relwatch.adapters.influx.settings import InfluxSettings
from relwatch.adapters.mqtt.settings import BrokerSettings, MqttSettings
from relwatch.adapters.opcua.settings import OpcUaSettings
from relwatch.adapters.sparkplug.rules import MetricRule
from relwatch.adapters.validation import CommaSeparated, Form, Format, Hours, KeyPath, problems
from relwatch.adapters.yaml_document import read_yaml
from relwatch.daemon.alerting.settings import AlertSettings
from relwatch.daemon.sites.settings import SitesSettings
from relwatch.models.assessment.assessor import LONGEST_HORIZON_H, MOST_DRAWS, Options
from relwatch.models.errors import InputError

_SECTIONS = (
    "http",
    "mqtt",
    "influx",
    "assessment",
    "alerts",
    "cluster",
    "sparkplug",
    "opcua",
    "sites",
)
UNNAMED_SERVER = "server"


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _address(text: object) -> Address:
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.port is not None and not parts.path:
            return Address(parts.hostname, parts.port)
    except ValueError:
        pass
    raise ValueError(f'"{text}" is no address. Write HOST:PORT, such as 127.0.0.1:8750.')


class HttpSettings(Form):
    listen: Annotated[Address, PlainValidator(_address)] = Address("127.0.0.1", 8750)
    token: SecretStr | None = None
    hosts: Annotated[list[str], CommaSeparated] = []
    """Further names under which clients reach the daemon."""

    @model_validator(mode="after")
    def _closed_by_default(self) -> Self:
        if not self.token and not self.listen.is_loopback:
            raise ValueError(
                f"listening on {self.listen.host} opens relwatch to the network, which needs a "
                "token. Set RELWATCH_HTTP_TOKEN, or listen on 127.0.0.1."
            )
        return self


class AssessmentSettings(Form):
    interval: Hours = 1 / 60
    horizon: Hours = 720
    draws: Annotated[int, Field(ge=0, le=MOST_DRAWS)] | None = None
    seed: int = 0
    method: Literal["auto", "exact", "markov-cuts"] = "auto"

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not (0.999 <= self.interval * 3600 <= 86400 and 0 < self.horizon <= LONGEST_HORIZON_H):
            raise ValueError("the interval has to be from 1 s to 1 d, and the horizon above 0 h.")
        return self

    @property
    def options(self) -> Options:
        return Options(self.horizon, self.draws, self.seed, self.method)


class SparkplugSettings(BrokerSettings):
    rebirth: bool = False
    """Whether relwatch may ask a node to send its birth again."""
    reorder_timeout: Hours = 2 / 3600
    tags: list[MetricRule] = []


class Settings(Form):
    format: Format = 1
    http: HttpSettings = HttpSettings()
    mqtt: MqttSettings | None = None
    influx: InfluxSettings | None = None
    assessment: AssessmentSettings = AssessmentSettings()
    alerts: AlertSettings = AlertSettings()
    cluster: ClusterSettings | None = None
    sparkplug: SparkplugSettings | None = None
    opcua: dict[str, OpcUaSettings] = {}
    sites: SitesSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_broker(cls, given: Any) -> Any:
        """Sparkplug without a url of its own signs in as `mqtt` does."""
        if not isinstance(given, dict):
            return given
        mqtt, own = given.get("mqtt"), given.get("sparkplug")
        if isinstance(mqtt, dict) and isinstance(own, dict) and not own.get("url"):
            shared = {key: mqtt[key] for key in BrokerSettings.model_fields if key in mqtt}
            return {**given, "sparkplug": shared | {k: v for k, v in own.items() if v is not None}}
        return given

    @field_validator("opcua", mode="before")
    @classmethod
    def _named_servers(cls, given: Any) -> Any:
        for name in given if isinstance(given, dict) else ():
            if name in OpcUaSettings.model_fields:
                raise ValueError(f'"{name}" belongs under a name for its server, such as "plc1:".')
            if not re.fullmatch(r"[a-z0-9][a-z0-9_]{0,39}", name):
                raise ValueError(f'"{name}": name a server in small letters, digits and "_".')
        return given


def load_settings(
    path: Path | None,
    environment: Mapping[str, str],
    listen: str | None = None,
    mqtt: str | None = None,
    opcua: str | None = None,
) -> Settings:
    document = read_yaml(path) if path else None
    if document and document.guessed_encoding:
        raise InputError(f"{path}: is not UTF-8, so a password could be misread. Save it as UTF-8.")
    content: Any = document.content if document and document.content is not None else {}
    overrides: dict[KeyPath, tuple[str, str | None]] = {}
    for variable, text in environment.items():
        prefix, section, key = [*variable.lower().split("_", 2), "", ""][:3]
        if prefix == "relwatch" and section in _SECTIONS and text:
            overrides[_place(section, key.lstrip("_"))] = (variable, text)
    flags = {
        ("http", "listen"): ("--listen", listen),
        ("mqtt", "url"): ("--mqtt", mqtt),
        ("opcua", UNNAMED_SERVER, "url"): ("SERVER", opcua),
    }
    overrides |= {place: flag for place, flag in flags.items() if flag[1] is not None}
    for place, (_, value) in overrides.items():
        content = _with(content, place, value)
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        told = []
        for place, problem in problems(error):
            message = f"{'.'.join(map(str, place)) or 'the file'}: {problem}"
            if source := overrides.get(place[:2]) or overrides.get(place[:3]):
                told.append(f"{source[0]}: {problem}")
            else:
                told.append(document.at(place, message) if document else f"settings: {message}")
        raise InputError("\n".join(told)) from None


def _place(section: str, key: str) -> KeyPath:
    """In RELWATCH_OPCUA_PLC1_PASSWORD, a server's name comes before the key."""
    if section != "opcua":
        return section, key
    fields = [field for field in OpcUaSettings.model_fields if key.endswith(f"_{field}")]
    field = max(fields, key=len, default=key.rpartition("_")[2])
    return (section, key[: -len(field) - 1], field) if field != key else (section, key)


def _with(content: Any, place: KeyPath, value: str | None) -> Any:
    if not place:
        return value
    if not isinstance(stated := content or {}, dict):
        return content
    return {**stated, place[0]: _with(stated.get(place[0]), place[1:], value)}
