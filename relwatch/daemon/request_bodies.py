"""How large a request's body may be, and how the OpenAPI document describes it.

The routes read their bodies themselves, to say what is wrong in plain words and to quarantine.
"""

from typing import Any

from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from relwatch.adapters.messages.events import LARGEST_MESSAGE

_USUAL = 64 * 2**10, "Send at most 64 KiB. Shorten the note."
_LARGER = {
    "/api/v1/events": (LARGEST_MESSAGE, f"Send at most {LARGEST_MESSAGE >> 20} MiB at a time."),
    "/api/v1/imports": (32 * 2**20, 'Upload at most 32 MiB. "relwatch import" takes larger files.'),
}


class BodyLimit:
    """Refuses by the stated length before anything is read, and else as the body comes in."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        most, told = _LARGER.get(scope["path"], _USUAL)
        stated, seen = int(Headers(scope=scope).get("content-length", 0)), 0

        async def counting() -> Message:
            nonlocal seen
            if stated <= most:
                message = await receive()
                if (seen := seen + len(message.get("body", b""))) <= most:
                    return message
            raise HTTPException(413, told)

        await self._app(scope, counting, send)


def json_body(form: type[BaseModel], *, or_list: bool = False) -> dict[str, Any]:
    schema = form.model_json_schema()
    schema = _in_place(schema, schema.pop("$defs", {}))
    either = {"anyOf": [schema, {"type": "array", "items": schema}]}
    return _body("application/json", either if or_list else schema)


def files_body(needed: str, *optional: str) -> dict[str, Any]:
    files = {name: {"type": "string", "format": "binary"} for name in (needed, *optional)}
    schema = {"type": "object", "properties": files, "required": [needed]}
    return _body("multipart/form-data", schema | {"additionalProperties": False})


def _body(media_type: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def _in_place(schema: Any, definitions: dict[str, Any]) -> Any:
    """A form's references would point into the OpenAPI document, which lacks its definitions."""
    if isinstance(schema, list):
        return [_in_place(own, definitions) for own in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return definitions[schema["$ref"].rpartition("/")[2]]
    return {key: _in_place(own, definitions) for key, own in schema.items()}
