"""Stochastic Petri nets: their shape in a plant file, and their checks."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from relwatch.adapters.plant_file.laws import LawForm, Span
from relwatch.adapters.validation import IS_MAPPING, Form, KeyPath, Name, NameList, PerHour, listed
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import suggestion
from relwatch.models.plant.laws import Law, Uniform
from relwatch.models.plant.machines import MOST_PER_ARC, Firing, Net, StateMachine


def _counted(given: object) -> object:
    """A place by itself stands for one token, also in a list."""
    names = listed(given) if isinstance(given, str | list) else None
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: names.count(name) for name in names}
    return given


_Weight = Annotated[int, Field(ge=1, le=MOST_PER_ARC)]
_Arcs = Annotated[
    dict[Name, _Weight],
    BeforeValidator(_counted, json_schema_input_type=Name | list[Name] | dict[Name, _Weight]),
]


class FiringForm(Form):
    description: str | None = None
    takes: _Arcs = {}
    gives: _Arcs = {}
    needs: _Arcs = {}
    """Read arcs: these tokens have to be there, and stay."""
    unless: _Arcs = {}
    """Inhibitor arcs: it does not fire while a place holds so many or more."""
    when: dict[Name, NameList] = {}
    """Machines with their states, or components with `up` or `down`."""
    rate: PerHour | None = None
    after: (
        Annotated[Annotated[Span, Tag("<text>")] | Annotated[LawForm, Tag("<mapping>")], IS_MAPPING]
        | None
    ) = None
    """A fixed delay, or the law of a random one."""
    at_once: bool | None = None
    memory: Literal["enabling", "age"] = "enabling"
    """After a break the delay is drawn afresh, or with `age` it goes on."""
    servers: Annotated[int, Field(ge=1, le=200)] = 1
    """How many sets of the tokens that it takes can be under way at once."""
    priority: int = 0
    weight: Annotated[float, Field(gt=0, le=1e12)] = 1
    """Of those due at one instant the highest priority fires. Ties are drawn by weight."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("rate", "after", "at_once")
        if self.at_once is False:
            raise ValueError('"at_once" can only be true. Give a delay in its place.')
        if self.servers > 1 and (self.at_once or not self.takes):
            raise ValueError('"servers" is for a transition with a delay that "takes" tokens.')
        if self.servers * max(self.takes.values(), default=0) > 10 * MOST_PER_ARC:
            raise ValueError("its servers take too many tokens together. Count in larger units.")
        if self.at_once and not self.takes and not self.gives.keys() & self.unless.keys():
            raise ValueError(
                "has no delay and nothing that it does stops it, so it would fire for ever. Give "
                'it a delay, or tokens that it "takes".'
            )
        return self

    def delay(self) -> float | Law | None:
        if isinstance(self.after, LawForm):
            return self.after.law()
        return Uniform(self.after, self.after) if self.after else self.rate


class NetForm(Form):
    description: str | None = None
    places: Annotated[
        dict[Name, Annotated[int, Field(ge=0, le=10 * MOST_PER_ARC)]], Field(min_length=1)
    ]
    """Each with its tokens at the start."""
    failed: _Arcs = {}
    """The net's own name is true in logic while any of these places holds so many tokens."""
    transitions: dict[Name, FiringForm] = {}


def read_nets(
    document: Document,
    forms: Mapping[str, NetForm],
    machines: Mapping[str, StateMachine],
    components: Collection[str],
) -> dict[str, Net]:
    def check(names: Collection[str], known: Collection[str], noun: str, place: KeyPath) -> None:
        for name in names:
            if name not in known:
                told = f'"{place[-1]}" names "{name}", which is no {noun}.{suggestion(name, known)}'
                raise document.error(place, told)

    def firing(net: str, name: str, form: FiringForm) -> Firing:
        place: KeyPath = ("nets", net, "transitions", name)
        arcs = {key: getattr(form, key) for key in ("takes", "gives", "needs", "unless")}
        for key, tokens in arcs.items():
            check(tokens, forms[net].places, f'place of "{net}"', (*place, key))
        check(form.when, [*machines, *components], "machine or component", (*place, "when"))
        for other, states in form.when.items():
            known = machines[other].states if other in machines else ("up", "down")
            check(states, known, "state of it", (*place, "when", other))
        when = ((other, frozenset(states)) for other, states in form.when.items())
        return Firing(
            name,
            form.delay(),
            **{key: tuple(tokens.items()) for key, tokens in arcs.items()},
            when=tuple(own for own in when if own[0] in machines or len(own[1]) == 1),
            priority=form.priority,
            weight=form.weight,
            resumes=form.memory == "age",
            servers=form.servers,
        )

    nets = {}
    for name, form in forms.items():
        if name in machines or name in components:
            told = f'"{name}" is both a net and a machine or component. Rename one.'
            raise document.error(("nets", name), told)
        check(form.failed, form.places, f'place of "{name}"', ("nets", name, "failed"))
        nets[name] = Net(
            name,
            states=tuple(form.places),
            initial=((max(form.places, key=form.places.__getitem__), 1.0),),
            failed=frozenset(form.failed),
            moves=(),
            tokens=tuple(form.places.items()),
            failed_with=tuple(form.failed.items()),
            firings=tuple(firing(name, *own) for own in form.transitions.items()),
        )
    return nets
