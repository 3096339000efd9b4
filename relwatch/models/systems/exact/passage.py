"""When the system first fails. That does not factor over groups, so it takes their joint chain."""

from collections.abc import Sequence

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.chains.batch import Batch, ratio
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.chains.coarse import OverTime
from relwatch.models.systems.chains.curves import until_stopped
from relwatch.models.systems.chains.lifetime import mean_life
from relwatch.models.systems.chains.timeline import Timeline
from relwatch.models.systems.chains.view import View
from relwatch.models.systems.exact.trace import Trace
from relwatch.models.systems.model import SystemModel, averaging_notes
from relwatch.models.systems.question import Figure, Sample


class Joint(OverTime):
    """The unreliability over the trace's horizon or, for a `whole_life`, the MTTF."""

    def __init__(self, model: SystemModel, trace: Trace, *, whole_life: bool) -> None:
        # A condition can take the system down without a failure, which a stopped chain would count.
        if model.has_conditions or (joint := trace.groups.joint) is None:
            raise TooLargeError
        if whole_life and model.laws and trace.slow:
            raise TooLargeError
        self._trace, (self._shelf, self._stop), self._whole_life = trace, joint, whole_life
        self.notes = averaging_notes(trace.variant.averaged)
        self._model, self.present = model, trace.present
        self.work = self._shelf.work(trace.line)

    def _coarsened(self) -> "Joint | None":
        if self._whole_life or not isinstance(rough := self._trace.coarse, Trace):
            return None
        return Joint(self._model, rough, whole_life=False)

    def _hazard(self, values: Values, draws: int, line: Timeline) -> Array:
        def solver(batch: Batch, _view: View) -> Array:
            return until_stopped(batch, self._stop, line, self._trace.present)

        return self._shelf.solve(values, draws, solver, line.points)[0]

    def sample(self, values: Values, draws: int) -> Sample:
        line, rhythm = self._trace.line, self._trace.rhythm
        if not self._whole_life and line is not None:
            hazard = self._hazard(values, draws, line)
            return {
                Figure.UNRELIABILITY: -np.expm1(-hazard[:, -1]),
                Figure.TIME_UP: line.integral(np.exp(-hazard)),
            }
        if rhythm is None:
            return {
                Figure.TIME_UP: mean_life(
                    self._trace.line_of, lambda own: self._hazard(values, draws, own)
                )
            }

        def solver(batch: Batch, _view: View) -> Array:
            return batch.on(self._stop[0]).mean_time_to_stop(rhythm)

        return {
            Figure.TIME_UP: self._shelf.solve(values, draws, solver, line.points if line else 1)[0]
        }


class FromIntensity(OverTime):
    """The same from the failure intensity h: R = exp(−∫h), and in the long run MTTF = 1 / mean h.

    That is exact for a system that only worsens, and otherwise forgets which state it is up in.
    """

    def __init__(self, model: SystemModel, trace: Trace, *, whole_life: bool) -> None:
        self._model, self.present, self._whole_life = model, trace.present, whole_life
        self._trace, self._integrates = trace, whole_life and trace.rhythm is None
        if self._integrates and trace.slow:
            raise TooLargeError
        self.work = trace.work * (10 if self._integrates else 1)
        told = (
            f"{'MTTF' if whole_life else 'Unreliability'} comes from the failure intensity, and is "
            "approximate."
        )
        if model.never_restored:
            told += (
                " Once a part is down for good, each failure of its partner counts as a first one, "
                f"so it can be several times too {'low' if whole_life else 'high'}."
            )
        self.notes: Sequence[str] = [*trace.notes, *([] if trace.groups.only_worsens else [told])]

    def _coarsened(self) -> "FromIntensity | None":
        if self._integrates or not isinstance(rough := self._trace.coarse, Trace):
            return None
        return FromIntensity(self._model, rough, whole_life=self._whole_life)

    def sample(self, values: Values, draws: int) -> Sample:
        trace = self._trace
        if self._integrates:
            life = mean_life(
                trace.line_of, lambda line: trace.hazard(trace.course(values, draws, line), line)
            )
            return {Figure.TIME_UP: life}
        sample = trace.sample(values, draws)
        return {Figure.TIME_UP: ratio(np.ones(1), sample[Figure.INTENSITY]), **sample}
