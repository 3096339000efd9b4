"""The hazard that a component has stood while a failure would not have shown."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relwatch.models.estimates.posterior import Posterior, Posteriors, added
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.history.spans import Span
from relwatch.models.instants import DAWN
from relwatch.models.plant.operation import STOPPED
from relwatch.models.plant.plant import Mode, Standby
from relwatch.models.wear.equivalent import Factors
from relwatch.models.wear.parameters import ages_unseen, rate_so_far
from relwatch.models.wear.past import Past


def unchecked(record: Record, name: str, mode: Mode) -> list[Span]:
    """The stretches that no test or failure ended: a replacement did, or they still last.

    The component may have spent them failed, so they count for the detected share only.
    """
    if mode.coverage == 1 or math.isfinite(mode.hidden_repair_time.mean):
        return []
    timeline = record.timelines[name]
    checks = {own.time for own in timeline.of(Kind.TEST)} | {own.start for own in timeline.failures}
    ends = {own.time for own in timeline.of(Kind.REPLACEMENT)} | {record.at}
    marks = sorted(time for time in checks | ends if time <= record.at)
    return [span for span in zip([DAWN, *marks], marks, strict=False) if span[1] not in checks]


def rates_so_far(past: Past, factors: Factors, sound_h: Mapping[str, float]) -> Posteriors:
    """θ·ΔH since each component was last known to be sound, per hour of that time."""
    parts: dict[str, list[Posterior]] = defaultdict(list)
    for name, tracks in past.tracks.items():
        if ages_unseen(past.plant, name) and (hours := _paced_h(past, name, sound_h[name])):
            for key, track in tracks.items():
                spent = float(np.diff(track.spent(np.array([-sound_h[name], 0.0])))[0])
                parts[track.mechanism.mode].append(factors[name][key].times(max(spent, 0) / hours))
    rates = {mode: added(sorted(own, key=lambda p: -p.mean)) for mode, own in parts.items()}
    # In the pool of the forecast's rate, so that a draw has one θ for the past and the future.
    return {rate_so_far(mode): replace(own, pool=f"wear {own.pool}") for mode, own in rates.items()}


def _paced_h(past: Past, name: str, since_h: float) -> float:
    """The solvers slow a waiting member of a standby group down themselves."""
    seen = past.duties[past.plant.operation.components[name].duty]
    if not seen.duty.standby or not since_h:
        return since_h
    idle = next(tie.idle_factor for tie in past.plant.ties_of[name] if isinstance(tie, Standby))
    _, hours, places = seen.modes.pieces(-since_h, 0.0)
    return float(hours @ np.where(np.array(seen.duty.modes)[places] == STOPPED, idle, 1.0))
