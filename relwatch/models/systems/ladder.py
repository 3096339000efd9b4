"""Ways to get a figure, from the most exact to the cheapest.

The point value comes from the first that fits its budget. Draws come from the first from there on
that can afford them, scaled so that both agree at the posterior means.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Generic, TypeVar

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates import posterior
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.chains import coarse
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.question import Figure, Part, Question, Sample

_USUAL_DRAWS, _FEWEST_DRAWS = 1000, 100
_WORK_FOR_DRAWS = 300_000_000
"""A few seconds."""
_MOST_WORK = 4 * _WORK_FOR_DRAWS
_CHEAP_ENOUGH = _WORK_FOR_DRAWS // _USUAL_DRAWS // 2
_PROBABILITIES = (Figure.MEAN_DOWN, Figure.PEAK_DOWN, Figure.DOWN_AT_END, Figure.UNRELIABILITY)
_FIRST_FAILURE = (Figure.UNRELIABILITY, Figure.TIME_UP)

_Made = TypeVar("_Made", covariant=True)


class Attempt(Generic[_Made]):
    """Something that is made at most once, and may turn out to be too large."""

    def __init__(self, make: Callable[[], _Made]) -> None:
        self._make = make
        self._made: list[_Made] | None = None

    def __iter__(self) -> Iterator[_Made]:
        if self._made is None:
            try:
                self._made = [self._make()]
            except TooLargeError:
                self._made = []
        return iter(self._made)

    def __call__(self) -> _Made:
        for made in self:
            return made
        raise TooLargeError


Ladder = Sequence[Attempt[Part]]


class Climber:
    """Answers for one system and one question, so that no part is solved twice."""

    def __init__(self, question: Question) -> None:
        self._question, self.means = question, cache(posterior.means(question.posteriors))
        self._samples: dict[tuple[int, int], Attempt[Sample]] = {}
        self._values: Values = self.means
        self.draws = 0
        self.notes: list[str] = []

    def note(self, *told: str) -> None:
        self.notes += (own for own in dict.fromkeys(told) if own not in self.notes)

    def _sample(self, part: Part, draws: int) -> Attempt[Sample]:
        values = self._values if draws else self.means
        attempt = Attempt(lambda: part.sample(values, max(draws, 1)))
        return self._samples.setdefault((id(part), draws), attempt)

    def working(self, ladder: Ladder) -> Iterator[tuple[Part, Sample]]:
        """The parts that fit their budget, each with its point values."""
        parts = (part for attempt in ladder for part in attempt)
        return ((part, point) for part in parts for point in self._sample(part, 0))

    def best(self, ladder: Ladder) -> Part | None:
        return next((part for part, _ in self.working(ladder)), None)

    def _for_draws(self, ladder: Ladder) -> tuple[Part, Sample] | None:
        cheapest = self._cheapest(ladder)
        if cheapest and isinstance(cheapest[0], coarse.OverTime) and (rough := cheapest[0].coarse):
            return next(((rough, point) for point in self._sample(rough, 0)), cheapest)
        return cheapest

    def _cheapest(self, ladder: Ladder) -> tuple[Part, Sample] | None:
        cheapest = None
        for part, point in self.working(ladder):
            # A part has to be much cheaper to make up for being less exact.
            if cheapest is None or 4 * part.work < cheapest[0].work:
                cheapest = part, point
            if cheapest[0].work <= _CHEAP_ENOUGH:
                break
        return cheapest

    def choose_draws(self, ladders: Sequence[Ladder]) -> None:
        self.draws = self._question.draws or 0
        if self._question.draws is None:
            self.draws = self.draws_at_once(ladders)
            if self._work(ladders) * _FEWEST_DRAWS > _MOST_WORK:
                self.draws = 0
                self.note(
                    "Intervals would take long, and are left out. Ask for a number of draws to "
                    "get them."
                )
        self._values = posterior.draws(self._question.posteriors, self.draws, self._question.seed)

    def draws_at_once(self, ladders: Iterable[Ladder]) -> int:
        """As many as take a few seconds."""
        affordable = _WORK_FOR_DRAWS // max(self._work(ladders), 1)
        return min(max(affordable, _FEWEST_DRAWS), _USUAL_DRAWS)

    def _work(self, ladders: Iterable[Ladder]) -> int:
        chosen = (self._cheapest(ladder) for ladder in ladders)
        return sum({id(own[0]): own[0].work for own in chosen if own}.values())

    def drawn(self, ladder: Ladder, values: Values, draws: int) -> Sample | None:
        """By the part that does the ladder's draws. None if there is none, or it fails."""
        self._values, chosen = values, self._for_draws(ladder)
        return next(iter(self._sample(chosen[0], draws)), None) if chosen else None

    def adopt(self, ladder: Ladder, sample: Sample) -> None:
        """The ladder's draws, made elsewhere."""
        if chosen := self._for_draws(ladder):
            self._samples[id(chosen[0]), self.draws] = Attempt(lambda: sample)

    def point(self, ladder: Ladder, figure: Figure) -> float:
        for _, point in self.working(ladder):
            return float(point[figure][0]) if figure in point else math.nan
        return math.nan

    def band(self, ladder: Ladder) -> Array | None:
        """The p05 and p95 of Q at the best part's points."""
        part, its_point = (self._for_draws(ladder) if self.draws else None) or (None, {})
        drawn = next(iter(self._sample(part, self.draws)), {}) if part else {}
        if Figure.BAND not in drawn:
            return None
        best, point = next(self.working(ladder))
        if part is best:
            return drawn[Figure.BAND][1:]
        return coarse.rescaled(drawn[Figure.BAND], its_point[Figure.BAND], point[Figure.BAND])

    def climb(self, ladder: Ladder, figure: Figure) -> list[Array]:
        """The point value and, if there are any, the draws. Not a number where there is no way."""
        point = np.array([self.point(ladder, figure)])
        best = self.best(ladder)
        if best is None and ladder:
            self.note("Some figures are missing, because every way to them is past its budget.")
        self.note(*(best.notes if best else ()))
        if not self.draws:
            return [point]
        part, its_point = self._for_draws(ladder) or (None, {})
        sample = next(iter(self._sample(part, self.draws)), {}) if part else {}
        if figure not in sample:
            return [point, np.full(self.draws, math.nan)]
        draws = sample[figure]
        method, _ = self._cheapest(ladder) or (None, {})
        if part is not method:
            self.note(coarse.NOTE)
        if method is not best:
            which = (
                "MTTF and unreliability"
                if figure in _FIRST_FAILURE
                else "the long run and the horizon"
            )
            self.note(f"Intervals for {which} may come from a cheaper method, scaled to the point.")
        if part is not best and 0 < its_point[figure][0] < math.inf and math.isfinite(point[0]):
            draws = draws * (point / its_point[figure])
        return [point, np.minimum(draws, 1) if figure in _PROBABILITIES else draws]
