"""Where the HTTP server listens, whom it lets in, and with which certificate."""

import ipaddress
import re
import ssl
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, PlainValidator, SecretStr, model_validator

from relwatch.adapters.validation import CommaSeparated, Form

UNNAMED_TOKEN, ANONYMOUS = "token", "anonymous"
_SHORTEST_TOKEN, _LONGEST_TOKEN = 16, 1000
_HOLDER = re.compile(r"\w[\w.@ -]{0,39}")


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


class Caller(NamedTuple):
    name: str
    may_write: bool


def _address(text: object) -> Address:
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.port is not None and not parts.path:
            return Address(parts.hostname, parts.port)
    except ValueError:
        pass
    shown = re.sub(r".*@", "***@", str(text)[-200:])
    raise ValueError(f'"{shown}" is no address. Write HOST:PORT, such as 127.0.0.1:8750.')


def _named_tokens(given: object) -> dict[str, str]:
    """No message repeats what was given, since a slip may have put a token in a name's place."""
    if isinstance(given, str):
        pairs = [entry.partition("=")[::2] for entry in given.split(",") if entry.strip()]
    elif isinstance(given, dict):
        pairs = list(given.items())
    else:
        raise ValueError('write "NAME: TOKEN" on a line for each holder.')
    named: dict[str, str] = {}
    for number, (name, token) in enumerate(pairs, start=1):
        name, token = name.strip(), token.strip() if isinstance(token, str) else ""
        if not token or not _HOLDER.fullmatch(name):
            raise ValueError(
                f'entry {number} is not "NAME: TOKEN", or NAME=TOKEN in a variable. A name has up '
                'to 40 letters, digits, spaces and ". @ - _".'
            )
        if not _SHORTEST_TOKEN <= len(token) <= _LONGEST_TOKEN or not token.isprintable():
            raise ValueError(
                f"the token of entry {number} needs {_SHORTEST_TOKEN} to {_LONGEST_TOKEN} "
                'characters on one line. "openssl rand -hex 16" makes one.'
            )
        if name in (*named, UNNAMED_TOKEN, ANONYMOUS):
            raise ValueError(f"the name of entry {number} is taken. Choose another.")
        named[name] = token
    return named


_Tokens = Annotated[dict[str, SecretStr], BeforeValidator(_named_tokens)]


class HttpSettings(Form):
    listen: Annotated[Address, PlainValidator(_address)] = Address("127.0.0.1", 8750)
    token: SecretStr | None = None
    """It reads and writes."""
    read_tokens: _Tokens = {}
    write_tokens: _Tokens = {}
    """By the holder's name. Who may write may read too."""
    hosts: Annotated[list[str], CommaSeparated] = []
    """Further names under which clients reach the daemon."""
    certificate_file: Path | None = None
    key_file: Path | None = None

    @property
    def holders(self) -> list[tuple[Caller, bytes]]:
        """Everybody who has a token, with that token."""
        writers = self.write_tokens | ({UNNAMED_TOKEN: self.token} if self.token else {})
        return [
            (Caller(name, may_write), token.get_secret_value().encode(errors="surrogateescape"))
            for may_write, tokens in ((False, self.read_tokens), (True, writers))
            for name, token in tokens.items()
        ]

    @property
    def scheme(self) -> str:
        return "https" if self.certificate_file else "http"

    @property
    def tls(self) -> dict[str, Any]:
        """As uvicorn takes it."""
        if not self.certificate_file:
            return {}
        return {"ssl_certfile": self.certificate_file, "ssl_keyfile": self.key_file}

    @model_validator(mode="after")
    def _closed_by_default(self) -> Self:
        holders = self.holders
        if not holders and not self.listen.is_loopback:
            raise ValueError(
                f"listening on {self.listen.host} opens relwatch to the network, which needs a "
                "token. Set RELWATCH_HTTP_TOKEN, or listen on 127.0.0.1."
            )
        first_with: dict[bytes, Caller] = {}
        for caller, token in holders:
            if (first := first_with.setdefault(token, caller)) != caller:
                raise ValueError(
                    f'"{first.name}" and "{caller.name}" have the same token, so they could not '
                    "be told apart. Give each its own."
                )
        return self

    @model_validator(mode="after")
    def _usable_certificate(self) -> Self:
        if self.key_file and not self.certificate_file:
            raise ValueError("key_file needs a certificate_file.")
        if not self.certificate_file:
            return self
        files = " with ".join(str(own) for own in (self.certificate_file, self.key_file) if own)
        try:
            # With no password given, OpenSSL would ask for one at the terminal.
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate_file, self.key_file, password="")
        except ssl.SSLError:
            raise ValueError(
                f"{files} cannot be used for TLS. Give a certificate and its own key, in PEM "
                "format and without a passphrase."
            ) from None
        except OSError as error:
            raise ValueError(f"{files} cannot be read: {error.strerror}.") from None
        return self
