"""A component's mechanisms from their forms, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from relwatch.adapters.plant_file.operation_forms import MechanismForm
from relwatch.adapters.plant_file.rules import hint
from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.validation import KeyPath
from relwatch.models.plant.laws import Law, Uniform, Weibull
from relwatch.models.plant.operation import RUNNING, STOPPED, Arming, Mechanism, Memory, Wearing
from relwatch.models.plant.plant import Standby
from relwatch.models.plant.priors import Prior, rate_from_error_factor

RANDOM = "random"
"""The mechanism that a constant rate beside others becomes."""


def wearing(source: Source, name: str, duty: str, modes: Sequence[str]) -> Wearing:
    """`modes` are those of its duty."""
    components, mechanisms = source.components, dict[str, Mechanism]()
    entry = components.entries[name]
    stated = components.stated[entry]
    renewal = 1.0 if stated.renewal is None else stated.renewal
    running = modes if stated.duty else [RUNNING]
    for mode, form in components.wearing[name].items():
        label = mode.removeprefix(name)[1:]
        place = components.place(entry, "modes" if label else "mechanisms")
        place += (label, "mechanisms") if label else ()
        found = [
            Mechanism(
                key,
                mode,
                _laws(source, own, (*place, key), modes if own.calendar else running, modes),
                rate_from_error_factor(1, own.error_factor) if own.error_factor > 1 else Prior(1),
                Memory(own.memory),
                own.calendar is not None,
                Arming(by.counter, by.at, by.rate) if (by := own.armed_by) else None,
                renewal if own.renewal is None else own.renewal,
            )
            for key, own in (form.mechanisms or {}).items()
        ]
        if form.failure_rate and (rate := form.failure_rate.prior()).mean:
            laws = dict.fromkeys(modes, Weibull(1, 1 / rate.mean))
            found.append(Mechanism(label or RANDOM, mode, laws, Prior(1, rate.shape)))
        for own in found:
            if mechanisms.setdefault(own.name, own) is not own:
                told = (
                    f'"{name}" has two mechanisms named "{own.name}", counting that of a constant '
                    "failure_rate. Rename one."
                )
                raise source.document.error((*place, own.name), told)
    return Wearing(duty, mechanisms, renewal)


def waiting(source: Source, group: Standby, name: str, own: Wearing) -> Wearing:
    """A member of a standby group wears while stopped as it does while running, but slower."""
    stated = source.components.stated[source.components.entries[name]]
    mechanisms = {}
    for key, mechanism in own.mechanisms.items():
        law = mechanism.laws.get(RUNNING)
        plain = mechanism.memory is Memory.INFLUENCE and not mechanism.calendar
        plain &= STOPPED not in mechanism.laws or key not in _stated_names(source, name)
        if (
            stated.duty
            or not plain
            or law is None
            or (group.idle_factor and not isinstance(law, Weibull))
        ):
            told = (
                f'"{group.name}" slows down the wear of "{name}" while it waits. That takes plain '
                'Weibull "life" laws, with no duty, memory or calendar. For those, leave the group '
                "out, and give the spare a rule such as {use: on, when: {component: A, is: down}}."
            )
            raise source.document.error(("standby", group.name, "idle"), told)
        laws = {RUNNING: law}
        if (idle := group.idle_factor) and isinstance(law, Weibull):
            laws[STOPPED] = Weibull(law.shape, law.scale_h / idle, law.delay_h / idle)
        mechanisms[key] = replace(mechanism, laws=laws)
    return replace(own, mechanisms=mechanisms)


def _stated_names(source: Source, name: str) -> set[str]:
    return {key for own in source.components.wearing[name].values() for key in own.mechanisms or ()}


def _laws(
    source: Source, form: MechanismForm, place: KeyPath, active: Sequence[str], modes: Sequence[str]
) -> Mapping[str, Law]:
    """`active` are the modes that a single law stands for."""
    error, told = source.document.error, f'the mechanism "{place[-1]}"'
    single = form.life or form.calendar
    stated = dict.fromkeys(active, single) if single else form.by_mode or {}
    laws = {mode: own.law() for mode, own in stated.items()}
    for mode, law in laws.items():
        if mode not in modes:
            remedy = hint(mode, modes) + ' The component\'s "duty" lists its operating modes.'
            told += f' has a law for "{mode}", which is no operating mode.{remedy}'
            raise error((*place, "in", mode), told)
        if isinstance(law, Uniform):
            told += (
                " has a law with a last age, which a component in the field can outlive. Use a "
                "steep Weibull law, with a delay if need be."
            )
            raise error((*place, "in", mode), told)
    if form.memory == "influence" and len(set(laws.values())) > 1:
        delayed = {bool(law.delay_h) if isinstance(law, Weibull) else None for law in laws.values()}
        if delayed not in ({True}, {False}):
            told += (
                " carries its wear from one law to another. That takes Weibull or exponential "
                'laws, all or none of them with a delay. Or state "memory: age".'
            )
            raise error((*place, "in"), told)
    return laws
