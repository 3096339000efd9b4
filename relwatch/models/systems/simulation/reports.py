"""The parts of a result that each come from one run."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.figures import (
    Bounds,
    Compared,
    Curve,
    Life,
    MemberOutlook,
    Outlook,
    Strategy,
    Survival,
)
from relwatch.models.systems.simulation import statistics
from relwatch.models.systems.simulation.blocks import (
    DOWN_AT_END,
    FAILED,
    FAILURES,
    MEAN_DOWN,
    STRETCHES,
    TIME_UP,
    Tally,
)
from relwatch.models.systems.simulation.runs import Run
from relwatch.models.systems.simulation.statistics import UNKNOWN, Lives, mean, scaled

Figure = Callable[[Tally], Estimate]
_FROM_THE_START = "down from the start"


def _length_h(run: Run) -> float:
    return run.window.end_h - run.window.start_h


def hours(run: Run) -> float:
    """Observed, in all its histories together."""
    return _length_h(run) * run.tallies[0].histories


def frequency(run: Run) -> Figure:
    return lambda tally: scaled(mean(tally, FAILURES), 1 / _length_h(run))


def intensity(run: Run | None) -> Figure:
    length_h = _length_h(run) if run else math.nan
    return lambda tally: scaled(statistics.expected_failures(tally, length_h), 1 / length_h)


def members(run: Run) -> dict[str, MemberOutlook]:
    """What no history showed is its upper bound. An event that cannot hide is never hidden."""
    most, can_hide = statistics.unseen(run.tallies[0].histories).point, run.scenarios[0].unseen
    return {
        leaf: MemberOutlook(
            down or most,
            detected or most,
            hidden or most * (leaf in can_hide),
        )
        for leaf, down, detected, hidden in _seen(run)
    }


def _seen(run: Run) -> Iterator[tuple[str, float, float, float]]:
    tally, scenario = run.tallies[0], run.scenarios[0]
    at_end = (tally.true_at_end / tally.histories).tolist()
    for leaf, node in scenario.leaves.items():
        hidden = at_end[scenario.unseen[leaf]] if leaf in scenario.unseen else 0.0
        yield leaf, min(float(tally.true_h[node]) / hours(run), 1.0), at_end[node] - hidden, hidden


def bounded(run: Run) -> Iterator[str]:
    """Which of the figures that have no standard error are only bounds."""
    tally = run.tallies[0]
    names = [
        leaf
        for leaf, down, detected, hidden in _seen(run)
        if not (down and detected and (hidden or leaf not in run.scenarios[0].unseen))
    ]
    parts = [f"some figures of {listing(names)}"] if names else []
    if points := int(np.count_nonzero(tally.down_h == 0)):
        parts.append(f"{points} of the curve's {STRETCHES} points")
    if parts:
        yield (
            f"In the {run.task}, {statistics.unseen(tally.histories).point:.2g} is a 95 % upper "
            f"bound that stands for what no history showed down: {', and '.join(parts)}."
        )


def outlook(run: Run, passage: Run) -> Outlook:
    """`passage` tells of the first failure."""
    tally, scenario, length_h = run.tallies[0], run.scenarios[0], _length_h(run)
    edges_h, fired = np.linspace(0, length_h, STRETCHES + 1), Counter[str]()
    for number in scenario.failures:
        fired[scenario.subjects[number]] += int(tally.fired[number])
    failed = np.cumsum([0, *passage.tallies[0].first_failures]) / passage.tallies[0].histories
    failed[0] = passage.tallies[0].causes[-1] / passage.tallies[0].histories
    down = np.minimum(tally.down_h / hours(run) * STRETCHES, 1)
    return Outlook(
        duration_h=length_h,
        unavailability_at_end=run.estimate(lambda own: mean(own, DOWN_AT_END)),
        mean_unavailability=run.estimate(lambda own: mean(own, MEAN_DOWN)),
        peak_unavailability=UNKNOWN,
        unreliability=passage.estimate(lambda own: mean(own, FAILED)),
        expected_failures=run.estimate(lambda own: statistics.expected_failures(own, length_h)),
        effective_rate=passage.estimate(
            lambda own: statistics.ratio(mean(own, FAILED), mean(own, TIME_UP))
        ),
        curve=Curve(
            tuple(((edges_h[1:] + edges_h[:-1]) / 2).tolist()),
            tuple(np.where(down > 0, down, statistics.unseen(tally.histories).point).tolist()),
        ),
        components=members(run),
        survival=Survival(tuple(edges_h.tolist()), tuple((1 - failed).tolist())),
        failures_by_mechanism={
            name: statistics.per_history(count, tally.histories)
            for name, count in fired.most_common()
        },
    )


def life(run: Run, *, renews: bool) -> Life:
    tally, lives, causes = run.tallies[0], Lives(run.tallies[0]), Counter[str]()
    subjects = [*run.scenarios[0].subjects, _FROM_THE_START]
    causes.update(dict.fromkeys((subjects[n] for n in run.scenarios[0].failures), 0))
    for number in np.flatnonzero(tally.causes):
        causes[subjects[number]] += int(tally.causes[number])
    uncertain = run.drawn and run.drawn[0] is not tally
    predicted = Lives(*run.drawn) if uncertain else lives
    early, late = predicted.life_h(0.05), predicted.life_h(0.95)
    known_h = lives.sorted_h[lives.sorted_h < lives.known_until_h]
    times_h = np.linspace(0, np.quantile(known_h, 0.995) if len(known_h) else 0, STRETCHES + 1)
    failed = np.searchsorted(known_h, times_h, side="right") / tally.histories
    return Life(
        mean_h=run.estimate(
            lambda own: (lives if own is tally else Lives(own)).mean_h(renews=renews), bounded=False
        ),
        b1_h=lives.life_h(0.01),
        b10_h=lives.life_h(0.1),
        b50_h=lives.life_h(0.5),
        interval_h=Bounds(early.point, math.nan if late.bound else late.point),
        survival=Survival(tuple(times_h.tolist()), tuple((1 - failed).tolist())),
        causes={
            name: statistics.share(count, lives.failed)
            for name, count in causes.most_common()
            if lives.failed
        },
    )


def strategy(
    place: int,
    steady: Run | None,
    ahead: Run | None,
    passage: Run | None,
    life: Run,
    *,
    renews: bool,
) -> Strategy:
    def compared(run: Run | None, measure: int) -> Compared | None:
        if run is None:
            return None
        tally = run.tallies[place]
        return Compared(mean(tally, measure), statistics.difference(tally, measure))

    tally, lives = life.tallies[place], Lives(life.tallies[place])
    paired = not tally.cut_short and not life.tallies[0].cut_short
    return Strategy(
        unavailability=compared(steady, MEAN_DOWN),
        mean_unavailability=compared(ahead, MEAN_DOWN),
        unreliability=compared(passage, FAILED),
        mean_life_h=Compared(
            lives.mean_h(renews=renews),
            statistics.difference(tally, TIME_UP) if paired else UNKNOWN,
        ),
        b1_h=lives.life_h(0.01),
        b10_h=lives.life_h(0.1),
        b50_h=lives.life_h(0.5),
    )
