"""A block diagram with each block's present state, ready to be written as SVG."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from relwatch.daemon.console.diagram.layout import Bundle, laid_out
from relwatch.daemon.console.diagram.sketch import Box, Point
from relwatch.models.errors import counted
from relwatch.models.history.record import State
from relwatch.models.plant.plant import HIDDEN, Plant
from relwatch.models.plant.structure import Logic, bottom_up, is_true

_CAPTIONS = {
    "up": "up",
    "failed": "✕ failed",
    "maintenance": "◆ maintenance",
    "unknown": "? unknown",
    "warning": "▲ no backup left",
}


@dataclass(frozen=True)
class Shape:
    x: float
    y: float
    width: float
    height: float
    label: str
    state: str
    caption: str
    title: str
    """The label in full."""
    component: str | None = None
    path: str | None = None


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    wires: str
    """As an SVG path."""
    joints: list[Point]
    notes: list[tuple[Point, str]]
    frames: list[Shape]
    blocks: list[Shape]


@dataclass(frozen=True)
class Painter:
    plant: Plant
    states: Mapping[str, State]
    """Per component."""
    down: Collection[str]
    """The basic events that are true."""
    exposed: Collection[str]
    """Those that have become single points of failure."""

    def drawing(self, system: str, path: str = "", widest: float = 1200) -> Drawing:
        others = {
            name: own.fails_when for name, own in self.plant.systems.items() if name != system
        }
        top, named = self.plant.systems[system].fails_when, {**others, **self.plant.subsystems}
        names = {logic: name for name, logic in named.items() if logic is not top}
        whole = laid_out(top, names, path, widest)
        wires = ("M" + "L".join(f"{x:g} {y:g}" for x, y in points) for points in whole.wires)
        return Drawing(
            whole.width,
            whole.height,
            "".join(wires),
            list(dict.fromkeys(whole.joints)),
            whole.notes,
            [self._shape(at, box) for at, box in whole.frames],
            [self._shape(at, box) for at, box in whole.blocks],
        )

    def _state(self, event: str) -> str:
        owner, aspect = self.plant.leaves[event]
        own = self.states.get(owner, "unknown")  # the record does not tell a machine's state
        if event in self.down:
            return own
        if event in self.exposed:
            return "warning"
        return "up" if own == "up" and aspect != HIDDEN else "unknown"

    def _shape(self, at: Point, box: Box) -> Shape:
        place = (*at, box.width, box.height, box.label)
        if isinstance(box.part, str):
            state, owner = self._state(box.part), self.plant.leaves[box.part].owner
            component = owner if owner in self.states else None
            return Shape(*place, state, _CAPTIONS[state], box.part, component)
        state, caption = self._summed_up(box.part, folded=box.path is not None)
        return Shape(*place, state, caption, box.label, path=box.path)

    def _summed_up(self, part: Logic, *, folded: bool) -> tuple[str, str]:
        events = [own for own in bottom_up(part) if isinstance(own, str)]
        down = [self._state(own) for own in events if own in self.down]
        if not isinstance(part, Bundle) and is_true(part, self.down):
            state = "maintenance" if set(down) == {"maintenance"} else "failed"
            return state, _CAPTIONS[state] + f", {len(down):,} down" * folded
        if not folded:
            return "up", ""
        if down:
            return "warning", f"▲ {len(down):,} of {len(events):,} down"
        if events and all(self._state(own) == "unknown" for own in events):
            return "unknown", f"? {counted(len(events), 'block')}, unknown"
        return "up", f"{counted(len(events), 'block')}, none down"
