"""Components from their forms: types filled in, groups counted out, modes and tests checked."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

from relwatch.adapters.plant_file.component_forms import ComponentForm, ModeForm
from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.plant.laws import Law, effective_rate
from relwatch.models.plant.plant import DETECTED, HIDDEN, Component, Mode, ProofTest
from relwatch.models.plant.priors import BARE_DURATION_SHAPE, BARE_RATE_SHAPE, Prior

MOST_COMPONENTS = 100_000
TOO_MANY = f"has more than {MOST_COMPONENTS:,} components. Split it into several plants."
_WAYS = ("failure_rate", "life", "probability")
_ALL_WAYS = {*_WAYS, "mechanisms", "modes"}
_COMPETING = {"failure_rate", "mechanisms"}
"""The two ways to fail that can stand side by side."""
_NEVER = Prior(math.inf)


def constant(name: str, probability: float) -> Mode:
    return Mode(name, Prior(0), _NEVER, 1, _NEVER, probability=probability)


def _filled(own: ModeForm, shared: ModeForm, keys: Iterable[str]) -> dict[str, object]:
    """What `own` takes from `shared`. One way to fail replaces another."""
    stated = {way for way in _ALL_WAYS if getattr(own, way, None) is not None}
    replaced = (_ALL_WAYS - _COMPETING if stated <= _COMPETING else _ALL_WAYS) if stated else set()
    return {
        key: getattr(shared, key)
        for key in keys
        if getattr(own, key) is None and key not in replaced
    }


def _within(component: ComponentForm, mode: ModeForm) -> ModeForm:
    """The mode with what it takes from its component."""
    keys = ["repair_time", "repair_law", "coverage", "hidden_repair_time"]
    repair = mode.repair_time or component.repair_time
    if component.replace_at and mode.life and not (repair and math.isinf(repair.prior().mean)):
        keys.append("replace_at")
    return mode.model_copy(update=_filled(mode, component, keys))


class Components:
    def __init__(self, document: Document, form: PlantForm, zone: ZoneInfo) -> None:
        self._document, self._form, self._zone = document, form, zone
        self.groups: dict[str, list[str]] = {}
        self.entries: dict[str, str] = {}
        """Per component, the key under which it is stated."""
        if sum(own.count or 1 for own in form.components.values()) > MOST_COMPONENTS:
            raise document.error(("components",), TOO_MANY)
        self.stated = {entry: self._with_type(entry) for entry in form.components}
        self.can_be_restored: dict[str, bool] = {}
        """Per mode, whether the file says what becomes of a hidden failure."""
        self.wearing: dict[str, dict[str, ModeForm]] = {}
        """Per component that has mechanisms, the failure modes that they cause."""
        self.built: dict[str, Component] = {}
        for entry, own in self.stated.items():
            names = [entry]
            if own.count is not None:
                stem = entry + "-" * entry[-1].isdigit()
                names = self.groups[entry] = [f"{stem}{n}" for n in range(1, own.count + 1)]
            for number, name in enumerate(names):
                if name in self.entries or (name != entry and name in form.components):
                    raise self.error(
                        entry, f'"{name}" is stated twice, once through a "count". Rename one.'
                    )
                self.entries[name] = entry
                self.built[name] = self._component(name, number)

    def error(self, entry: str, message: str, key: str | None = None) -> InputError:
        """At the line of the field, which may be on the type, or else of the component."""
        return self._document.error(self.place(entry, key), message)

    def place(self, entry: str, key: str | None) -> KeyPath:
        own = self._form.components[entry]
        if key is not None and getattr(own, key) is None and own.type is not None:
            return "types", own.type, key
        return "components", entry, key or ""

    def expanded(self, name: str) -> list[str]:
        """A group's name, also with a mode after it, stands for each of its components."""
        if name in self.groups:
            return self.groups[name]
        group, _, aspect = name.rpartition(".")
        return [f"{member}.{aspect}" for member in self.groups.get(group, [])] or [name]

    def warnings(self) -> Iterator[str]:
        """Of keys that have nothing to act on."""
        stated = {name: self.stated[entry] for name, entry in self.entries.items()}
        if unreplaced := [
            name
            for name, own in stated.items()
            if own.replace_at and all(math.isinf(m.replace_at_h) for m in self.built[name].modes)
        ]:
            yield (
                f'The "replace_at" of {listing(unreplaced)} has no effect: it acts on a "life" '
                "that is repaired."
            )
        if alone := [
            name
            for name, own in stated.items()
            if own.count is None and any(test.stagger for test in own.test or ())
        ]:
            yield (
                f'The "stagger" of {listing(alone)} has no effect without a "count". Give each '
                'test its own "first".'
            )

    def _with_type(self, entry: str) -> ComponentForm:
        own = self._form.components[entry]
        if own.type is None:
            return own
        if own.type not in self._form.types:
            hint = suggestion(own.type, self._form.types) or ' Add it under "types".'
            told = f'component "{entry}" has the type "{own.type}", which is not defined.{hint}'
            raise self._document.error(("components", entry, "type"), told)
        shared = self._form.types[own.type]
        return own.model_copy(update=_filled(own, shared, vars(shared)))

    def _component(self, name: str, number: int) -> Component:
        entry = self.entries[name]
        own = self.stated[entry]
        start, end = (self._time(entry, key) for key in ("in_service", "retired"))
        if start is not None and end is not None and end <= start:
            told = f'component "{name}" is retired before it is in service. Correct one of them.'
            raise self.error(entry, told, "retired")
        tests = tuple(
            ProofTest(
                t.interval,
                (t.interval if t.first is None else t.first) + number * t.stagger,
                t.coverage,
                t.success,
                t.duration,
                t.name,
            )
            for t in own.test or ()
        )
        forms: dict[str, ModeForm] = {name: own}
        if own.failure_on_demand and all(getattr(own, way) is None for way in _ALL_WAYS):
            forms = {
                name: own.model_copy(update={"probability": own.failure_on_demand.prior().mean})
            }
        if own.modes is not None:
            if any(getattr(own, way) is not None for way in (*_WAYS, "mechanisms")):
                raise self.error(
                    entry,
                    f'"{name}" has modes, so its rates belong to them. Move them there.',
                    "modes",
                )
            if clash := {DETECTED, HIDDEN} & set(own.modes):
                raise self.error(
                    entry,
                    f'"{clash.pop()}" has a meaning for every component. Rename the mode.',
                    "modes",
                )
            forms = {f"{name}.{label}": _within(own, mode) for label, mode in own.modes.items()}
        modes = tuple(self._mode(entry, label, form) for label, form in forms.items())
        for label, form in forms.items():
            if form.mechanisms:
                self.wearing.setdefault(name, {})[label] = form
            self.can_be_restored[label] = form.hidden_repair_time is not None or any(
                t.coverage == 1 for t in tests
            )
        is_constant = any(form.probability is not None for form in forms.values())
        if is_constant and (modes[1:] or tests):
            raise self.error(
                entry, f'"{name}" has a constant probability, so it has no test or other mode.'
            )
        return Component(
            name=name,
            type=own.type,
            modes=modes,
            tests=tests,
            pooling=own.pooling or "partial",
            is_condition=own.role == "condition" or (is_constant and own.role is None),
            rate_from_life=any(
                f.life and not m.life for f, m in zip(forms.values(), modes, strict=True)
            ),
            in_service=DAWN if start is None else start,
            retired=NEVER if end is None else end,
        )

    def _mode(self, entry: str, name: str, form: ModeForm) -> Mode:
        ways = [way for way in _WAYS if getattr(form, way) is not None]
        if form.mechanisms:
            ways = ["mechanisms", *(way for way in ways if way not in _COMPETING)]
        if len(ways) > 1:
            raise self.error(
                entry, f'"{name}" has both "{ways[0]}" and "{ways[1]}". Keep one.', ways[1]
            )
        if form.probability is not None:
            return constant(name, form.probability)
        if not ways or not (form.repair_time or form.repair_law):
            key, example = ("repair_time", "8 h") if ways else ("failure_rate", "5e-5/h")
            told = f'component "{name}" has no {key}. Give it or its type one: "{key}: {example}".'
            raise self.error(entry, told)
        repair, repair_law = self._repair(entry, name, form)
        coverage = 1.0 if form.coverage is None else form.coverage
        hidden = form.hidden_repair_time.prior() if form.hidden_repair_time else _NEVER
        life = tuple(law.law() for law in form.life or ())
        if form.replace_at is not None and (
            not life or not form.replace_at or math.isinf(repair.mean)
        ):
            told = (
                '"replace_at" is an age above 0 h, for a part with a "life" that is repaired, '
                f'which "{name}" is not.'
            )
            raise self.error(entry, told, "replace_at")
        mode = Mode(name, Prior(0), repair, coverage, hidden, repair_law=repair_law)
        if form.mechanisms:
            return replace(mode, wears=True)  # its rate follows once the duties are read
        if form.failure_rate is not None:
            return replace(mode, failure_rate=form.failure_rate.prior())
        if math.isfinite(repair.mean):
            age_h = form.replace_at or math.inf
            rate = Prior(effective_rate(life, age_h), BARE_RATE_SHAPE)
            return replace(mode, failure_rate=rate, renewed_life=life, replace_at_h=age_h)
        if coverage < 1:
            raise self.error(
                entry,
                f'"{name}" ages and is never repaired, so coverage means nothing. Remove it.',
                "coverage",
            )
        return Mode(name, Prior(0), repair, 1, _NEVER, life)

    def _repair(self, entry: str, name: str, form: ModeForm) -> tuple[Prior, Law | None]:
        law = form.repair_law.law() if form.repair_law else None
        if form.repair_time is None:
            return Prior(
                1 / effective_rate([law] if law else [], math.inf), BARE_DURATION_SHAPE
            ), law
        repair = form.repair_time.prior()
        if law and not 0 < repair.mean < math.inf:
            told = (
                f'the repair of "{name}" takes no time or never ends, so it has no law. Remove it.'
            )
            raise self.error(entry, told, "repair_law")
        return repair, law

    def _time(self, entry: str, key: str) -> Instant | None:
        text = getattr(self.stated[entry], key)
        try:
            return None if text is None else instant(text, self._zone)
        except ValueError as error:
            raise self.error(entry, f"{key}: {error}", key) from None
