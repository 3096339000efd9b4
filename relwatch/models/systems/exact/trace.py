"""A system's exact curves over a horizon, or over one period of the long run."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.group import schedule
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains import curves
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.chains.coarse import OverTime, for_a_band
from relwatch.models.systems.chains.curves import hazard_of
from relwatch.models.systems.chains.present import Present, distribution, from_now
from relwatch.models.systems.chains.shelf import in_chunks
from relwatch.models.systems.chains.timeline import Rhythm, Timeline, mean_weights, rhythm, timeline
from relwatch.models.systems.details import Details, Sensitivity
from relwatch.models.systems.exact import truncation
from relwatch.models.systems.exact.fast_clock import FastClock, followed
from relwatch.models.systems.exact.groups import Groups
from relwatch.models.systems.model import SystemModel, averaged, late_start_notes
from relwatch.models.systems.question import Figure, Sample, band

_MOST_JUMPS, _MOST_JUMPS_TIMES_GROUPS = 1200, 60_000


class Course(NamedTuple):
    """With the axes (draw, point)."""

    down: Array
    peak: Array
    up: Array
    frequency: Array
    intensity: Array


class Trace(OverTime):
    """With no `length_h` it is the long run."""

    def __init__(
        self,
        model: SystemModel,
        compile_: Callable[[Variant], Groups],
        variant: Variant,
        means: Values,
        length_h: float | None,
        present: Present | None = None,
    ) -> None:
        self._model, self._means, self.present = model, means, present
        self._samples: dict[tuple[Values, int], Sample] = {}
        wanted = from_now(
            schedule(model.plant, model.members, test_outages=variant.test_outages), present
        )
        most = min(_MOST_JUMPS, _MOST_JUMPS_TIMES_GROUPS // len(model.groups))
        self.slow = followed(wanted, most, length_h)
        self.variant = replace(variant, averaged=averaged(wanted, self.slow))
        self.groups = compile_(self.variant)
        shelf = self.groups.shelf
        away = present.down | variant.held if present else frozenset()
        if any(away.intersection(shelf.members[n]) for n in self.groups.truncated):
            raise TooLargeError  # those that are down already leave too little room for more
        self.rhythm: Rhythm | None = None
        if length_h is None:
            self.rhythm = rhythm(self.slow, self.fastest) if self.slow else Rhythm()
        self.line = self.rhythm.period if self.rhythm else self.line_of(length_h or 0)
        points = len(mean_weights(self.line))
        self._clock = FastClock(model, self.groups, wanted, self.slow, points, means)
        self.notes = list(self._clock.notes)
        if length_h is not None:
            self.notes += late_start_notes(wanted, self.variant.averaged)

    @cached_property
    def fastest(self) -> float:
        return self.groups.shelf.fastest(self._means, min(len(self.groups.shelf), 4))

    def _coarsened(self) -> "Trace | None":
        beat = self.rhythm and self.rhythm.coarse()
        if (line := beat.period if beat else self.line and for_a_band(self.line)) is None:
            return None
        other = copy(self)
        other.rhythm, other.line, other._samples = beat, line, {}
        return other

    def line_of(self, length_h: float) -> Timeline:
        ages_h = self.present.ages_h if self.present else None
        return timeline(self.slow, length_h, self.fastest, laws=self._model.laws, ages_h=ages_h)

    @property
    def work(self) -> int:
        columns = len(mean_weights(self.line)) * len(self._clock.phases)
        return self.groups.shelf.work(self.line) + 3 * columns * self.groups.layers.size

    def _curves(self, values: Values, draws: int, line: Timeline | None) -> list[list[Array]]:
        """Shares and flows per group, with the axes (row, draw, point, phase)."""
        shelf = self.groups.shelf
        if self.rhythm is not None:
            slow = curves.in_the_long_run(shelf, values, draws, self.rhythm)
        else:
            assert line is not None
            slow = curves.over_time(shelf, values, draws, line, self.present)
        return self._clock.shaped(slow, values, draws)

    def _over_phases(
        self,
        evaluate: Callable[..., Array],
        arrays: Sequence[Sequence[Array]],
        draws: int,
        line: Timeline | None,
    ) -> Iterator[Array]:
        """What `evaluate` gives for some points at a time: (..., draw, point, phase)."""
        points, phases = len(mean_weights(line)), len(self._clock.phases)
        at_once = max(FLOATS_AT_ONCE // (draws * phases * self.groups.layers.size), 1)
        for first in range(0, points, at_once):
            flat = [
                [
                    np.broadcast_to(rows, (len(rows), draws, points, phases))[
                        :, :, first : first + at_once
                    ].reshape(len(rows), draws * min(at_once, points - first) * phases)
                    for rows in per_group
                ]
                for per_group in arrays
            ]
            result = evaluate(*flat)
            yield result.reshape(*result.shape[:-1], draws, -1, phases)

    def course(self, values: Values, draws: int, line: Timeline | None) -> Course:
        def solver(values: Values, draws: int) -> Array:
            pieces = []
            for down, up, frequency in self._over_phases(
                self.groups.layers.figures, self._curves(values, draws, line), draws, line
            ):
                intensity = np.where(up > 1e-250, frequency / np.maximum(up, 1e-250), 0)
                means = [curve @ self._clock.phases for curve in (down, up, frequency, intensity)]
                pieces.append([means[0], down.max(axis=2), *means[1:]])
            return np.concatenate(pieces, axis=2).swapaxes(1, 2)

        rows = sum(len(view.patterns) + len(view.changes) for view in self.groups.shelf.views)
        floats = rows * len(mean_weights(line)) * len(self._clock.phases)
        return Course(*in_chunks(solver, values, draws, floats).swapaxes(1, 2))

    def hazard(self, course: Course, line: Timeline) -> Array:
        """−ln R(t), exactly if the system only worsens, and else as the integral of h."""
        now = hazard_of(course.down, course.up)
        if self.groups.only_worsens:
            return now
        leaps = hazard_of(line.leaps(course.down, course.up)[1]).cumsum(axis=1)
        # Where the last of the probability runs out, h breaks off and its quadrature swings.
        spent = np.maximum.accumulate(line.running_integral(course.intensity), axis=1)
        return np.asarray(now[:, :1] + spent + leaps)

    def sample(self, values: Values, draws: int) -> Sample:
        if (values, draws) not in self._samples:
            self._samples[values, draws] = self._sample(values, draws)
        return self._samples[values, draws]

    def _sample(self, values: Values, draws: int) -> Sample:
        line, weights = self.line, mean_weights(self.line)
        course = self.course(values, draws, line)
        sample = {
            Figure.MEAN_DOWN: np.minimum(course.down @ weights, 1),
            Figure.PEAK_DOWN: course.peak.max(axis=1),
            Figure.DOWN_AT_END: course.down[:, -1],
            Figure.FREQUENCY: course.frequency @ weights,
            Figure.INTENSITY: course.intensity @ weights,
        }
        if line is not None:
            leaps = line.leaps(course.down, course.up, periodic=self.rhythm is not None)
            for figure, own in zip((Figure.FREQUENCY, Figure.INTENSITY), leaps, strict=True):
                sample[figure] += own.sum(axis=1) / line.length_h
        if line is not None and self.rhythm is None:
            hazard = self.hazard(course, line)
            sample[Figure.UNRELIABILITY] = -np.expm1(-hazard.max(axis=1))
            sample[Figure.TIME_UP] = line.integral(np.exp(-hazard))
            if self.present:
                sample[Figure.BAND] = band(line.times_h, course.down)
        return sample

    def details(self) -> Details:
        line, views = self.line, self.groups.shelf.views
        shares, weights = self._curves(self._means, 1, line)[0], mean_weights(line)

        def over_time(evaluate: Callable[..., Array]) -> Array:
            pieces = [
                own[..., 0, :, :] @ self._clock.phases
                for own in self._over_phases(evaluate, [shares], 1, line)
            ]
            return np.concatenate(pieces, axis=-1)

        def marginals(own: Sequence[Array]) -> Array:
            return np.concatenate(
                [view.patterns.T @ rows for view, rows in zip(views, own, strict=True)]
            )

        def sensitivity() -> Sensitivity:
            forced = self.groups.forced.items()
            return Sensitivity(
                float(down @ weights),
                over_time(self.groups.flips.sensitivities) @ weights,
                {
                    name: [float(over_time(own.down) @ weights) for own in both]
                    for name, both in forced
                },
            )

        down, members = over_time(self.groups.layers.down), over_time(marginals)
        hidden = np.zeros(len(members))
        if line is not None and self.rhythm is None:
            hidden = np.concatenate(
                curves.hidden_at_end(self.groups.shelf, self._means, line, self.present)
            )
        return Details(line, down, members @ weights, members[:, -1], hidden, sensitivity)

    def least_truncation(self) -> float:
        return truncation.least(self._model.plant, self.groups, self._means)

    def truncation(self) -> tuple[float, list[str]]:
        """A bound on the probability that the chains leave out, and the words for it."""

        def course(batch: Batch) -> Array:
            if self.rhythm is not None:
                return batch.settled(self.rhythm)
            assert self.line is not None
            return batch.follow(distribution(batch, self.present), self.line)[0]

        points = len(mean_weights(self.line))
        return truncation.most(self._model.plant, self.groups, self._means, course, points)
