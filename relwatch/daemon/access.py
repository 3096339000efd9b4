"""Who may talk to the HTTP server. GET and HEAD read; any other method needs the right to write."""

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
from relwatch.daemon.authors import acting_as
from relwatch.daemon.console.assets import STATIC, asset
from relwatch.daemon.http_settings import ANONYMOUS, Caller, HttpSettings
from relwatch.models.instants import SECOND

SIGN_IN, SIGN_OUT = "/console/sign-in", "/console/sign-out"
_PASS_LASTS_S = 30 * 86_400


def holder(settings: HttpSettings, offered: bytes) -> Caller | None:
    """Every token is compared, so the time taken does not tell which one fits."""
    fitting = [own for own, token in settings.holders if secrets.compare_digest(offered, token)]
    return fitting[0] if fitting else None


def caller_of(connection: HTTPConnection) -> Caller:
    """On any route that is not open to all."""
    caller: Caller = connection.scope["user"]
    return caller


def cookie_name(connection: HTTPConnection) -> str:
    """Browsers share cookies between the ports of a host, where several daemons may run."""
    port = connection.headers.get("host", "").rpartition(":")[2]
    return f"relwatch-{port if port.isascii() and port.isdigit() else 0}"


def _pass_until(token: bytes, end_s: str) -> str:
    """A browser keeps this in place of the token. It is void once the token is withdrawn."""
    return f"{end_s}.{hmac.digest(token, f'pass {end_s}'.encode(), 'sha256').hex()}"


def grant_pass(token: bytes, connection: HTTPConnection, answer: Response) -> None:
    origin = connection.headers.get("origin", "")
    answer.set_cookie(
        cookie_name(connection),
        _pass_until(token, str(clock.now() // SECOND + _PASS_LASTS_S)),
        max_age=_PASS_LASTS_S,
        httponly=True,
        secure=connection.scope["scheme"] == "https" or origin.startswith("https:"),
    )


class Access:
    """Loopback alone is no protection from a web page open in a browser on the same machine.

    Such a page can post across origins, or point its own name at 127.0.0.1. The checks of
    `Origin` and `Host` stop those two.
    """

    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app, self._settings, self._holders = app, settings, settings.holders
        names = ["localhost", "127.0.0.1", "::1", settings.listen.host, *settings.hosts]
        if not settings.listen.is_loopback:
            names.append(socket.gethostname())
        self._names = {name.lower() for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        caller = scope["user"] = self._caller(connection)
        answer = self._refusal(connection, caller)
        with acting_as(caller.name if caller else ANONYMOUS):
            await (answer or self._app)(scope, receive, send)

    def _refusal(self, connection: HTTPConnection, caller: Caller | None) -> Response | None:
        headers, path = connection.headers, connection.scope["path"]
        host = headers.get("host", "")
        if not self._is_ours(host):
            told = "This Host is not relwatch's. If it should be, add it to http.hosts."
            return JSONResponse({"detail": told}, 400)
        if headers.get("origin", f"//{host}").partition("//")[2] != host:
            return JSONResponse({"detail": "Pages of another origin may not use this API."}, 403)
        if path in ("/readyz", SIGN_IN, SIGN_OUT) or path.startswith(STATIC):
            return None
        if caller and (caller.may_write or connection.scope["method"] in ("GET", "HEAD")):
            return None
        if caller:
            told = (
                f'The token of "{caller.name}" may only read, so nothing was changed. This needs '
                "a write token."
            )
            return JSONResponse({"detail": told}, 403)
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

    def _caller(self, connection: HTTPConnection) -> Caller | None:
        if not self._holders:
            return Caller(ANONYMOUS, may_write=True)
        scheme, _, credentials = connection.headers.get("authorization", "").partition(" ")
        offered = credentials.encode("latin-1")
        if scheme.lower() == "basic":
            with suppress(ValueError):
                offered = base64.b64decode(offered).partition(b":")[2]
        return self._pass_holder(connection) or holder(self._settings, offered)

    def _pass_holder(self, connection: HTTPConnection) -> Caller | None:
        """It goes first, since a browser cannot be made to forget a Basic password."""
        offered = connection.cookies.get(cookie_name(connection), "")
        end_s = offered.partition(".")[0]
        for caller, token in self._holders if offered else ():
            if secrets.compare_digest(offered.encode(), _pass_until(token, end_s).encode()):
                return caller if clock.now() < int(end_s) * SECOND else None
        return None
