"""From XML files to a tree of elements that know their file and line."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from relwatch.adapters.text import Text, read_text
from relwatch.models.errors import InputError, suggestion

ROOT = "opsa-mef"
_REMARKS = ("label", "attributes")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_DECLARED = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""")
_LARGEST = 256 * 2**20
_WHOLE_FILE = f"xpointer(/{ROOT}/*)"


@dataclass(eq=False, repr=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    where: str
    children: list["Element"] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def required(self, attribute: str) -> str:
        if not self.attributes.get(attribute):
            raise self.error(f'<{self.tag}> has no {attribute}. Add {attribute}="…".')
        return self.attributes[attribute]

    def allow(self, *known: str) -> None:
        """An attribute that nothing reads might have been meant to change the result."""
        for name in self.attributes:
            if name not in known:
                remedy = suggestion(name, known) or " Remove it, or move it into <attributes>."
                raise self.error(f'<{self.tag}> does not take "{name}".{remedy}')

    def holding(self, number: int) -> list["Element"]:
        if len(self.children) != number:
            raise self.error(
                f"<{self.tag}> holds {len(self.children)} elements, but takes {number or 'none'}."
                + (
                    " Remove the others."
                    if len(self.children) > number
                    else " Add what is missing."
                )
            )
        return self.children

    def walk(self) -> Iterator["Element"]:
        """Itself and all below it, in the order of the file."""
        stack = [self]
        while stack:
            element = stack.pop()
            yield element
            stack.extend(reversed(element.children))


def read_elements(path: Path, warnings: list[str]) -> Element:
    """The root, with included files in place, and without labels and free attributes."""
    root = _parse(path, warnings)
    if root.tag != ROOT:
        raise root.error(f"starts with <{root.tag}>. An Open-PSA model starts with <{ROOT}>.")
    seen = {path.resolve()}
    parents = [(root, path)]
    while parents:
        parent, origin = parents.pop()
        waiting = [(child, origin) for child in reversed(parent.children)]
        parent.children = []
        while waiting:
            child, origin = waiting.pop()
            if child.tag.rpartition(":")[2] == "include":
                origin = _included(child, origin, seen)
                other = _parse(origin, warnings)
                content = other.children if other.tag == ROOT else [other]
                waiting.extend((element, origin) for element in reversed(content))
            else:
                parent.children.append(child)
                if child.children:
                    parents.append((child, origin))
    return root


def _included(element: Element, origin: Path, seen: set[Path]) -> Path:
    element.allow("file", "href", "xpointer")
    element.holding(0)
    if element.attributes.get("xpointer", _WHOLE_FILE) != _WHOLE_FILE:
        raise element.error("an xpointer to part of a file is not supported. Include all of it.")
    name = element.attributes.get("href") or element.required("file")
    path = origin.parent / name.replace("\\", "/")
    try:
        found = path.is_file()
    except OSError:
        found = False
    if not found:
        raise element.error(f'includes "{name}", which is no file. Give its path from this file.')
    if path.resolve() in seen:
        raise element.error(f'"{name}" is part of the model already. Include each file once.')
    seen.add(path.resolve())
    return path


def _text(path: Path) -> Text:
    """Editors convert a file and leave its declaration, so that counts only for a code page."""
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path}: is larger than {_LARGEST >> 20} MiB. Is it the right file?")
        raw = path.read_bytes()
        raw.decode("utf-8")
    except OSError:
        pass
    except UnicodeDecodeError:
        declared = _DECLARED.match(raw)
        if declared and not (name := declared[1].decode()).lower().startswith("utf"):
            try:
                return read_text(path, codecs.lookup(name).name)
            except (LookupError, UnicodeError):
                raise InputError(
                    f'{path}:1: the encoding "{name}" is unknown. Save the file as UTF-8.'
                ) from None
    return read_text(path)


def _parse(path: Path, warnings: list[str]) -> Element:
    text, guessed = _text(path)
    if guessed:
        warnings.append(f"{path}: is not UTF-8, and was read as {guessed}. Check accented names.")
    parser = expat.ParserCreate("utf-8")
    file = str(path)
    document = Element("", {}, file)
    open_elements = [document]
    remark_depth = 0

    def here() -> str:
        return f"{file}:{parser.CurrentLineNumber}"

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal remark_depth
        if remark_depth or (tag in _REMARKS and len(open_elements) > 1):
            remark_depth += 1
            return
        own = {k: v.strip() for k, v in attributes.items() if not k.startswith(("xml", "xsi:"))}
        element = Element(tag, own, here())
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(tag: str) -> None:
        nonlocal remark_depth
        if remark_depth:
            remark_depth -= 1
        else:
            open_elements.pop()

    def characters(content: str) -> None:
        if not remark_depth and content.strip():
            raise InputError(
                f'{here()}: <{open_elements[-1].tag}> holds the text "{content.strip()[:40]}". '
                'Write a number as <float value="…"/>, and a remark as <label>.'
            )

    def entity(name: str, *_: object) -> None:
        raise InputError(
            f'{here()}: the entity "{name}" is not supported. Write its text in place, or use '
            '<include file="…"/>.'
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(_DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text), True)
    except expat.ExpatError as error:
        inside = open_elements[-1]
        hint = f" Check <{inside.tag}>, opened at {inside.where}." if inside.tag else ""
        raise InputError(
            f"{path}:{error.lineno}: is not well-formed XML: {expat.ErrorString(error.code)}."
            + (hint or f" An Open-PSA model is one <{ROOT}> element.")
        ) from None
    return document.children[0]
