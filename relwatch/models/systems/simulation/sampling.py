"""Running histories until the figures are precise enough, or a cap is reached.

Histories come in rounds, each planned from the results before it and cut into blocks. Neither
depends on who does the work or how fast, and the blocks' sums are added in their order. So one seed
gives the same numbers on any executor.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from relwatch.models.errors import InputError, listing
from relwatch.models.systems.effort import MOST_HISTORIES, Effort
from relwatch.models.systems.simulation.assembly import stream
from relwatch.models.systems.simulation.blocks import Block, Tally, run_block
from relwatch.models.systems.simulation.kernel import Window
from relwatch.models.systems.simulation.layout import Program
from relwatch.models.systems.simulation.scenario import Scenario

EVENTS_PER_HISTORY = 2_000_000
_BUDGET, _LEAST_BUDGET = 100_000_000, 2_000_000
"""Events per run at a precision of 1 %, and at any. The first is some ten seconds of one core."""
_BLOCK_WORK, _BLOCK_HISTORIES, _BLOCKS_AT_ONCE = 1_000_000, 100_000, 256
_FIRST_ROUND, _FEWEST, _ENOUGH, _GROWTH = 4, 50, 1000, 8
_ENOUGH_WORK = 200_000
"""Whatever the errors say, a run has _ENOUGH histories, or _FEWEST with so many events."""

Errors = Callable[[Tally], tuple[float, float]]
"""The largest relative standard error of a run's main figures, and of its lesser ones."""


class TooLongError(Exception):
    """One history has more events than it may."""


class Sampler:
    def __init__(self, effort: Effort, seed: int, system: str) -> None:
        self._effort, self._seed, self._system = effort, seed, system
        self.budget = max(_BUDGET * (0.01 / effort.precision) ** 2, _LEAST_BUDGET)
        self.events_per_life = round(self.budget / _FEWEST)

    def _stream(self, name: str) -> int:
        return stream(f"{self._seed} {name}")

    def _done(
        self, blocks: Iterable[Block], scenarios: Sequence[Scenario]
    ) -> Iterator[list[Tally]]:
        waiting = iter(blocks)
        while some := list(islice(waiting, _BLOCKS_AT_ONCE)):
            for block, tallies in zip(some, self._effort.spread(run_block, some), strict=True):
                for scenario, tally in zip(scenarios, tallies, strict=True):
                    self._check(scenario, tally, block.window)
                yield tallies

    def _check(self, scenario: Scenario, tally: Tally, window: Window) -> None:
        if tally.looping.any():
            names = dict.fromkeys(scenario.subjects[n] for n in np.flatnonzero(tally.looping))
            raise InputError(
                f'system "{self._system}": time does not pass, because {listing(list(names), 8)} '
                "keep firing at one instant. Give one of them a delay."
            )
        if tally.cut_short and not window.until_failure:
            raise TooLongError(scenario.subjects[int(tally.fired.argmax())])

    def pilot(self, scenario: Scenario, window: Window) -> Tally:
        block = Block((scenario.at_means,), window, self._stream("pilot"), 0, 2)
        return next(self._done([block], [scenario]))[0]

    def run(
        self, task: str, scenarios: Sequence[Scenario], window: Window, errors: Errors
    ) -> list[Tally]:
        """All scenarios on the same random numbers."""
        programs, seed = tuple(own.at_means for own in scenarios), self._stream(task)
        totals: list[Tally] = []
        done, more, goal, size = 0, _FIRST_ROUND, math.inf, _FIRST_ROUND
        while more > 0:
            for tallies in self._done(_blocks(programs, window, seed, done, more, size), scenarios):
                totals = (
                    [a + b for a, b in zip(totals, tallies, strict=True)] if totals else tallies
                )
                self._effort.progress(f"{self._system}: {task}", totals[0].histories / goal)
            done, size = totals[0].histories, _block_size(totals)
            goal = max(self._goal(own, errors) for own in totals)
            more = math.ceil(min(goal, _GROWTH * done)) - done
        return totals

    def _goal(self, tally: Tally, errors: Errors) -> float:
        """How many histories it will take. Lesser figures get a quarter of the cap."""
        done, precision = tally.histories, self._effort.precision
        each = tally.work / done
        cap = math.ceil(
            min(max(self.budget / each, _FEWEST), self._effort.histories or MOST_HISTORIES)
        )
        least = min(max(_ENOUGH_WORK / each, _FEWEST), _ENOUGH)
        # A little more than seems needed, which mostly saves a further round.
        main, lesser = (
            done * (1.03 * min(own, 1e6) / precision) ** 2 if own > precision else 0
            for own in errors(tally)
        )
        goal = min(max(main, min(lesser, cap / 4), least), cap)
        # The budget's cap moves a little with each round, and is not worth chasing.
        return done if goal < 1.02 * done and goal != self._effort.histories else goal

    def weighed(self, task: str, scenario: Scenario, window: Window, tally: Tally) -> Tally:
        """The first histories of that run again, for the importances: a quarter of the budget."""
        cost = 1 + len(scenario.leaves) // 2
        affordable = math.ceil(self.budget / 4 / cost * tally.histories / tally.work)
        count, size = (
            min(max(affordable, 2), tally.histories),
            math.ceil(_block_size([tally]) / cost),
        )
        blocks = _blocks(
            (scenario.at_means,), window._replace(weighs=True), self._stream(task), 0, count, size
        )
        results = self._done(blocks, [scenario])
        (total,) = next(results)
        for (own,) in results:
            total += own
            self._effort.progress(f"{self._system}: importances", total.histories / count)
        return total

    def draws(
        self,
        task: str,
        scenario: Scenario,
        programs: Iterable[Program],
        number: int,
        window: Window,
        each: int,
        pilot: Tally,
    ) -> Iterator[Tally]:
        """Per draw of the parameters, `each` histories on random numbers of its own."""
        size = _block_size([pilot])
        blocks = (
            block
            for draw, program in enumerate(programs)
            for block in _blocks((program,), window, self._stream(f"{task} {draw}"), 0, each, size)
        )
        results = self._done(blocks, [scenario])
        for draw in range(number):
            first, *others = (own[0] for own in islice(results, math.ceil(each / size)))
            self._effort.progress(f"{self._system}: {task}, draws", (draw + 1) / number)
            yield sum(others, first)


def _block_size(tallies: Sequence[Tally]) -> int:
    each = sum(own.work for own in tallies) / tallies[0].histories
    return min(math.ceil(_BLOCK_WORK / each), _BLOCK_HISTORIES)


def _blocks(
    programs: tuple[Program, ...], window: Window, seed: int, first: int, count: int, size: int
) -> Iterator[Block]:
    for start in range(first, first + count, size):
        yield Block(programs, window, seed, start, min(size, first + count - start))
