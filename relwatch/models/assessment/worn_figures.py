"""A system's figures when its components wear: those of today differ from those of the long run."""

from dataclasses import replace

from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.outage_lengths import overrun_repairs
from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.figures import SystemFigures
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.question import Question
from relwatch.models.systems.solver import Study
from relwatch.models.wear.ledger import Wear
from relwatch.models.wear.renewed import learned_lives


def posteriors_of(learned: Learned, wear: Wear, present: Present) -> Posteriors:
    """All that the solvers take, with the rates over the horizon."""
    sound_h = {name: max(hours for hours, _ in own) for name, own in present.checks.items()}
    aged = {**learned_lives(learned, sound_h), **(wear.so_far(sound_h) if wear.so_far else {})}
    return {**learned.posteriors, **aged, **wear.posteriors, **wear.forecast}


def figures_of(compiled: Compiled, question: Question, wear: Wear) -> SystemFigures:
    """`question` holds the rates over the horizon. The long run is solved on its own rates."""
    study, model, present = Study(compiled, question), compiled.model, question.present
    failed = {n: own for n, own in present.failed.items() if n in model.members} if present else {}
    if simulated := study.method == "simulation":  # a repair law says itself how long is left
        modes = {name: model.plant.components[name].modes[own[1]] for name, own in failed.items()}
        failed = {name: own for name, own in failed.items() if modes[name].repair_law is None}
    if longer := overrun_repairs(model.plant, failed, question.posteriors):
        study = Study(compiled, replace(question, posteriors={**question.posteriors, **longer}))
    today = study.figures()
    if not (longer or (not simulated and wear.lives.keys() & set(model.members))):
        return today
    rates = question.posteriors if simulated else wear.long_run(question.posteriors)
    usual = Study(compiled, replace(question, posteriors=rates, draws=today.draws)).figures()
    notes = tuple(dict.fromkeys((*today.notes, *usual.notes)))
    if today.importance_basis == "forecast":
        return replace(today, mttf_h=usual.mttf_h, notes=notes)
    return replace(usual, forecast=today.forecast, notes=notes)
