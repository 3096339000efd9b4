"""From `fails_when`, `works_when` and `network` to failure logic, with names resolved."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from relwatch.adapters.plant_file.forms import GateForm, NetworkForm, PlantForm, SubsystemForm
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import suggestion
from relwatch.models.plant.structure import Gate, Link, Logic, Network


def system_logic(document: Document, form: PlantForm) -> dict[str, Logic]:
    """Per system. A system may name components, subsystems and other systems."""
    for name in form.subsystems:
        for others, noun in ((form.components, "component"), (form.systems, "system")):
            if name in others:
                told = f'"{name}" is both a subsystem and a {noun}. Rename one of them.'
                raise document.error(("subsystems", name), told)
    parts: dict[str, SubsystemForm] = {**form.subsystems, **form.systems}
    uses = {
        name: [used for used in _names(part) if used in parts and used not in form.components]
        for name, part in parts.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        section = "systems" if loop[0] in form.systems else "subsystems"
        told = f'"{loop[0]}" contains itself: {" → ".join(loop)}. Remove one of these uses.'
        raise document.error((section, loop[0]), told) from None
    known: dict[str, Logic] = {name: name for name in form.components}
    built = {}
    for name in order:
        section = "systems" if name in form.systems else "subsystems"
        built[name] = _Translator(document, known, (section, name)).whole(parts[name])
        known.setdefault(name, built[name])
    return {name: built[name] for name in form.systems}


def _names(part: SubsystemForm) -> Iterator[str]:
    links = part.network.links if part.network else []
    stack = [part.fails_when, part.works_when, *(link.through for link in links)]
    while stack:
        if isinstance(logic := stack.pop(), GateForm):
            stack += logic.all or logic.any or logic.of or []
        elif logic is not None:
            yield logic


class _Translator:
    def __init__(self, document: Document, known: dict[str, Logic], place: tuple[str, str]) -> None:
        self._document, self._known, self._place = document, known, place
        self._owner = f'{place[0].removesuffix("s")} "{place[1]}"'

    def whole(self, part: SubsystemForm) -> Logic:
        if part.network is not None:
            return self._network(part.network, (*self._place, "network"))
        key = "works_when" if part.fails_when is None else "fails_when"
        return self._logic(getattr(part, key), (*self._place, key), works=key == "works_when")

    def _logic(self, form: str | GateForm, place: KeyPath, *, works: bool) -> Logic:
        if isinstance(form, str):
            if form not in self._known:
                hint = suggestion(form, self._known) or ' Add it under "components".'
                told = f'{self._owner} names "{form}", which is no component.{hint}'
                raise self._document.error(place, told)
            return self._known[form]
        key = "all" if form.all else "any" if form.any else "of"
        given, seen = getattr(form, key), set()
        for i, entry in enumerate(given):
            if isinstance(entry, str):
                if entry in seen:
                    told = (
                        f'{self._owner} lists "{entry}" twice in one gate. Correct or remove one.'
                    )
                    raise self._document.error((*place, key, i), told)
                seen.add(entry)
        inputs = [
            self._logic(entry, (*place, key, i), works=works) for i, entry in enumerate(given)
        ]
        needed = form.at_least or (len(inputs) if form.all else 1)
        # k of n have to work, so it takes n - k + 1 failures.
        return Gate(len(inputs) - needed + 1 if works else needed, tuple(inputs))

    def _network(self, form: NetworkForm, place: KeyPath) -> Network:
        links, places = [], []
        for i, link in enumerate(form.links):
            through = None
            if link.through is not None:
                through = self._logic(link.through, (*place, "links", i, "through"), works=True)
            start, end = link.between or (link.start or "", link.to or "")
            ways = [(start, end), (end, start)] if link.between else [(start, end)]
            links += [Link(*way, through) for way in ways]
            places.append((i, start, end))
        network = Network(form.start, form.to, tuple(links))
        reached = {form.start, *(link.end for link in network.reachable_links)}
        if form.to not in reached:
            told = f'{self._owner} has no path from "{form.start}" to "{form.to}". Check the names.'
            raise self._document.error(place, told)
        perfect = Network(form.start, form.to, tuple(k for k in links if k.through is None))
        if form.to in {form.start, *(link.end for link in perfect.reachable_links)}:
            told = f'{self._owner} cannot fail: one of its paths has no "through" on any link.'
            raise self._document.error(place, told)
        backwards = Network(form.to, form.start, tuple(Link(k.end, k.start, None) for k in links))
        useful = reached & {form.to, *(link.end for link in backwards.reachable_links)}
        ends = [junction for _, *pair in places for junction in pair] + [form.start, form.to]
        for i, *pair in places:
            for junction in pair:
                if junction not in useful or ends.count(junction) == 1:
                    hint = suggestion(junction, set(ends) - {junction}) or " Check its links."
                    told = f'junction "{junction}" of {self._owner} is a dead end.{hint}'
                    raise self._document.error((*place, "links", i), told)
        return network
