"""The convention of many fault-tree tools, and of the GRS tables: average first, multiply after.

Each basic event enters at its mean unavailability, by the usual closed forms, and the cut sets are
joined by the min-cut upper bound. Staggering plays no part. For redundant events that are tested
together it is too low, by a quarter for a pair.
"""

import math

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import InputError
from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.plant.plant import DETECTED, HIDDEN, Component, Mode
from relwatch.models.systems.details import Details, of_independent
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.question import Figure, Sample


class MeanValues:
    notes = (
        "By the mean-value convention: events are averaged over time before they are multiplied, "
        "which is optimistic for redundant events that are tested together.",
    )

    def __init__(self, model: CutModel, means: Values) -> None:
        self._model, self._means, system = model, means, model.system
        tie = next((tie for name in system.members for tie in model.plant.ties_of[name]), None)
        odd = (
            own.name
            for own in system.components
            if own.name in system.never_restored
            or own.tests[1:]
            or any((t.coverage, t.success, t.duration_h) != (1, 1, 0) for t in own.tests)
            or (own.tests and any(math.isfinite(m.hidden_repair_time.mean) for m in own.modes))
        )
        if culprit := tie.name if tie else next(odd, None):
            raise InputError(
                f'the mean-value convention cannot carry "{culprit}" in system '
                f'"{system.system.name}". It takes independent, restored components with one plain '
                "test at most. Use --method exact."
            )
        self._places = {leaf: place for place, leaf in enumerate(system.leaves)}
        self.work = 10 * len(model.kept)
        self.per_cut = self._products(self._events(means, 1))[:, 0]

    def _events(self, values: Values, draws: int) -> Array:
        plant, q = self._model.plant, np.zeros((len(self._places), draws))
        for leaf, place in self._places.items():
            owner, aspect = plant.leaves[leaf]
            for mode in plant.components[owner].modes:
                detected, hidden = _mean(plant.components[owner], mode, values)
                whole = aspect in (None, mode.name)
                q[place] += detected * (whole or aspect == DETECTED) + hidden * (
                    whole or aspect == HIDDEN
                )
        return np.minimum(q, 1)

    def _products(self, q: Array) -> Array:
        rows = [q[[self._places[leaf] for leaf in cut]].prod(axis=0) for cut in self._model.kept]
        return np.reshape(rows, (-1, q.shape[1]))

    def sample(self, values: Values, draws: int) -> Sample:
        q, rest = self._events(values, draws), self._model.rest
        with np.errstate(divide="ignore"):
            spared = np.log1p(-self._products(q)).sum(axis=0)
        return {
            Figure.MEAN_DOWN: -np.expm1(spared - (rest.sum_of_products(q, 0 * q)[0] if rest else 0))
        }

    def details(self) -> Details:
        q, model = self._events(self._means, 1)[:, 0], self._model
        return Details(
            None, q[:0], q, q, 0 * q, lambda: of_independent(model.system, model.structure, q)
        )


def _mean(component: Component, mode: Mode, values: Values) -> tuple[Array, Array]:
    """Known to be down, and down unseen.

    It is λR / (1 + λR) if detected. If found by a test it is 1 − p/(λT) unseen and pR/T under
    repair, with p = 1 − exp(−λT).
    """
    rate, repair_h = (
        values(Parameter(role, mode.name)) for role in (Role.FAILURE_RATE, Role.REPAIR_TIME)
    )
    if mode.probability:
        return 0 * rate, 0 * rate + mode.probability
    hidden_share = values(Parameter(Role.HIDDEN_SHARE, mode.name))
    load = (1 - hidden_share) * rate * repair_h if mode.coverage else 0 * rate
    rate = hidden_share * rate
    if not component.tests:
        hidden = (
            rate * values(Parameter(Role.HIDDEN_REPAIR_TIME, mode.name))
            if mode.coverage < 1
            else rate
        )
        return load / (1 + load), hidden / (1 + hidden)
    interval_h = component.tests[0].interval_h
    x = rate * interval_h
    waiting = np.where(
        x < 1e-4, x / 2 - x**2 / 6 + x**3 / 24, 1 + np.expm1(-x) / np.maximum(x, 1e-4)
    )
    return load / (1 + load) - np.expm1(-x) * repair_h / interval_h, waiting
