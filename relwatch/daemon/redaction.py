"""Takes the secrets of the settings out of foreign text, such as a library's error."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from urllib.parse import quote, unquote

from pydantic import BaseModel, SecretStr

_SHORTEST = 4
"""A shorter one would be found all over, and could be told from the places where it is."""
_IN_URL = re.compile(r"://[^/:@]*:([^/]*)@|[?&][^=&]*=([^&#]*)")
_STATED = re.compile(r"(?:password|tokens?)['\"]?\s*[:=](.*)", re.IGNORECASE)
_WORD = re.compile(r"[^\s,*&!'\"\[\]{}]+")

Redact = Callable[[str], str]


def redactor(settings: BaseModel) -> Redact:
    return _hiding(_secrets(settings))


def draft_redactor(text: str) -> Redact:
    """For settings that cannot be read. Unquoted, a password may fall into several parts."""
    words = (word for rest in _STATED.findall(text) for word in _WORD.findall(rest))
    logins = re.findall(r":([^\s:@'\"]+)@", text)
    return _hiding([*logins, *(word for word in words if not word.endswith(":"))])


def _hiding(secrets: Iterable[str]) -> Redact:
    plain = {form.strip() for own in secrets for form in (own, unquote(own))}
    forms = {form for own in plain for form in (own, quote(own, ""), repr(own.encode())[2:-1])}
    hidden = sorted((form for form in forms if len(form) >= _SHORTEST), key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, hidden)))
    return lambda text: pattern.sub("***", text) if hidden else text


def _secrets(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
        yield from _secrets(value.get_secret_value())
    elif isinstance(value, str) and "://" in value:
        yield from map("".join, _IN_URL.findall(value))
    elif isinstance(value, BaseModel):
        fields = dict(value)
        if isinstance(password := fields.get("password"), SecretStr):  # as HTTP Basic sends it
            login = f"{fields.get('username')}:{password.get_secret_value()}"
            yield b64encode(login.encode()).decode()
        yield from _secrets(fields)
    elif isinstance(value, dict | list | tuple):
        for own in value.values() if isinstance(value, dict) else value:
            yield from _secrets(own)
