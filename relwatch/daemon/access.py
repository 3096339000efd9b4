"""Who may talk to the HTTP server."""

import base64
import hmac
import ipaddress
import secrets
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from relwatch.daemon import clock
from relwatch.daemon.console.assets import STATIC, asset
from relwatch.daemon.settings import HttpSettings
from relwatch.models.instants import SECOND

SIGN_IN = "/console/sign-in"
_PASS_LASTS_S = 30 * 86_400


def is_token(settings: HttpSettings, offered: bytes) -> bool:
    token = settings.token.get_secret_value().encode() if settings.token else b""
    return secrets.compare_digest(offered, token)


def cookie_name(connection: HTTPConnection) -> str:
    """Browsers share cookies between the ports of a host, where several daemons may run."""
    return f"relwatch-{connection.url.port or 0}"


def _pass_until(settings: HttpSettings, end_s: str) -> str:
    """A browser keeps this in place of the token. A new token voids every pass."""
    token = settings.token.get_secret_value() if settings.token else ""
    return f"{end_s}.{hmac.digest(token.encode(), f'pass {end_s}'.encode(), 'sha256').hex()}"


def grant_pass(settings: HttpSettings, connection: HTTPConnection, answer: Response) -> None:
    answer.set_cookie(
        cookie_name(connection),
        _pass_until(settings, str(clock.now() // SECOND + _PASS_LASTS_S)),
        max_age=_PASS_LASTS_S,
        httponly=True,
        secure=connection.headers.get("origin", "").startswith("https:"),
    )


class Access:
    """Loopback alone is no protection from a web page open in a browser on the same machine.

    Such a page can post across origins, or point its own name at 127.0.0.1. The checks of
    `Origin` and `Host` stop those two.
    """

    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app, self._settings = app, settings
        names = ["localhost", "127.0.0.1", "::1", settings.listen.host, *settings.hosts]
        if not settings.listen.is_loopback:
            names.append(socket.gethostname())
        self._names = {name.lower() for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._refusal(scope) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        connection = HTTPConnection(scope)
        headers, path = connection.headers, scope["path"]
        host = headers.get("host", "")
        if not self._is_ours(host):
            told = "This Host is not relwatch's. If it should be, add it to http.hosts."
            return JSONResponse({"detail": told}, 400)
        if headers.get("origin", f"//{host}").partition("//")[2] != host:
            return JSONResponse({"detail": "Pages of another origin may not use this API."}, 403)
        if path in ("/readyz", SIGN_IN) or path.startswith(STATIC) or self._signed_in(connection):
            return None
        # A Basic challenge raises the browser's own dialog, and the console has a form instead.
        in_console = path == "/" or "x-requested-with" in headers
        told = 'Send the token as "Authorization: Bearer TOKEN", or as the password.'
        answer: Response = JSONResponse({"detail": told}, 401)
        if path == "/":
            answer = asset("index.html").answer(headers, 401)
        scheme = "Bearer" if in_console else "Basic"
        answer.headers["WWW-Authenticate"] = f'{scheme} realm="relwatch"'
        return answer

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            # An address, unlike a name, cannot be pointed here by somebody else.
            return name in self._names or (
                not self._settings.listen.is_loopback and bool(ipaddress.ip_address(name))
            )
        except ValueError:
            return False

    def _signed_in(self, connection: HTTPConnection) -> bool:
        if not self._settings.token:
            return True
        scheme, _, credentials = connection.headers.get("authorization", "").partition(" ")
        offered = credentials.encode("latin-1")
        if scheme.lower() == "basic":
            with suppress(ValueError):
                offered = base64.b64decode(offered).partition(b":")[2]
        return is_token(self._settings, offered) or self._has_pass(connection)

    def _has_pass(self, connection: HTTPConnection) -> bool:
        offered = connection.cookies.get(cookie_name(connection), "")
        end_s = offered.partition(".")[0]
        genuine = _pass_until(self._settings, end_s)
        return (
            secrets.compare_digest(offered.encode(), genuine.encode())
            and clock.now() < int(end_s) * SECOND
        )
