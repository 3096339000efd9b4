"""Since when a stress has been high."""

import numpy as np

from relwatch.models.advice.situation import Situation
from relwatch.models.instants import DAWN, HOUR, Instant
from relwatch.models.plant.learning import Influence

_DAY_H = 24


def last_calm(situation: Situation, name: str, label: str, share: float) -> Instant:
    """The end of the last day in which the stress caused under this share of what it does now.

    Only hours of running with readings count, so neither a stop nor a dead sensor ends an episode.
    """
    load = situation.learned.rates_of(name)[0].evidence.load
    stress = next(own for own in load.conditions.stresses if own.name == label)
    sensed, timeline = load.sensed[label], situation.record.timelines[name]
    if sensed.series is None:
        return DAWN
    starts = sensed.series.starts[sensed.series.sums[:, 0] > 0.999]
    if timeline.switches:
        starts = starts[np.searchsorted(np.ravel(timeline.running), starts, side="right") % 2 == 1]
    if len(starts) <= _DAY_H:
        return DAWN
    daily = np.convolve(sensed.curve(starts), np.full(_DAY_H, 1 / _DAY_H), "valid")
    caused = daily if isinstance(stress.law, Influence) else 1 - 1 / np.maximum(daily, 1)
    calm = starts[_DAY_H - 1 :][caused < share * caused[-1]]
    return int(calm[-1]) + HOUR if len(calm) else DAWN
