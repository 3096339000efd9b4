"""Addresses, secrets and timing: from the settings file, then RELWATCH_* variables, then flags."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from relwatch.adapters.cluster.settings import ClusterSettings
from relwatch.adapters.influx.settings import InfluxSettings
from relwatch.adapters.mqtt.settings import BrokerSettings, MqttSettings
from relwatch.adapters.opcua.settings import OpcUaSettings
from relwatch.adapters.sparkplug.rules import MetricRule
from relwatch.adapters.text import read_text
from relwatch.adapters.validation import Form, Format, Hours, KeyPath, problems
from relwatch.adapters.yaml_document import read_yaml
from relwatch.daemon.alerting.settings import AlertSettings
from relwatch.daemon.http_settings import Address as Address
from relwatch.daemon.http_settings import HttpSettings as HttpSettings
from relwatch.daemon.redaction import draft_redactor
from relwatch.daemon.sites.settings import SitesSettings
from relwatch.daemon.storage_settings import StorageSettings
from relwatch.models.assessment.assessor import LONGEST_HORIZON_H, MOST_DRAWS, Options
from relwatch.models.errors import InputError
from relwatch.models.instants import USUAL_HORIZON_H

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
    "storage",
    "log",
)
UNNAMED_SERVER = "server"


class AssessmentSettings(Form):
    interval: Hours = 1 / 60
    horizon: Hours = USUAL_HORIZON_H
    draws: Annotated[int, Field(ge=0, le=MOST_DRAWS)] | None = None
    seed: int = 0
    method: Literal["auto", "exact", "markov-cuts"] = "auto"
    time_limit: Hours = 1 / 60
    """For solving one system."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not (0.999 <= self.interval * 3600 <= 86400 and 0 < self.horizon <= LONGEST_HORIZON_H):
            raise ValueError("the interval has to be from 1 s to 1 d, and the horizon above 0 h.")
        if not 0 < self.time_limit <= 24:
            raise ValueError("the time_limit has to be above 0 s, and 1 d at most.")
        return self

    @property
    def options(self) -> Options:
        return Options(self.horizon, self.draws, self.seed, self.method)


class LogSettings(Form):
    format: Literal["text", "json"] = "text"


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
    storage: StorageSettings = StorageSettings()
    log: LogSettings = LogSettings()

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
    flags: dict[KeyPath, tuple[str, str | None]] = {
        ("http", "listen"): ("--listen", listen),
        ("mqtt", "url"): ("--mqtt", mqtt),
        ("opcua", UNNAMED_SERVER, "url"): ("SERVER", opcua),
    }
    try:
        return _settings(path, environment, flags)
    except InputError as error:
        text = read_text(path)[0] if path and path.is_file() else ""
        raise InputError(draft_redactor(text)(str(error))) from None


def _settings(
    path: Path | None,
    environment: Mapping[str, str],
    flags: Mapping[KeyPath, tuple[str, str | None]],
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
