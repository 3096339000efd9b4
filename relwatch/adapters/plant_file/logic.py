"""From what a system or subsystem says to failure logic, with names resolved."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from relwatch.adapters.plant_file.components import Components
from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.plant_file.included_trees import IncludedTrees, Tree, TreeReader, events_of
from relwatch.adapters.plant_file.system_forms import (
    GateForm,
    NetworkForm,
    SubsystemForm,
    VoteForm,
)
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import suggestion
from relwatch.models.plant.plant import DETECTED, HIDDEN, Plant
from relwatch.models.plant.structure import (
    Gate,
    Link,
    Logic,
    Network,
    Not,
    bottom_up,
    degrading_vote,
    renamed,
)


class LogicReader:
    """A system may name components, their modes, machines, subsystems and other systems."""

    def __init__(
        self,
        document: Document,
        form: PlantForm,
        plant: Plant,
        components: Components,
        read_tree: TreeReader,
    ) -> None:
        self._document, self._plant, self._components = document, plant, components
        self._known: dict[str, Logic] = {leaf: leaf for leaf in plant.leaves}
        for name, own in plant.components.items():
            if own.modes[0].name != name:  # so that cut sets name the modes
                self._known[name] = Gate(1, tuple(mode.name for mode in own.modes))
        self.built: dict[str, Logic] = {}
        parts: dict[str, SubsystemForm] = {**form.subsystems, **form.systems}
        self.included = IncludedTrees(document, read_tree)
        for name, part in parts.items():
            if part.fault_tree:
                self.included.read(name, part.fault_tree, (_section(form, name), name))
        uses = self._uses(form, parts)
        constants = self.included.settle(
            uses, lambda name: name in plant.leaves or components.expanded(name) != [name]
        )
        self._known |= {name: name for name in constants}
        for name in self._in_order(form, uses):
            section = _section(form, name)
            self._owner = f'{section.removesuffix("s")} "{name}"'
            self.built[name] = self._whole(parts[name], (section, name))
            self._known.setdefault(name, self.built[name])
            parts_of = bottom_up(self.built[name]) if name in form.systems else [name]
            if not any(isinstance(part, str) for part in parts_of):
                raise document.error((section, name), f"{self._owner} depends on no component.")

    def _uses(self, form: PlantForm, parts: Mapping[str, SubsystemForm]) -> dict[str, list[str]]:
        """Per system or subsystem, the others that it cannot do without."""
        for name in form.subsystems:
            if name in self._known or name in self._components.groups or name in form.systems:
                told = f'"{name}" is a subsystem, and something else too. Rename one of them.'
                raise self._document.error(("subsystems", name), told)
        return {
            name: [
                used
                for used in _names(part, self.included.trees.get(name))
                if used in parts and used not in self._known and used not in self._components.groups
            ]
            for name, part in parts.items()
        }

    def _in_order(self, form: PlantForm, uses: Mapping[str, list[str]]) -> list[str]:
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            told = f'"{loop[0]}" contains itself: {" → ".join(loop)}. Remove one of these uses.'
            raise self._document.error((_section(form, loop[0]), loop[0]), told) from None

    def _whole(self, part: SubsystemForm, place: KeyPath) -> Logic:
        if part.network is not None:
            return self._network(part.network, (*place, "network"))
        if part.fault_tree is not None:
            return self._fault_tree(str(place[-1]), (*place, "fault_tree"))
        key = "works_when" if part.fails_when is None else "fails_when"
        return self._logic(getattr(part, key), (*place, key), works=key == "works_when")

    def _name(self, name: str, place: KeyPath) -> Logic:
        if len(self._components.expanded(name)) > 1:
            told = f'"{name}" is a group. Say how it counts: {{all: [{name}]}}, any, or at_least.'
            raise self._document.error(place, told)
        [name] = self._components.expanded(name)
        if name not in self._known:
            hint = suggestion(name, self._known) or ' Add it under "components".'
            raise self._document.error(
                place, f'{self._owner} names "{name}", which is no component.{hint}'
            )
        if (machine := self._plant.machines.get(name)) and not machine.failed:
            told = (
                f'machine "{name}" has no "failed" states. List them, or name a state: '
                f'"{name}.STATE".'
            )
            raise self._document.error(place, told)
        return self._known[name]

    def _inputs(
        self, given: list[str] | list[str | GateForm], place: KeyPath
    ) -> list[tuple[str | GateForm, KeyPath]]:
        inputs: list[tuple[str | GateForm, KeyPath]] = []
        seen = set()
        for i, entry in enumerate(given):
            for own in self._components.expanded(entry) if isinstance(entry, str) else [entry]:
                if isinstance(own, str) and own in seen:
                    told = f'{self._owner} lists "{own}" twice in one gate. Correct or remove one.'
                    raise self._document.error((*place, i), told)
                seen.add(own if isinstance(own, str) else None)
                inputs.append((own, (*place, i)))
        return inputs

    def _logic(self, form: str | GateForm, place: KeyPath, *, works: bool) -> Logic:
        if isinstance(form, str):
            return self._name(form, place)
        if form.opposite is not None:
            return Not(self._logic(form.opposite, (*place, "not"), works=works))
        if form.vote is not None:
            return self._vote(form.vote, (*place, "vote"))
        key = "all" if form.all else "any" if form.any else "of"
        inputs = [
            self._logic(*own, works=works)
            for own in self._inputs(getattr(form, key), (*place, key))
        ]
        needed = form.at_least or (len(inputs) if form.all else 1)
        if needed > len(inputs):
            raise self._document.error(
                place, f"at least {needed} of {len(inputs)} can never be true."
            )
        # k of n have to work, so it takes n - k + 1 failures.
        return Gate(len(inputs) - needed + 1 if works else needed, tuple(inputs))

    def _vote(self, form: VoteForm, place: KeyPath) -> Logic:
        dropped: list[Logic] = []
        silent: list[Logic] = []
        for name, where in self._inputs(form.of, (*place, "of")):
            if not isinstance(name, str) or (component := self._plant.components.get(name)) is None:
                hint = suggestion(str(name), self._plant.components)
                raise self._document.error(
                    where, f'a vote takes components, and "{name}" is none.{hint}'
                )
            flagged = [f"{name}.{aspect}" for aspect in form.drops or [DETECTED]]
            others = [mode.name for mode in component.modes if mode.name not in flagged]
            if f"{name}.{DETECTED}" in flagged:
                others = [f"{name}.{HIDDEN}"] * any(
                    self._plant.can_hide(m.name) or m.probability for m in component.modes
                )
            dropped.append(Gate(1, tuple(self._name(own, (*place, "drops")) for own in flagged)))
            silent.append(Gate(1, tuple(others)))
        needs = [form.needs.get(left, 0) for left in range(1, len(dropped) + 1)]
        for left, (before, needed) in enumerate(zip([0, *needs], needs, strict=False), start=1):
            if not 1 <= needed <= before + 1:
                told = (
                    f'"needs" has to say, for each number of inputs left from 1 to {len(needs)}, '
                    "how many must work: at most one more than with one fewer. Correct the entry "
                    f"for {left}."
                )
                raise self._document.error((*place, "needs"), told)
        return degrading_vote(dropped, silent, needs, fails_with_none=form.none_left == "fails")

    def _fault_tree(self, owner: str, place: KeyPath) -> Logic:
        tree, stand_ins = self.included.trees[owner], self.included.stand_ins[owner]
        meanings = {
            name: stand_ins.get(name) or self._name(name, place) for name in events_of(tree)
        }
        return renamed(tree.logic, meanings)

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


def _names(part: SubsystemForm, tree: Tree | None) -> Iterator[str]:
    if tree:
        yield from (name for name in events_of(tree) if name not in tree.probabilities)
    links = part.network.links if part.network else []
    stack = [part.fails_when, part.works_when, *(link.through for link in links)]
    while stack:
        if isinstance(logic := stack.pop(), GateForm):
            stack += logic.all or logic.any or logic.of or [logic.opposite]
        elif logic is not None:
            yield logic


def _section(form: PlantForm, name: str) -> str:
    return "systems" if name in form.systems else "subsystems"
