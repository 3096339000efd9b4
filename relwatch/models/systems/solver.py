"""One system's figures, by the Markov methods or by simulation."""

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.plant.machines import Net
from relwatch.models.systems.figures import SystemFigures
from relwatch.models.systems.markov_study import MarkovStudy
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.question import Method, Question
from relwatch.models.systems.simulation.study import SimulatedStudy


def _study(compiled: Compiled, question: Question) -> MarkovStudy | SimulatedStudy:
    """If it may wait, `auto` simulates mechanisms, and nets that the exact method cannot hold."""
    model, may_choose = compiled.model, question.method is Method.AUTO and question.effort
    wears = any(mode.wears for own in model.components for mode in own.modes)
    if question.method is Method.SIMULATION or (may_choose and wears):
        return SimulatedStudy(compiled, question)
    markov = MarkovStudy(compiled, question)
    has_net = any(isinstance(own, Net) for own in model.machines)
    if may_choose and has_net and markov.method != Method.EXACT:
        return SimulatedStudy(compiled, question)
    return markov


class Study:
    def __init__(self, compiled: Compiled, question: Question) -> None:
        self._study = _study(compiled, question)
        self.method: str = self._study.method

    def figures(self) -> SystemFigures:
        return self._study.figures()

    def mean_down(self) -> Estimate:
        """At the posterior means: over the horizon, or else the long run."""
        return self._study.mean_down()

    def unavailability(self) -> tuple[float, str]:
        """That as a number, and the method."""
        return self.mean_down().point, self.method
