"""The fault trees that a plant file includes, and which of their events are only constants."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from relwatch.adapters.plant_file.components import constant
from relwatch.adapters.plant_file.system_forms import FaultTreeForm
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import listing
from relwatch.models.plant.plant import Component
from relwatch.models.plant.structure import Logic, bottom_up
from relwatch.models.traversal import inputs_first


class Tree(Protocol):
    @property
    def logic(self) -> Logic: ...

    @property
    def probabilities(self) -> Mapping[str, float]:
        """Of the basic events that do not depend on time."""

    @property
    def common_causes(self) -> tuple[str, ...]: ...

    @property
    def fingerprint(self) -> str: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...


TreeReader = Callable[[Path, str | None], Tree]


class IncludedTrees:
    def __init__(self, document: Document, read_tree: TreeReader) -> None:
        self._document, self._read_tree = document, read_tree
        self.trees: dict[str, Tree] = {}
        """By the system or subsystem whose logic each is."""
        self.constants: dict[str, Component] = {}
        """The basic events that the plant file does not describe."""
        self.stand_ins: dict[str, dict[str, str]] = {}
        """Per tree, the events that are constants, each with its name among `constants`."""
        self.warnings: list[str] = []
        self._files: dict[str, str] = {}
        self._labels: dict[tuple[str, str], str] = {}

    def read(self, owner: str, form: FaultTreeForm, place: KeyPath) -> None:
        tree = self._read_tree(self._document.path.parent / form.file, form.top)
        if tree.common_causes:
            told = (
                f"the tree has the common-cause groups {listing(tree.common_causes)}. State them "
                'under "common_causes" instead.'
            )
            raise self._document.error((*place, "fault_tree"), told)
        self.trees[owner], self._files[owner] = tree, form.file
        self.warnings += tree.warnings

    def settle(self, uses: dict[str, list[str]], is_described: Callable[[str], bool]) -> list[str]:
        """Adds to `uses`, and returns the constants whose names other logic may use too.

        An event with a probability is a constant, unless the plant has something of its name that
        the tree can use without a loop. That is settled before any logic is built, so that it does
        not depend on the order of that.
        """
        named = []
        for owner, tree in self.trees.items():
            stand_ins = self.stand_ins[owner] = {}
            for name in events_of(tree):
                if name not in tree.probabilities or is_described(name):
                    continue
                if name in uses and owner not in inputs_first([name], uses.__getitem__):
                    uses[owner].append(name)
                    continue
                stand_ins[name] = self._constant(name, tree.probabilities[name], self._files[owner])
                named += [name] * (name not in uses)
        return named

    def _constant(self, name: str, probability: float, file: str) -> str:
        """Trees share an event if they agree on its probability."""
        key = name, f"{probability:.9g}"
        if key not in self._labels:
            label = self._labels[key] = f"{name} ({file})" if name in self.constants else name
            modes = (constant(label, probability),)
            self.constants[label] = Component(label, None, modes, is_condition=True)
            if label != name:
                self.warnings.append(
                    f'{file} gives "{name}" the probability {probability:g}, and another tree '
                    f"{self.constants[name].modes[0].probability:g}, so they count as independent "
                    'events. If they are one, state it under "components".'
                )
        return self._labels[key]


def events_of(tree: Tree) -> list[str]:
    return [part for part in bottom_up(tree.logic) if isinstance(part, str)]
