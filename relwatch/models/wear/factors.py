"""What field failures say about each mechanism's hazard.

The hazard is θ times the stated one, and θ ~ Gamma(α, α). With n failures in the exposure ΣΔH
that is Gamma(α + n, α + ΣΔH), and like components pool as their rates do. A failure that names no
mechanism is shared out by θ·hazard in the hour before it, with θ as the other failures leave it.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.wear.hidden import unchecked
from relwatch.models.wear.past import Past

_Key = tuple[str, str]
"""A component and its mechanism."""
_LOOK_BACK_H = (1.0, 24.0)
"""The second is for a failure that was reported well after the component had stopped."""
_ROUNDS = 30


class Evidence(NamedTuple):
    failures: float
    exposure: float
    factor: Posterior


class _Failures(NamedTuple):
    """Of one component."""

    weights: Array
    """Per mechanism and failure."""
    repeats: Array
    unexplained: int


def learned_factors(past: Past) -> tuple[Mapping[str, Mapping[str, Evidence]], dict[str, int]]:
    """And per component, the failures that came when their mechanisms had no hazard."""
    failures = {name: _failures(past, name) for name in past.tracks}
    exposures = {(c, m): _exposure(past, c, m) for c, of in past.tracks.items() for m in of}
    pools: dict[str, list[_Key]] = defaultdict(list)
    for key in exposures:
        pools[_pool(past, *key)].append(key)
    counts = _shared_out(past, failures, exposures, pools)
    found: dict[_Key, Posterior] = dict.fromkeys(exposures, Posterior(1.0))
    for pool, members in pools.items():
        if (shape := _shape(past, members[0])) < math.inf:
            count, exposure = (np.array([of[key] for key in members]) for of in (counts, exposures))
            learned = factors(count, exposure, shape, past.plant.components[members[0][0]].pooling)
            found |= zip(members, learned.posteriors(pool), strict=True)
    evidence = {
        name: {m: Evidence(counts[name, m], exposures[name, m], found[name, m]) for m in tracks}
        for name, tracks in past.tracks.items()
    }
    return evidence, {name: own.unexplained for name, own in failures.items() if own.unexplained}


def _exposure(past: Past, name: str, mechanism: str) -> float:
    track = past.tracks[name][mechanism]
    mode = past.plant.modes[track.mechanism.mode]
    if not (spans := unchecked(past.record, name, mode)):
        return track.exposure
    reached = track.exposure_until(past.hours(edge for span in spans for edge in span))
    return max(track.exposure - (1 - mode.coverage) * float(np.diff(reached)[::2].sum()), 0.0)


def _shape(past: Past, key: _Key) -> float:
    return past.tracks[key[0]][key[1]].mechanism.factor.shape


def _pool(past: Past, name: str, mechanism: str) -> str:
    own = past.plant.components[name]
    if own.type is None or own.pooling == "none":
        return f"{name}.{mechanism}"
    return f"type {own.type} {mechanism} {_shape(past, (name, mechanism))} {own.pooling}"


def _failures(past: Past, name: str) -> _Failures:
    component, tracks = past.plant.components[name], past.tracks[name]
    mechanisms = [track.mechanism for track in tracks.values()]
    counted, meant = [], []
    for failure in past.record.timelines[name].counted:
        named = [own.name.casefold() == failure.cause.casefold() for own in mechanisms]
        of_mode = [own.mode == component.mode(failure.mode).name for own in mechanisms]
        if any(of_mode):
            both = [one and other for one, other in zip(named, of_mode, strict=True)]
            counted.append(failure)
            meant.append(both if any(both) else of_mode)
    if not counted:
        return _Failures(np.zeros((len(tracks), 0)), np.zeros(0), 0)
    times, possible = past.hours(failure.start for failure in counted), np.array(meant).T
    weights = np.zeros(possible.shape)
    for hours in _LOOK_BACK_H:
        spent = np.array([own.spent(times) - own.spent(times - hours) for own in tracks.values()])
        weights = np.where(weights.any(axis=0), weights, possible * np.maximum(spent, 0))
    explained = weights.any(axis=0)
    unexplained = ~explained & (times > past.service(name).start)
    repeats = np.array([failure.repeats for failure in counted], dtype=float)
    return _Failures(np.where(explained, weights, possible), repeats, int(unexplained.sum()))


def _shared_out(
    past: Past,
    failures: Mapping[str, _Failures],
    exposures: Mapping[_Key, float],
    pools: Mapping[str, list[_Key]],
) -> dict[_Key, float]:
    """Each round weighs a failure with θ as all the others leave it. For one, that is exact."""
    keys = list(exposures)
    number = {key: place for place, members in enumerate(pools.values()) for key in members}
    pool, shapes = np.array([number[key] for key in keys]), [_shape(past, key) for key in keys]
    exposure = np.bincount(pool, list(exposures.values()))[pool]
    # One entry per failure and mechanism that may have caused it.
    entries, row, column = [], 0, 0
    for own in failures.values():
        rows, columns = np.nonzero(own.weights)
        entries.append(
            (rows + row, columns + column, own.weights[rows, columns], own.repeats[columns])
        )
        row, column = row + len(own.weights), column + len(own.repeats)
    cause, failure, weight, repeats = map(np.concatenate, zip(*entries, strict=True))
    shape, shares = np.minimum(shapes, 1e100)[cause], np.zeros(len(cause))
    for _ in range(_ROUNDS):
        counts = np.bincount(pool[cause], shares * repeats, minlength=len(pools))[pool[cause]]
        odds = weight * ((shape + counts - shares) / (shape + exposure[cause]))
        shares = odds / np.bincount(failure, odds)[failure]
    totals = np.bincount(cause, shares * repeats, minlength=len(keys)).astype(float)
    return dict(zip(keys, totals.tolist(), strict=True))
