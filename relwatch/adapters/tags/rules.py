"""A rule of the settings file: which tags it is for, and what their values mean."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relwatch.adapters.tags import patterns
from relwatch.adapters.tags.values import Table, bit_of, plain, shown
from relwatch.adapters.validation import Form, Hours, Name, listed

Meaning = Literal["status", "modes", "reading", "counter", "ignore"]


def _texts(given: object) -> object:
    values = given if isinstance(given, list) else [given]
    return [shown(value) if isinstance(value, bool) else value for value in values]


Values = Annotated[list[str], BeforeValidator(_texts)]

_MEANINGS: tuple[Meaning, ...] = ("status", "modes", "reading", "counter", "ignore")
_BELONGS_TO = {
    "debounce": ("status", "modes"),
    "bit": ("status", "modes"),
    "wraps_at": ("counter",),
    "resets": ("counter",),
    **dict.fromkeys(("unit", "scale", "offset", "deadband", "repeat"), ("reading",)),
}
_OPPOSITES = {
    "failed": "up",
    "maintenance": "up",
    "unknown": "up",
    "running": "stopped",
    "stopped": "running",
}


class StatusValues(Form):
    up: Values = []
    running: Values = []
    stopped: Values = []
    failed: Values = []
    maintenance: Values = []
    unknown: Values = []


class Rule(Form):
    """Each feed adds the keys that name its tags."""

    component: str | None = None
    components: Annotated[list[Name], BeforeValidator(listed)] = []
    """The plant's components that have this tag. Each is unknown until it is heard."""
    status: StatusValues | None = None
    modes: dict[Name, Values] | None = None
    reading: Name | None = None
    counter: Name | None = None
    ignore: Literal[True, "true"] | None = None
    bit: Annotated[int, Field(ge=0, le=63)] | None = None
    debounce: Hours = 0
    unit: Name | None = None
    scale: float = 1
    offset: float = 0
    deadband: Annotated[float, Field(ge=0)] | None = None
    repeat: Hours = 10 / 60
    wraps_at: Annotated[int, Field(ge=2)] | None = None
    resets: bool = False
    timeout: Hours | None = None

    @property
    def pattern(self) -> str:
        raise NotImplementedError

    @cached_property
    def meaning(self) -> Meaning:
        return next(key for key in _MEANINGS if getattr(self, key) is not None)

    @cached_property
    def table(self) -> Table:
        if self.status is None:
            return Table(self.modes or {})
        stated = {word: values for word, values in vars(self.status).items() if values}
        table = Table(stated)
        if len(table.values) == 1 and not table.ranges:
            ((value, word),) = table.values.items()
            if value in (0, 1) and word in _OPPOSITES:
                table.values[int(not value)] = _OPPOSITES[word]
        return table

    @cached_property
    def tells_running(self) -> bool:
        return bool(self.status and (self.status.running or self.status.stopped))

    def word(self, value: object) -> str:
        """The status or mode that a value means. Raises ValueError."""
        word = self.table.word(plain(value) if self.bit is None else bit_of(value, self.bit))
        if word is None:
            raise ValueError(
                f'"{shown(value)}" is not listed under "{self.meaning}". Add it there, or add '
                '"*" for every other value.'
            )
        if word == "up" and self.status and self.tells_running:
            return "stopped" if self.status.running else "running"
        return word

    @model_validator(mode="after")
    def _sound(self) -> Self:
        self.exactly_one(*_MEANINGS)
        for key, meanings in _BELONGS_TO.items():
            if key in self.model_fields_set and self.meaning not in meanings:
                raise ValueError(f'"{key}" belongs with "{meanings[0]}", not "{self.meaning}".')
        if self.meaning in ("status", "modes"):
            words = {*self.table.values.values(), *(word for *_, word in self.table.ranges)}
            if len(words) < 2:
                raise ValueError(
                    f'"{self.meaning}" has to tell two things apart, such as '
                    '{failed: [2, 3], up: "*"}. Only the opposite of true or false is implied.'
                )
        if self.scale == 0 or self.repeat * 3600 < 0.999 or self.timeout == 0:
            raise ValueError('"scale" and "timeout" cannot be 0, nor "repeat" below 1 s.')
        self._check_blanks()
        return self

    def _check_blanks(self) -> None:
        known = patterns.blanks(self.pattern) | ({"component"} if self.components else set())
        if self.component and self.components:
            raise ValueError('state "component" or "components", not both.')
        if not (self.component or "component" in known or self.reading or self.ignore):
            raise ValueError(
                f'"{self.pattern}" names no component. Put {{component}} in it, or add "component".'
            )
        for template in (self.component, self.reading, self.counter, self.unit):
            if missing := patterns.blanks(template or "") - known:
                raise ValueError(
                    f'"{template}" uses {{{min(missing)}}}, which "{self.pattern}" does not have.'
                )
