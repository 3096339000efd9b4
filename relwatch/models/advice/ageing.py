"""Per group of like components: whether they wear out, by which law, and how old each is."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from relwatch.models.advice.age_replacement import Life
from relwatch.models.advice.equivalent_age import common_age_h, equivalent_age_h, worn_life
from relwatch.models.advice.life_draws import (
    expected_failures,
    fitted_life,
    stated_life,
    updated_life,
)
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.terms import wants_mttf
from relwatch.models.advice.wording import number, percent, span
from relwatch.models.errors import counted, listing
from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.estimates.service_lives import Age, Service, ending_modes
from relwatch.models.estimates.wear_out import FEWEST_FAILURES
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.posterior import SURE
from relwatch.models.lifetimes.quadrature import weibull_posterior
from relwatch.models.plant.laws import Law, Weibull
from relwatch.models.plant.plant import Component, Plant

_WORTH_TELLING = 5
"""So many failures before the lack of wear-out is reported unasked."""
_PROBES_H = np.geomspace(10, 1e6, 6)
"""Components whose hazards from new agree at these ages wear alike."""


class Belief(NamedTuple):
    evidence: tuple[str, ...]
    lives: tuple[Life, Life] | str
    """The law to decide on, and draws of it for the intervals. Or why there is no wear-out."""
    assumed: tuple[str, ...] = ()
    by_wear: bool = False
    """The ages are those of a new part with as much wear."""
    uneven: frozenset[str] = frozenset()
    """The members whose modes are of several ages, which are put as one."""


@dataclass(frozen=True)
class Ageing:
    name: str
    ages: Mapping[str, Age]
    """Of the members that are in service."""
    belief: Belief
    advised: bool = True
    """False with `replace_for: never`. Its spares and its `replace_at` still need the law."""

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(self.ages)


def ageing(situation: Situation) -> Iterator[Ageing]:
    """The groups that there is something to say about. Retired members count as evidence."""
    plant, record, service = situation.plant, situation.record, situation.learned.service
    groups: dict[tuple[str, bool, Hashable], list[str]] = defaultdict(list)
    stocked = {name for store in plant.upkeep.stores for name in store.members}
    for name, component in plant.components.items():
        care, worn = plant.upkeep.of(name), situation.wear.lives.get(name)
        if (advised := care.replace_for != "never") or care.replace_at_h or name in stocked:
            course = worn and tuple(f"{own:.4g}" for own in worn.new.spent(_PROBES_H).sum(axis=0))
            alike = (component.type, care.life, wants_mttf(care), course)
            groups[component.type or name, advised, alike].append(name)
    parts = Counter(key[:2] for key in groups)
    for (label, advised, _), names in groups.items():
        present = [name for name in names if record.components[name].in_service]
        laws, worn = laws_of(plant, names[0]), situation.wear.lives.get(names[0])
        failures = sum(record.components[name].tally.failures for name in names)
        asked = any(plant.upkeep.of(name).plans_replacement for name in present)
        if not present or not (laws or worn or asked or failures >= _WORTH_TELLING):
            continue
        ages = {name: service(name).age for name in present}
        if worn:
            belief = _from_wear(situation, present)
            for name in present:
                age_h = equivalent_age_h(*situation.wear.lives[name])
                ages[name] = Age(age_h or 0.0, ages[name].since, float(age_h is not None))
        else:
            lives = Lives.of(*np.concatenate([service(name).rows for name in names]).T)
            belief = _from_law(laws, lives) if laws else _from_lives(lives)
            for name in (name for name in present if len(service(name).of_modes) > 1):
                ages[name] = _as_one(plant.components[name], service(name))
            uneven = frozenset(name for name in present if ages[name] != service(name).age)
            belief = belief._replace(uneven=uneven)
        yield Ageing(label if parts[label, advised] == 1 else present[0], ages, belief, advised)


def laws_of(plant: Plant, name: str) -> tuple[Law, ...]:
    """The hazards that end the life of a part. No age changes how often it fails in other ways."""
    component = plant.components[name]
    if (ending := ending_modes(component)) == component.modes:
        return plant.upkeep.of(name).life
    rates = (own.failure_rate.mean for own in ending if not own.renewed_life)
    laws = (law for own in ending for law in (*own.life, *own.renewed_life))
    return (*laws, *(Weibull(1, 1 / rate) for rate in rates if rate))


def _as_one(component: Component, service: Service) -> Age:
    modes = [
        (stated_life((*own.life, *own.renewed_life)), service.of_modes[own.name].hours)
        for own in component.modes
        if own.name in service.of_modes
    ]
    return service.age._replace(hours=common_age_h(modes))


def _from_wear(situation: Situation, names: Sequence[str]) -> Belief:
    new, modes = situation.wear.lives[names[0]].new, situation.plant.components[names[0]].modes
    laws = situation.question.posteriors
    others = (Parameter(Role.FAILURE_RATE, mode.name) for mode in modes if not mode.wears)
    at_means, draws = worn_life(new, sum(laws[own].mean for own in others))
    seen = [own for name in names for own in situation.wear.components[name].mechanisms.values()]
    failures, expected = sum(own.failures for own in seen), sum(own.exposure for own in seen)
    evidence = (
        f"The life law is that of {listing(list(new.tracks))}, as the plant is expected to run, "
        f"with {counted(round(failures), 'failure')} on record where it expects "
        f"{number(round(expected, 2))}."
    )
    partly = any(track.mechanism.renewal < 1 for track in new.tracks.values())
    return Belief(
        (evidence,),
        (draws if max(failures, expected) >= FEWEST_FAILURES else at_means, draws),
        ("A failure is taken to end in a new part, though a repair leaves some wear.",) * partly,
        by_wear=True,
    )


def _from_lives(lives: Lives) -> Belief:
    failures = round(lives.failures)
    seen = f"{counted(failures, 'failure')} at a known age"
    if failures < FEWEST_FAILURES:
        return Belief((), f"no life law is stated, and {seen} cannot show wear-out.")
    posterior = weibull_posterior(lives)
    low, shape, high = (posterior.shape_quantile(share) for share in (0.05, 0.5, 0.95))
    evidence = (
        f"{seen}, in {span(lives.exposure)} of service, give a Weibull shape of {shape:.2f} "
        f"(90 %: {low:.2f} to {high:.2f}) and a scale of {span(posterior.scale_quantile(0.5))}.",
        *posterior.notes,
    )
    odds = posterior.wear_out_probability
    if odds >= SURE:
        life = fitted_life(posterior)
        return Belief(evidence, (life, life), ("A repair is taken to make it as new.",))
    if odds <= 1 - SURE:
        return Belief(
            evidence,
            f"failures cluster soon after a repair (Weibull shape {shape:.2f}), so a new part is "
            "more likely to fail than an old one.",
        )
    return Belief(
        evidence,
        f"the record does not show wear-out. Its probability is {percent(odds)}, and replacing "
        f"is advised from {percent(SURE)} on.",
    )


@lru_cache(maxsize=1024)
def _as_stated(laws: Sequence[Law]) -> tuple[Life, Life]:
    life = stated_life(laws)
    return life, updated_life(life, Lives.of([], []))


def _from_law(laws: Sequence[Law], lives: Lives) -> Belief:
    expected = expected_failures(_as_stated(laws)[0], lives)
    if expected is None:
        told = "The record has a life that the stated law rules out."
        if lives.failures < FEWEST_FAILURES:
            return Belief((f"{told} Check the law.",), _as_stated(laws))
        belief = _from_lives(lives)
        return belief._replace(evidence=(f"{told} The law is set aside.", *belief.evidence))
    seen = (
        f"{counted(round(lives.failures), 'failure')} at a known age, where it expects "
        f"{number(round(expected, 2))}"
    )
    too_many = lives.failures and gammainc(lives.failures, expected) < 1 - SURE
    if max(lives.failures, expected) < FEWEST_FAILURES and not too_many:
        return Belief((f"The stated life law is used as it is: {seen}.",), _as_stated(laws))
    updated = updated_life(_as_stated(laws)[0], lives)
    return Belief((f"The stated life law is updated by {seen}.",), (updated, updated))
