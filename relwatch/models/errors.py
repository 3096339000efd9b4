"""The one error that blames the input, and the wording that messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """The input is at fault. The message says where, what, and how to mend it."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean "x"?' for the nearest known name, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def listing(names: Sequence[str], most: int = 5) -> str:
    """'A, B and C', or 'A, B and 7 more'."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    """'1 failure', '1,200 failures'."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
