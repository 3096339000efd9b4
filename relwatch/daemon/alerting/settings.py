"""Which alerts fire, how patiently, and who receives them. Every address counts as a secret."""

import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Self

import httpx
from pydantic import AfterValidator, BeforeValidator, SecretStr, model_validator

from relwatch.adapters.receivers.messengers import service
from relwatch.adapters.validation import CommaSeparated, Form, Hours
from relwatch.models.alerts.alert import Kind

_LONGEST_H = 87_600


def _addresses(given: object) -> list[str]:
    """A list, or text with spaces between them, because an address may hold a comma."""
    texts = given if isinstance(given, list) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("has to be an address, or a list of them.")
    return list(dict.fromkeys(given.split() if isinstance(given, str) else map(str, texts)))


def _web(url: str) -> None:
    try:
        parts = httpx.URL(url)
        if parts.scheme in ("http", "https") and parts.host and 0 < (parts.port or 1) < 2**16:
            return
    except httpx.InvalidURL:
        pass
    raise ValueError("write the address as http://HOST:PORT/PATH, or with https.")


def _checked(check: Callable[[str], object]) -> AfterValidator:
    def validator(url: SecretStr) -> SecretStr:
        check(url.get_secret_value())
        return url

    return AfterValidator(validator)


def _token(token: str) -> None:
    if not (token.isascii() and token.isprintable()) or token != token.strip():
        raise ValueError("a token has printable ASCII characters only, and no space at its ends.")


_WebAddresses = Annotated[list[Annotated[SecretStr, _checked(_web)]], BeforeValidator(_addresses)]


class AlertSettings(Form):
    alertmanager: _WebAddresses = []
    webhook: _WebAddresses = []
    webhook_token: Annotated[SecretStr, _checked(_token)] | None = None
    apprise: Annotated[
        list[Annotated[SecretStr, _checked(service)]], BeforeValidator(_addresses)
    ] = []
    mqtt: bool = True
    """If there is a broker."""
    ca_file: Path | None = None
    kinds: Annotated[list[Kind], CommaSeparated] = list(Kind)
    resend: Hours = 1 / 60
    resolve_after: Hours = 1 / 60
    feed_grace: Hours = 1 / 60
    silent_after: Hours | None = None
    work_notice: Hours = 168

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not 0.999 <= self.resend * 3600 <= 3600:
            raise ValueError("resend has to be from 1 s to 1 h.")
        for key in ("resolve_after", "feed_grace", "silent_after", "work_notice"):
            if (getattr(self, key) or 0) > _LONGEST_H:
                raise ValueError(f"{key} can be 10 y at most.")
        if self.silent_after == 0:
            raise ValueError("silent_after has to be above 0. Leave it out to allow any silence.")
        try:
            if self.ca_file:
                ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise ValueError(f"the ca_file cannot be used: {error}") from None
        return self
