"""Names with blanks. `{name}` and `*` stand for any text within one level."""

import re
from collections.abc import Mapping
from functools import lru_cache

_BLANK = re.compile(r"\{([A-Za-z_]\w*)\}|\*")
_WITHIN_A_LEVEL = "[^/#]"


def blanks(pattern: str) -> set[str]:
    return {match[1] for match in _BLANK.finditer(pattern) if match[1]}


def is_exact(pattern: str) -> bool:
    return not _BLANK.search(pattern)


def fill(template: str, filling: Mapping[str, str]) -> str:
    """A blank that `filling` does not name stays a blank."""
    return _BLANK.sub(lambda match: filling.get(match[1], match[0]), template)


def match(pattern: str, text: str) -> dict[str, str] | None:
    """What fills the blanks, or None if the text does not fit."""
    found = _compiled(pattern).fullmatch(text)
    return found.groupdict() if found else None


@lru_cache(maxsize=2**16)
def _compiled(pattern: str) -> re.Pattern[str]:
    parts, named, end = [], set(), 0
    for blank in _BLANK.finditer(pattern):
        parts.append(re.escape(pattern[end : blank.start()]))
        if (name := blank[1]) is None:
            parts.append(f"{_WITHIN_A_LEVEL}*")
        else:
            parts.append(f"(?P={name})" if name in named else f"(?P<{name}>{_WITHIN_A_LEVEL}+)")
            named.add(name)
        end = blank.end()
    return re.compile("".join(parts) + re.escape(pattern[end:]))
