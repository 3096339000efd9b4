"""What a model defines, what a name means where it is used, and the order to build things in."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from relwatch.adapters.open_psa.elements import ROOT, Element
from relwatch.models.errors import InputError, suggestion

GATE, BASIC_EVENT, HOUSE_EVENT = "gate", "basic-event", "house-event"
PARAMETER, GROUP = "parameter", "CCF-group"
EVENTS = (GATE, BASIC_EVENT, HOUSE_EVENT)
_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, PARAMETER, GROUP)}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_OWN_ATTRIBUTES = {PARAMETER: ("unit",), GROUP: ("model",)}

_EVENT_TREES = ("event trees", "Keep the fault trees in a file of their own, and solve that.")
_PHASES = ("alignments and phases", "Remove it, and solve each phase with its house events set.")
_EXTERN = ("extern functions", "Write the function as an expression.")
_UNSUPPORTED = {
    **dict.fromkeys(
        (
            *("define-event-tree", "define-initiating-event", "define-initiating-event-group"),
            *("define-consequence", "define-consequence-group", "define-rule"),
            *("test-initiating-event", "test-functional-event"),
        ),
        _EVENT_TREES,
    ),
    **dict.fromkeys(("define-alignment", "define-mission", "define-phase"), _PHASES),
    **dict.fromkeys(("define-extern-library", "define-extern-function"), _EXTERN),
    "extern-function": _EXTERN,
    "define-substitution": ("substitutions", "State the rule in the gates, with <not>."),
}

Built = TypeVar("Built")


def refusal(element: Element, what: str, known: Iterable[str]) -> InputError:
    if element.tag in _UNSUPPORTED:
        feature, remedy = _UNSUPPORTED[element.tag]
        return element.error(
            f"<{element.tag}> could change the result, and {feature} are not supported. {remedy}"
        )
    names = sorted(known)
    remedy = suggestion(element.tag, names) or f" Use one of: {', '.join(names)}."
    return element.error(f"<{element.tag}> is not supported as {what}.{remedy}")


@dataclass(frozen=True, eq=False)
class Definition:
    kind: str
    name: str
    """As results show it: the full path if it is private."""
    scope: str
    """The path of its container with a closing dot, or nothing at the top."""
    element: Element

    def __str__(self) -> str:
        return f'{self.kind.replace("-event", " event")} "{self.name}"'


class Definitions:
    """Events of all kinds share one name space. Parameters and groups each have their own."""

    def __init__(self, root: Element) -> None:
        self.all: list[Definition] = []
        self.trees: list[str] = []
        self._public: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}
        containers: dict[str, Element] = {}
        root.allow("name", "version")
        waiting = [(child, "", False) for child in reversed(root.children)]
        while waiting:
            element, scope, private = waiting.pop()
            private = _is_private(element, private)
            if element.tag in _KINDS:
                self._define(_KINDS[element.tag], element, scope, private)
                continue
            if element.tag not in _CONTAINERS:
                raise refusal(element, f"a part of <{ROOT}>", (*_KINDS, *_CONTAINERS))
            element.allow("name", "role")
            if element.tag != "model-data":
                path = scope + element.required("name")
                if containers.setdefault(path, element) is not element:
                    raise _twice(path, element, containers[path])
                if not scope:
                    self.trees.append(path)
                scope = f"{path}."
            waiting.extend((child, scope, private) for child in reversed(element.children))

    def _define(self, kind: str, element: Element, scope: str, private: bool) -> None:
        element.allow("name", "role", *_OWN_ATTRIBUTES.get(kind, ()))
        name = element.required("name")
        definition = Definition(kind, scope + name if private else name, scope, element)
        self.all.append(definition)
        for table, key in ((self._public, definition.name), (self._by_path, scope + name)):
            first = table.setdefault((_space(kind), key), definition)
            if first is not definition:
                raise _twice(name, element, first.element)

    def define_member(self, element: Element, group: Definition) -> Definition:
        self._define(
            BASIC_EVENT, element, group.scope, group.name != group.element.required("name")
        )
        return self.all[-1]

    def of_kind(self, kind: str) -> list[Definition]:
        return [definition for definition in self.all if definition.kind == kind]

    def find(self, name: str, kind: str, scope: str) -> Definition | None:
        """In the own container, among the public names, then in the containers further out."""
        space = _space(kind)
        found = self._by_path.get((space, scope + name)) or self._public.get((space, name))
        while scope and not found:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
            found = self._by_path.get((space, scope + name))
        return found

    def unknown(self, element: Element, kind: str, user: Definition) -> InputError:
        name = element.required("name")
        known = [key for space, key in self._public if space == _space(kind)]
        hidden = next((key for key in known if key.endswith(f".{name}")), None)
        remedy = f' A private one is named by its path: "{hidden}".' if hidden else ""
        return element.error(
            f'{user} names "{name}", which is no {_space(kind)} of this model.'
            + (remedy or suggestion(name, known) or " Define it, or include the file that does.")
        )

    def fingerprint(self) -> str:
        content = sorted(
            json.dumps([d.name, d.scope, [_canonical(element) for element in d.element.walk()]])
            for d in self.all
        )
        return hashlib.sha256("\n".join(content).encode()).hexdigest()


def _space(kind: str) -> str:
    return "event" if kind in EVENTS else kind


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "public", "private"):
        raise element.error(f'the role "{role}" is unknown. Write "public" or "private".')
    return inherited if role is None else role == "private"


def _twice(name: str, element: Element, first: Element) -> InputError:
    return element.error(
        f'"{name}" is defined twice, first at {first.where}. Remove or rename one of them.'
    )


def _canonical(element: Element) -> tuple[str, int, list[tuple[str, str]]]:
    attributes = dict(element.attributes)
    if element.tag in ("float", "int"):
        attributes["value"] = repr(float(attributes["value"]))
    return element.tag, len(element.children), sorted(attributes.items())


def used_first(uses: Mapping[Definition, list[Definition]]) -> list[Definition]:
    """The keys, each after those that it uses."""
    ordered: dict[Definition, None] = {}
    for start in uses:
        trail = {} if start in ordered else {start: iter(uses[start])}
        path = list(trail)
        while path:
            used = next(trail[path[-1]], None)
            if used is None:
                del trail[path[-1]]
                ordered[path.pop()] = None
            elif used in trail:
                names = [step.name for step in (*path[path.index(used) :], used)]
                shown = names if len(names) <= 12 else [*names[:6], "…", *names[-5:]]
                raise used.element.error(
                    f"{used} depends on itself: {' → '.join(shown)}. Break the cycle."
                )
            elif used not in ordered:
                trail[used] = iter(uses[used])
                path.append(used)
    return list(ordered)


def fold(top: Element, build: Callable[[Element, list[Built]], Built]) -> Built:
    """Builds each element from what its children gave."""
    built: dict[Element, Built] = {}
    for element in reversed(list(top.walk())):
        built[element] = build(element, [built.pop(child) for child in element.children])
    return built[top]
