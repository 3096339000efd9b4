"""Per group of like components: whether they wear out, by which law, and how old each is."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from relwatch.models.advice.age_replacement import Life
from relwatch.models.advice.life_draws import stated_life, updated_life
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.terms import wants_mttf
from relwatch.models.instants import Instant
from relwatch.models.lifetimes.lives import Lives


class Age(NamedTuple):
    hours: float
    since: Instant
    """Its latest renewal."""
    pace: float = 1.0
    """Hours of age per hour."""
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Ageing:
    name: str
    ages: Mapping[str, Age]
    life: Life
    """To decide on."""
    draws: Life
    """For the intervals."""
    evidence: tuple[str, ...]
    assumed: tuple[str, ...] = ()
    why_not: str | None = None

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(self.ages)


def ageing(situation: Situation) -> Iterator[Ageing]:
    plant, groups = situation.plant, defaultdict(list)
    for name, component in plant.components.items():
        care = plant.upkeep.of(name)
        if (
            care.life
            and care.replace_for != "never"
            and situation.record.components[name].in_service
        ):
            groups[component.type or name, care.life, wants_mttf(care)].append(name)
    for (label, laws, _), names in groups.items():
        ages = {
            name: Age(
                situation.present.ages_h[name], situation.record.components[name].tally.last_renewal
            )
            for name in names
        }
        life = stated_life(laws)
        updated = updated_life(life, Lives.of([], []))
        yield Ageing(
            label,
            ages,
            life,
            updated.life if updated else life,
            ("The life law is the plant file's.",),
        )
