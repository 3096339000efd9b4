"""Per group of like components: whether they wear out, by which law, and how old each is."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from relwatch.models.advice.age_replacement import Life
from relwatch.models.advice.life_draws import fitted_life, stated_life, updated_life
from relwatch.models.advice.service_lives import Age, service_of
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.terms import wants_mttf
from relwatch.models.advice.wording import number, percent, span
from relwatch.models.errors import counted
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.quadrature import weibull_posterior
from relwatch.models.plant.laws import Law

_FEW = 3
"""So many failures, seen or expected, before the record has a say about a life law."""
_WORTH_TELLING = 5
"""So many failures before the lack of wear-out is reported unasked."""
_SURE = 0.95


class Belief(NamedTuple):
    evidence: tuple[str, ...]
    lives: tuple[Life, Life] | str
    """The law to decide on, and draws of it for the intervals. Or why there is no wear-out."""
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ageing:
    name: str
    ages: Mapping[str, Age]
    """Of the members that are in service."""
    belief: Belief

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(self.ages)


def ageing(situation: Situation) -> Iterator[Ageing]:
    """The groups that there is something to say about. Retired members count as evidence."""
    plant, record = situation.plant, situation.record
    groups: dict[tuple[str, tuple[Law, ...], bool, bool], list[str]] = defaultdict(list)
    for name, component in plant.components.items():
        care = plant.upkeep.of(name)
        if care.replace_for != "never":
            typed = component.type is not None
            groups[component.type or name, care.life, wants_mttf(care), typed].append(name)
    taken = set()
    for (label, laws, *_), names in groups.items():
        present = [name for name in names if record.components[name].in_service]
        failures = sum(record.components[name].tally.failures for name in names)
        asked = any(plant.upkeep.of(name).plans_replacement for name in present)
        if not present or not (laws or asked or failures >= _WORTH_TELLING):
            continue
        services = {name: service_of(plant.components[name], record) for name in names}
        lives = Lives.of(*np.concatenate([own.rows for own in services.values()]).T)
        belief = _from_law(laws, lives) if laws else _from_lives(lives)
        label = present[0] if label in taken else label
        taken.add(label)
        yield Ageing(label, {name: services[name].age for name in present}, belief)


def _from_lives(lives: Lives) -> Belief:
    failures = round(lives.failures)
    seen = f"{counted(failures, 'failure')} at a known age"
    if failures < _FEW:
        return Belief((), f"no life law is stated, and {seen} cannot show wear-out.")
    posterior = weibull_posterior(lives)
    low, shape, high = (posterior.shape_quantile(share) for share in (0.05, 0.5, 0.95))
    evidence = (
        f"{seen}, in {span(lives.exposure)} of service, give a Weibull shape of {shape:.2f} "
        f"(90 %: {low:.2f} to {high:.2f}) and a scale of {span(posterior.scale_quantile(0.5))}.",
        *posterior.notes,
    )
    odds = posterior.wear_out_probability
    if odds >= _SURE:
        life = fitted_life(posterior)
        return Belief(evidence, (life, life), ("A repair is taken to make it as new.",))
    if odds <= 1 - _SURE:
        return Belief(
            evidence,
            f"failures cluster soon after a repair (Weibull shape {shape:.2f}), so a new part is "
            "more likely to fail than an old one.",
        )
    return Belief(
        evidence,
        f"the record does not show wear-out. Its probability is {percent(odds)}, and replacing "
        f"is advised from {percent(_SURE)} on.",
    )


@lru_cache(maxsize=1024)
def _as_stated(laws: Sequence[Law]) -> tuple[Life, Life]:
    life = stated_life(laws)
    prior = updated_life(life, Lives.of([], []))
    return life, prior.life if prior else life


def _from_law(laws: Sequence[Law], lives: Lives) -> Belief:
    updated = updated_life(_as_stated(laws)[0], lives)
    if updated is None:
        told = "The record has a life that the stated law rules out."
        if lives.failures < _FEW:
            return Belief((f"{told} Check the law.",), _as_stated(laws))
        belief = _from_lives(lives)
        return belief._replace(evidence=(f"{told} The law is set aside.", *belief.evidence))
    seen = (
        f"{counted(round(lives.failures), 'failure')} at a known age, where it expects "
        f"{number(round(updated.expected_failures, 2))}"
    )
    too_many = lives.failures and gammainc(lives.failures, updated.expected_failures) < 1 - _SURE
    if max(lives.failures, updated.expected_failures) < _FEW and not too_many:
        return Belief((f"The stated life law is used as it is: {seen}.",), _as_stated(laws))
    return Belief((f"The stated life law is updated by {seen}.",), (updated.life, updated.life))
