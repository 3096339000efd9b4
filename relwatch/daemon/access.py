"""Who may talk to the HTTP server."""

import base64
import ipaddress
import secrets
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from relwatch.daemon.settings import HttpSettings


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

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not self._is_ours(host):
            told = "This Host is not relwatch's. If it should be, add it to http.hosts."
            return JSONResponse({"detail": told}, 400)
        if headers.get("origin", f"//{host}").partition("//")[2] != host:
            return JSONResponse({"detail": "Pages of another origin may not use this API."}, 403)
        if scope["path"] != "/readyz" and not self._signed_in(headers.get("authorization", "")):
            told = 'Send the token as "Authorization: Bearer TOKEN", or as the password.'
            return JSONResponse(
                {"detail": told}, 401, {"WWW-Authenticate": 'Basic realm="relwatch"'}
            )
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            # An address, unlike a name, cannot be pointed here by somebody else.
            return name in self._names or (
                not self._settings.listen.is_loopback and bool(ipaddress.ip_address(name))
            )
        except ValueError:
            return False

    def _signed_in(self, authorization: str) -> bool:
        if not self._settings.token:
            return True
        scheme, _, credentials = authorization.partition(" ")
        offered = credentials.encode("latin-1")
        if scheme.lower() == "basic":
            with suppress(ValueError):
                offered = base64.b64decode(offered).partition(b":")[2]
        return secrets.compare_digest(offered, self._settings.token.get_secret_value().encode())
