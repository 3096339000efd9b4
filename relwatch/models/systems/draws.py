"""Many posterior draws for a Markov method, in blocks that any executor can solve.

Each block makes the same choice of parts from the same point values, and takes its stretch of the
same draws. The blocks do not depend on the executor, so neither do the numbers.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates import posterior
from relwatch.models.systems.effort import Effort
from relwatch.models.systems.ladder import Climber, Ladder
from relwatch.models.systems.methods import Compiled, Plan
from relwatch.models.systems.question import Figure, Question, Sample


class _Block(NamedTuple):
    compiled: Compiled
    question: Question
    first: int
    draws: int


def _solved(block: _Block) -> list[Sample | None]:
    question, climber = block.question, Climber(block.question)
    every = posterior.draws(question.posteriors, question.draws or 0, question.seed)

    def values(parameter: posterior.Parameter) -> Array:
        own = every(parameter)
        return own if len(own) == 1 else own[block.first : block.first + block.draws]

    ladders = Plan(block.compiled, question, climber).ladders()
    return [climber.drawn(ladder, values, block.draws) for ladder in ladders]


def _joined(samples: Sequence[Sample], counts: Sequence[int]) -> Sample:
    """The band is the mean of the blocks' percentiles."""
    return {
        figure: np.average([own[figure] for own in samples], axis=0, weights=counts)
        if figure is Figure.BAND
        else np.concatenate(
            [np.broadcast_to(s[figure], n) for s, n in zip(samples, counts, strict=True)]
        )
        for figure in samples[0]
    }


def draw_in_blocks(
    compiled: Compiled, question: Question, climber: Climber, ladders: Sequence[Ladder]
) -> None:
    """If there are more draws than one block. Otherwise the climber makes them as it needs them."""
    draws, effort = question.draws or 0, question.effort or Effort()
    if not draws or draws <= (size := climber.draws_at_once(ladders)):
        return
    asked, results = replace(question, effort=None), []
    blocks = [_Block(compiled, asked, at, min(size, draws - at)) for at in range(0, draws, size)]
    for result in effort.spread(_solved, blocks):
        results.append(result)
        effort.progress(f"{compiled.model.system.name}: draws", len(results) / len(blocks))
    for ladder, samples in zip(ladders, zip(*results, strict=True), strict=True):
        climber.adopt(
            ladder, _joined(samples, [own.draws for own in blocks]) if all(samples) else {}
        )
