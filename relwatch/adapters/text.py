"""From a file's bytes to text, however it was saved."""

import codecs
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from relwatch.models.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "windows-1252",
    "cp850",
    "mac-roman",
    "windows-1250",
    "windows-1251",
    "gbk",
    "cp932",
    "cp949",
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an old Office file",
    b"\x1f\x8b": "compressed",
}


class Text(NamedTuple):
    text: str
    guessed: str | None
    """The code page, if the file does not say which one it is in."""


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: Path, encoding: str | None = None, expected: Collection[str] = ()) -> Text:
    return text_of(read_bytes(path), path, encoding, expected)


def text_of(
    raw: bytes, path: Path, encoding: str | None = None, expected: Collection[str] = ()
) -> Text:
    """Of the old code pages, the one in which most `expected` words appear is taken.

    `path` only names the file in messages.
    """
    for magic, what in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise InputError(f"{path}: is {what}, not text. Unpack it, or save it as text (CSV).")
    encoding = encoding or _marked(raw)
    try:
        decoded, guessed = raw.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        # Valid sequences beside the bad one mean damaged UTF-8, which no code page would mend.
        if encoding or _mostly_utf8(raw):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}:{line}: is not valid {encoding or 'UTF-8'} here. Save it again as UTF-8."
            ) from None
        words = [word.casefold() for word in expected if not word.isascii()]

        def matches(page: str) -> int:
            folded = raw.decode(page, "replace").casefold()
            return sum(word in folded for word in words)

        guessed = max(_CODE_PAGES, key=matches)
        decoded = raw.decode(guessed, "replace")
    lines = decoded.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\r\n", "\n")
    lines = lines.replace("\r\n", "\n").replace("\r", "\n")
    return Text(unicodedata.normalize("NFC", lines.replace("\xa0", " ")), guessed)


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) * 0.6:
            return encoding
    return None


def _mostly_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad
