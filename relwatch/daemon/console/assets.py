"""The console's own files, and the chart library from the package that ships it."""

import gzip
import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path, PurePath

from starlette.datastructures import Headers
from starlette.responses import Response

STATIC = "/console/static/"

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Plotly adds its rules to a <style> element that it leaves empty, which is what this hash is of.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


@dataclass(frozen=True)
class Asset:
    content: bytes
    packed: bytes
    media_type: str
    tag: str

    def answer(self, asked: Headers, status: int = 200) -> Response:
        """A browser keeps it, and asks each time whether it has changed."""
        headers = {
            "ETag": self.tag,
            "Cache-Control": "no-cache",
            "Vary": "Accept-Encoding",
            "Content-Security-Policy": _POLICY,
            "X-Content-Type-Options": "nosniff",
        }
        if status == 200 and asked.get("if-none-match") == self.tag:
            return Response(None, 304, headers)
        if "gzip" in asked.get("accept-encoding", ""):
            headers["Content-Encoding"] = "gzip"
            return Response(self.packed, status, headers, self.media_type)
        return Response(self.content, status, headers, self.media_type)


@cache
def paths() -> dict[str, Path]:
    """Everything that is served, by name. No other name ever reaches the file system."""
    static = Path(str(files(__package__) / "static"))
    found = {
        path.relative_to(static).as_posix(): path
        for path in static.rglob("*")
        if path.suffix in _TYPES
    }
    plotly = find_spec("plotly")  # found, not imported: only its JavaScript is needed
    if plotly and plotly.origin:
        found["plotly.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return found


def _without_map_style(bundle: bytes) -> bytes:
    """Plotly adds a style sheet for maps, which the policy refuses, unless its id is taken."""
    taken = b'document.head.append(Object.assign(document.createElement("meta"), {id: "%s"}));\n'
    ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', bundle)
    return b"".join(taken % own for own in ids) + bundle


@cache
def asset(name: str) -> Asset:
    content = paths()[name].read_bytes()
    if name == "plotly.js":
        content = _without_map_style(content)
    tag = f'W/"{hashlib.sha256(content).hexdigest()[:16]}"'
    return Asset(content, gzip.compress(content, 5), _TYPES[PurePath(name).suffix], tag)
