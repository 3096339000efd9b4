"""Where the time-series store is: a `database` for the 1.x API, or a `bucket` for 2.x and 3.x."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr, model_validator

from relwatch.adapters.validation import Form


def _server_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        if is_web and parts.username is None:
            return url.rstrip("/")
    except ValueError:
        pass
    raise ValueError("write the server as http://HOST:PORT or https://HOST:PORT, without a login.")


class InfluxSettings(Form):
    url: Annotated[str, AfterValidator(_server_url)]
    database: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    bucket: str | None = None
    org: str | None = None
    token: SecretStr | None = None
    ca_file: Path | None = None

    @model_validator(mode="after")
    def _one_api(self) -> Self:
        if bool(self.database) == bool(self.bucket):
            raise ValueError('state either "database" (InfluxDB 1.x) or "bucket" (2.x and 3.x).')
        if self.bucket and (self.username or self.password):
            raise ValueError('a bucket takes a "token", not a username and password.')
        if self.ca_file and not self.ca_file.is_file():
            raise ValueError(f"there is no ca_file at {self.ca_file}.")
        return self

    @property
    def destination(self) -> str:
        """Without a query, which may hold a password."""
        return f"{self.url.partition('?')[0]}/{self.database or self.bucket}"
