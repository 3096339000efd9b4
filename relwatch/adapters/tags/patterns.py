"""Names with blanks. `{name}` and `*` stand for any text within one level."""

import re
from collections.abc import Mapping
from functools import lru_cache

_BLANK = re.compile(r"\{([A-Za-z_]\w*)\}|\*")
_WITHIN_A_LEVEL = "[^/#]"
_MOST_TRIES = 10**7


def blanks(pattern: str) -> set[str]:
    return {match[1] for match in _BLANK.finditer(pattern) if match[1]}


def is_exact(pattern: str) -> bool:
    return not _BLANK.search(pattern)


def fill(template: str, filling: Mapping[str, str]) -> str:
    """A blank that `filling` does not name stays a blank."""
    return _BLANK.sub(lambda match: filling.get(match[1], match[0]), template)


def match(pattern: str, text: str) -> dict[str, str] | None:
    """What fills the blanks, or None if the text does not fit."""
    names, expression = _backwards(pattern)
    if not (found := expression.fullmatch(text[::-1])):
        return None
    pairs = [(name, own[::-1]) for name, own in zip(names, found.groups(), strict=True) if name]
    if len(filling := dict(pairs[::-1])) == len(set(pairs)):
        return filling
    # A name that stands twice came out differently. Only a search finds a split that agrees.
    if len(text) ** (len(filling) + names.count(None)) > _MOST_TRIES:
        return None
    found = _searching(pattern).fullmatch(text)
    return found.groupdict() if found else None


@lru_cache(maxsize=2**16)
def _backwards(pattern: str) -> tuple[list[str | None], re.Pattern[str]]:
    """The blanks from the last on, and an expression for the reversed text that never runs away.

    Earlier blanks take as much as they can. Read backwards, each takes as little as it can, and
    that choice never has to be undone.
    """
    pieces = _BLANK.split(pattern)[::-1]
    names: list[str | None] = [*pieces[1::2]]
    first, *texts = (re.escape(own[::-1]) for own in pieces[::2])
    steps = [
        f"({_WITHIN_A_LEVEL}{'+' if name else '*'}?){text}"
        for name, text in zip(names, texts, strict=True)
    ]
    return names, re.compile("".join([first, *(f"(?>{own})" for own in steps[:-1]), *steps[-1:]]))


@lru_cache(maxsize=2**16)
def _searching(pattern: str) -> re.Pattern[str]:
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
