"""An invented plant of any size, with a simulated record: twenty components to a system."""

import numpy as np

from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import HOUR, iso
from tests.support.known_truth import outages

_TYPES = {"pump": (2e-4, 12), "fan": (1e-4, 6), "card": (2e-5, 2), "drive": (5e-5, 24)}
_YEAR_H = 8760


def plant(systems, now):
    """Each system has four pairs, three 2-of-3 votes and three single parts.

    Every fifty systems have a crew, which serves one pump of each.
    """
    components, logic = {}, {}
    for number in range(systems):
        names = [f"S{number}-{n}" for n in range(20)]
        kinds = ["pump"] * 4 + ["fan"] * 4 + ["drive"] * 9 + ["card"] * 3
        components |= {name: {"type": kind} for name, kind in zip(names, kinds, strict=True)}
        pairs = [{"all": names[n : n + 2]} for n in range(0, 8, 2)]
        votes = [{"at_least": 2, "of": names[n : n + 3]} for n in range(8, 17, 3)]
        logic[f"S{number}"] = {"fails_when": {"any": pairs + votes + names[17:]}}
    pumps = [f"S{number}-0" for number in range(systems)]
    return {
        "name": "Simulated large plant",
        "observed_since": iso(now - _YEAR_H * HOUR),
        "types": {
            name: {"failure_rate": f"{rate}/h", "repair_time": f"{repair_h} h"}
            for name, (rate, repair_h) in _TYPES.items()
        },
        "components": components,
        "crews": {
            f"crew {number}": {"size": 1, "serves": pumps[first : first + 50]}
            for number, first in enumerate(range(0, systems, 50), start=1)
        },
        "systems": logic,
    }


def events(content, now):
    """A year of outages, all over by now."""
    random, start = np.random.default_rng(0), now - _YEAR_H * HOUR
    return [
        Event(start + round(time * HOUR), kind, name)
        for name, own in content["components"].items()
        for times in outages(random, *_TYPES[own["type"]], _YEAR_H)
        if times[1] < _YEAR_H
        for time, kind in zip(times, (Kind.FAILURE, Kind.REPAIR), strict=True)
    ]
