"""Where a server is, how to trust it, and which of its nodes and alarms to read."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.rules import Rule
from relwatch.adapters.validation import Form, Hours

ALARM = "alarm:"
"""The start of an alarm's tag, which goes on with SOURCE/CONDITION."""
_NODE_ID = re.compile(r"(?:ns=\d{1,4};|nsu=[^;]+;)?(?:i=\d{1,10}|[sb]=.+|g=[-\dA-Fa-f]{36})")
_LIKE_A_NODE_ID = re.compile(r"(?:nsu?|[isgb])=")


def is_node_id(tag: str) -> bool:
    return bool(_LIKE_A_NODE_ID.match(tag))


class NodeRule(Rule):
    node: str | None = None
    """Browse names below Objects, joined by "/", or a node id."""
    alarm: str | None = None
    """SOURCE/CONDITION. Its value is true while the alarm is active."""

    @property
    def pattern(self) -> str:
        return (self.node or "").strip("/") if self.alarm is None else ALARM + self.alarm

    @model_validator(mode="before")
    @classmethod
    def _names_its_tags(cls, given: object) -> object:
        if isinstance(given, dict) and bool(given.get("node")) == bool(given.get("alarm")):
            raise ValueError('state exactly one of "node", "alarm".')
        return given

    @model_validator(mode="after")
    def _findable(self) -> Self:
        if self.alarm and self.alarm.count("/") != 1:
            raise ValueError(f'write the alarm as SOURCE/CONDITION, such as "{self.alarm}/*".')
        if self.node and is_node_id(self.node):
            filled = patterns.fill(self.node, {"component": "1"} if self.components else {})
            if not patterns.is_exact(filled) and not self.ignore:
                raise ValueError(
                    'a server cannot be searched by node id. Add "components" to fill in '
                    "{component}, or write a browse path."
                )
            if not _NODE_ID.fullmatch(filled):
                raise ValueError(f'"{self.node}" is no node id, such as ns=2;s=Pump.State.')
        return self


def _server_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme == "opc.tcp" and parts.hostname and parts.port and "@" not in parts.netloc:
            return url
    except ValueError:
        pass
    raise ValueError("write the server as opc.tcp://HOST:PORT, without a user or password.")


class OpcUaSettings(Form):
    url: Annotated[str, AfterValidator(_server_url)]
    username: str | None = None
    password: SecretStr | None = None
    security: (
        Literal["none", "Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] | None
    ) = None
    server_certificate_file: Path | None = None
    certificate_file: Path | None = None
    key_file: Path | None = None
    publishing_interval: Hours = 0.5 / 3600
    sampling_interval: Hours = 0
    queue: Annotated[int, Field(ge=2, le=1_000_000)] = 100
    timeout: Hours = 10 / 3600
    history: bool = True
    tags: list[NodeRule] = []

    @property
    def policy(self) -> str | None:
        """The security policy to sign and encrypt with."""
        if self.security is None:
            return "Basic256Sha256" if any(self._files.values()) else None
        return None if self.security == "none" else self.security

    @property
    def _files(self) -> dict[str, Path | None]:
        keys = ("server_certificate_file", "certificate_file", "key_file")
        return {key: getattr(self, key) for key in keys}

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for key, path in self._files.items():
            if self.policy and path is None:
                raise ValueError(f'"{key}" is missing, which signing and encrypting needs.')
            if path and not self.policy:
                raise ValueError(f'"{key}" has no use with "security: none". Remove one.')
            if path and not path.is_file():
                raise ValueError(f'{key}: there is no file "{path}".')
        if self.password and not self.username:
            raise ValueError('"password" needs "username".')
        if self.password and not self.policy and self.security is None:
            raise ValueError(
                "the password would go to a server that is not verified. Add the certificate "
                'files, or state "security: none".'
            )
        if not 0 < self.publishing_interval * 2 <= self.timeout <= 1:
            raise ValueError('"timeout" has to be from twice the publishing interval to 1 h.')
        return self
