"""How the plant is run, and how that wears its components."""

from collections.abc import Mapping
from dataclasses import replace

from relwatch.adapters.plant_file.duties import DutyReader, Stated, in_standby, modes_of
from relwatch.adapters.plant_file.duty_forms import DutyForm, ProfileForm
from relwatch.adapters.plant_file.mechanisms import waiting, wearing
from relwatch.adapters.plant_file.rules import Names, hint
from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.validation import KeyPath
from relwatch.models.plant.operation import RUNNING, STOPPED, Operation
from relwatch.models.plant.plant import CommonCause, LoadSharing, Plant, Standby
from relwatch.models.plant.priors import Prior
from relwatch.models.wear.equivalent import designed_rates

_START_STOP = DutyForm(operating_modes=[RUNNING, STOPPED], default=RUNNING)
_LEAST_RATE = 1e-18
"""A rate of 0 would leave the failure out of the chains, though the record may give it one."""

_Profiles = dict[str, tuple[ProfileForm, KeyPath]]


def read(source: Source, plant: Plant) -> Plant:
    stated, duty_of = _stated(source, plant)
    modes = {name: modes_of(source, name, own) for name, own in stated.items()}
    components = {
        name: wearing(source, name, duty_of[name], modes[duty_of[name]])
        for name in source.components.wearing
    }
    for tie in plant.ties:
        if isinstance(tie, Standby) and tie.idle_factor != 1:
            components |= {
                n: waiting(source, tie, n, components[n]) for n in tie.members if n in components
            }
    names, profiles = Names(plant, modes, components), _profiles(source.form.profiles, ())
    operation = DutyReader(source, names).operation(stated, list(profiles.values()))
    strategies = {
        name: _strategy(source, names, name, stated, profiles) for name in source.form.strategies
    }
    _check_ties(source, plant)
    plant = replace(plant, operation=replace(operation, strategies=strategies))
    _check_profiles(source, plant.operation)
    return _with_equivalent_rates(plant) if components else plant


def _stated(source: Source, plant: Plant) -> tuple[dict[str, Stated], dict[str, str]]:
    """Every duty, and the one that each component follows."""
    components, duty_of = source.components, {}
    stated = {name: Stated(form, ("duties", name)) for name, form in source.form.duties.items()}
    for name in stated:
        if name in plant.components or name in components.groups:
            told = f'"{name}" is both a duty and a component. Rename one.'
            raise source.document.error(("duties", name), told)
    for name, entry in components.entries.items():
        own = components.stated[entry]
        if own.renewal is not None and name not in components.wearing:
            told = f'"renewal" acts on mechanisms, and "{name}" has none. Remove it.'
            raise components.error(entry, told, "renewal")
        if isinstance(own.duty, str):
            duty_of[name] = own.duty
        elif own.duty or name in components.wearing:
            duty_of[name] = name
            stated[name] = Stated(own.duty or _START_STOP, components.place(entry, "duty"))
    for name, duty in duty_of.items():
        if duty not in stated:
            remedy = hint(duty, stated) or ' Add it under "duties".'
            told = f'component "{name}" has the duty "{duty}", which is not defined.{remedy}'
            raise components.error(components.entries[name], told, "duty")
    return stated, duty_of


def _profiles(forms: Mapping[str, ProfileForm], place: KeyPath) -> _Profiles:
    return {name: (form, (*place, "profiles", name)) for name, form in forms.items()}


def _strategy(
    source: Source, names: Names, name: str, stated: Mapping[str, Stated], profiles: _Profiles
) -> Operation:
    form, place, duties = source.form.strategies[name], ("strategies", name), dict(stated)
    for given, own in form.duties.items():
        for duty in source.components.groups.get(given, [given]):
            where = (*place, "duties", given)
            if duty not in stated:
                told = f'strategy "{name}" names "{duty}", which is no duty.{hint(duty, stated)}'
                raise source.document.error(where, told)
            if in_standby(names.plant, duty):
                told = f'a standby group decides when "{duty}" runs. Take it out of the strategy.'
                raise source.document.error(where, told)
            if own.operating_modes:
                told = "a strategy chooses among the duty's operating modes. List them there."
                raise source.document.error((*where, "operating_modes"), told)
            default = own.default or stated[duty].form.default
            duties[duty] = Stated(own.model_copy(update={"default": default}), where)
    counters = {
        own.arming.counter
        for component in names.wearing.values()
        for own in component.mechanisms.values()
        if own.arming
    }
    for counter in form.counters:
        if counter not in counters:
            told = f'"{counter}" arms no mechanism.{hint(counter, sorted(counters))}'
            raise source.document.error((*place, "counters", counter), told)
    components = {key: own.counting(form.counters) for key, own in names.wearing.items()}
    return DutyReader(source, replace(names, wearing=components)).operation(
        duties, list((profiles | _profiles(form.profiles, place)).values())
    )


def _check_profiles(source: Source, operation: Operation) -> None:
    sources = {fact.source for fact in operation.readings()}
    signals = sorted({signal for _, signal in sources})
    stated = [*_profiles(source.form.profiles, ()).items()]
    for name, strategy in source.form.strategies.items():
        stated += _profiles(strategy.profiles, ("strategies", name)).items()
    for name, (form, place) in stated:
        if (signal := form.signal or name) not in signals:
            told = f'no rule reads "{signal}", so its profile has no effect.{hint(signal, signals)}'
            raise source.document.error(place, told)
        for given in form.of or ():
            if not any((own, signal) in sources for own in source.components.expanded(given)):
                told = f'no rule reads "{signal}" of "{given}". Correct "of", or leave it out.'
                raise source.document.error((*place, "of"), told)


def _check_ties(source: Source, plant: Plant) -> None:
    """Those that scale a constant rate have nothing to act on."""
    rule = "Give it a duty with a rule such as {use: harsh, when: {component: A, is: down}}."
    for tie in plant.ties:
        if isinstance(tie, CommonCause) and tie.beta:
            modes, place, remedy = tie.modes, ("common_causes", tie.name, "beta"), 'State a "rate".'
        elif isinstance(tie, LoadSharing) and tie.factor != 1:
            modes, place, remedy = tie.modes, ("load_sharing", tie.name, "factor"), rule
        else:
            continue
        for mode in modes:
            if plant.modes[mode].wears:
                told = f'"{place[2]}" acts on constant rates, and "{mode}" has mechanisms. {remedy}'
                raise source.document.error(place, told)


def _with_equivalent_rates(plant: Plant) -> Plant:
    rates, components = designed_rates(plant), dict(plant.components)
    for name in plant.operation.components:
        modes = tuple(
            replace(
                mode,
                failure_rate=Prior(max(rates[mode.name].mean, _LEAST_RATE), rates[mode.name].shape),
            )
            if mode.name in rates
            else mode
            for mode in components[name].modes
        )
        components[name] = replace(components[name], modes=modes)
    return replace(plant, components=components)
