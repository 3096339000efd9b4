"""What following the advice saves, on simulated plants whose true life laws are known.

Run as `python -m benchmarks.closed_loop [PLANTS] [RUNS] [FIRST_SEED]`.

A plant is drawn from its seed. Its data sheets give every life three times too long or too short.
One type has no wear-out at all, and one wears out although its data sheet gives only a rate. Four
policies meet the same sequences of part lives:

- run to failure;
- data sheet: the ages that are best if the data sheets are right, never revised;
- relwatch: a whole assessment each quarter, on the data sheets and the events so far, and every
  `replace` carried out when it is due. A part fitted since waits for the next assessment;
- truth: the ages that relwatch gives for a plant file with the true laws.

The costs are counted here, from the simulated outages, and not by the product.
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

import relwatch
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR, from_datetime

_START = datetime(2000, 1, 1, tzinfo=UTC)
_YEAR_H, _YEARS, _REVIEW_H = 8760.0, 15, 2190.0
_OFF_BY = 3.0
_FAILURE = (Kind.FAILURE, Kind.REPLACEMENT)
_PLANNED = (Kind.MAINTENANCE_START, Kind.MAINTENANCE_END, Kind.REPLACEMENT)
_POLICIES = ("Run to failure", "Data sheet", "relwatch", "Truth")


@dataclass(frozen=True)
class Kit:
    """A type of component, as it really is."""

    shape: float
    scale_h: float
    sheet_factor: float
    sheet_has_law: bool
    failure_cost: float
    replacement_cost: float
    repair_h: float
    replacement_h: float

    def entry(self, *, true: bool) -> dict[str, Any]:
        scale_h = self.scale_h * (1 if true else self.sheet_factor)
        law: dict[str, Any] = {"life": {"weibull": {"shape": self.shape, "scale": f"{scale_h} h"}}}
        if not true and not self.sheet_has_law:
            law = {"failure_rate": f"{1 / scale_h / math.gamma(1 + 1 / self.shape)}/h"}
        return law | {
            "repair_time": f"{self.repair_h} h",
            "costs": {"failure": self.failure_cost, "replacement": self.replacement_cost},
            "durations": {"replacement": f"{self.replacement_h} h"},
        }


@dataclass(frozen=True)
class Site:
    kits: Mapping[str, Kit]
    parts: Mapping[str, str]
    """Each component's type."""
    lines: Mapping[str, list[list[str]]]
    """Each system's cut sets."""
    downtime_cost: float

    def assessor(self, *, true: bool) -> Assessor:
        content = {
            "observed_since": _START.isoformat(),
            "types": {name: kit.entry(true=true) for name, kit in self.kits.items()},
            "components": {
                name: {"type": kit, "in_service": _START.isoformat()}
                for name, kit in self.parts.items()
            },
            "systems": {
                name: {
                    "fails_when": {"any": [{"all": cut} for cut in cuts]},
                    "costs": {"downtime": f"{self.downtime_cost}/h"},
                }
                for name, cuts in self.lines.items()
            },
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "plant.yaml"
            path.write_text(json.dumps(content))
            return Assessor(relwatch.load_plant(path))


def site(seed: int) -> Site:
    """Two lines. Each has, of each of five types, two single parts and one to three pairs."""
    random, kits = np.random.default_rng([seed, 0]), {}
    for number in range(5):
        cost = random.uniform(500, 3000)
        kits[f"type{number}"] = Kit(
            shape=1.0 if number == 0 else random.uniform(1.8, 4),
            scale_h=random.uniform(1, 4) * _YEAR_H,
            sheet_factor=_OFF_BY ** random.choice([-1, 1]),
            sheet_has_law=number > 1,
            failure_cost=cost * random.uniform(3, 10),
            replacement_cost=cost,
            repair_h=random.uniform(8, 48),
            replacement_h=random.uniform(2, 6),
        )
    parts, lines = dict[str, str](), {"east": list[list[str]](), "west": list[list[str]]()}
    for kit in kits:
        sizes = [1, 1, *[2] * random.integers(1, 4)]
        for line, cuts in lines.items():
            for place, size in enumerate(sizes):
                cuts.append([f"{line}-{kit}-{place}{side}" for side in "ab"[:size]])
                parts |= dict.fromkeys(cuts[-1], kit)
    return Site(kits, parts, lines, random.uniform(100, 500))


def _instant(hours: float) -> int:
    return from_datetime(_START) + round(hours * HOUR)


class Run:
    """The plant in time. The n-th part in a place has the same life under every policy."""

    def __init__(self, plant: Site, seed: tuple[int, int]) -> None:
        self._plant, self.events, self._spent = plant, list[Event](), 0.0
        self._random = {n: np.random.default_rng([*seed, 1, i]) for i, n in enumerate(plant.parts)}
        self._outages: dict[str, list[tuple[float, float]]] = {name: [] for name in plant.parts}
        self._born, self._dies, self._repair_h = (dict[str, float]() for _ in range(3))
        for name in plant.parts:
            self._renew(name, 0.0)

    def _renew(self, name: str, at_h: float) -> None:
        kit, random = self._plant.kits[self._plant.parts[name]], self._random[name]
        self._born[name], self._dies[name] = at_h, at_h + kit.scale_h * random.weibull(kit.shape)
        self._repair_h[name] = random.exponential(kit.repair_h)

    def advance(self, end_h: float, due: Callable[[str, float], float]) -> None:
        """`due` gives, for a component and the time that it was new, when to replace it."""
        for name, kit in ((name, self._plant.kits[own]) for name, own in self._plant.parts.items()):
            while (start_h := min(self._dies[name], due(name, self._born[name]))) < end_h:
                failed = start_h == self._dies[name]
                back_h = start_h + (self._repair_h[name] if failed else kit.replacement_h)
                self._spent += kit.failure_cost if failed else kit.replacement_cost
                self._outages[name].append((start_h, back_h))
                start, *ends = _FAILURE if failed else _PLANNED
                self.events.append(Event(_instant(start_h), start, name))
                self.events += (Event(_instant(back_h), kind, name) for kind in ends)
                self._renew(name, back_h)

    def cost_per_year(self) -> float:
        down_h = 0.0
        for cuts in self._plant.lines.values():
            edges = np.unique(
                [t for cut in cuts for n in cut for own in self._outages[n] for t in own]
            )
            middles = (edges[1:] + edges[:-1]) / 2
            down = {
                name: np.searchsorted(np.ravel(self._outages[name]), middles) % 2 == 1
                for cut in cuts
                for name in cut
            }
            stopped = np.any([np.all([down[name] for name in cut], axis=0) for cut in cuts], axis=0)
            down_h += np.diff(edges) @ stopped
        return float(self._spent + down_h * self._plant.downtime_cost) / _YEARS


def advised(
    assessor: Assessor, events: list[Event], at_h: float, horizon_h: float
) -> dict[str, float]:
    """Per component that is to be replaced, when."""
    record = record_of_events(assessor.plant, events, _instant(at_h))
    advice = assessor.assess(record, Options(horizon_h, draws=0)).advice.recommendations
    return {
        own.component: (own.due - _START).total_seconds() / 3600
        for own in advice
        if own.action == "replace" and own.due
    }


def at_fixed_ages(run: Run, ages_h: Mapping[str, float]) -> float:
    run.advance(_YEARS * _YEAR_H, lambda name, born_h: born_h + ages_h.get(name, math.inf))
    return run.cost_per_year()


def as_advised(run: Run, assessor: Assessor) -> float:
    for now_h in np.arange(0, _YEARS * _YEAR_H, _REVIEW_H).tolist():
        dues = advised(assessor, run.events, now_h, _REVIEW_H)

        def due(name: str, born_h: float, now_h: float = now_h, dues: Any = dues) -> float:
            return float(max(dues.get(name, math.inf), now_h)) if born_h <= now_h else math.inf

        run.advance(now_h + _REVIEW_H, due)
    return run.cost_per_year()


def costs(seed: int, runs: int) -> Any:
    """Per run and policy."""
    plant = site(seed)
    believed, known = plant.assessor(true=False), plant.assessor(true=True)
    sheet, truth = (advised(own, [], 0, _YEARS * _YEAR_H) for own in (believed, known))
    return np.array(
        [
            [
                at_fixed_ages(Run(plant, (seed, run)), {}),
                at_fixed_ages(Run(plant, (seed, run)), sheet),
                as_advised(Run(plant, (seed, run)), believed),
                at_fixed_ages(Run(plant, (seed, run)), truth),
            ]
            for run in range(runs)
        ]
    )


def share(won: Any, possible: Any) -> str:
    """The ratio of the means, with its standard error by the delta method."""
    ratio = won.mean() / possible.mean()
    error = (won - ratio * possible).std(ddof=1) / math.sqrt(len(won)) / possible.mean()
    return f"{100 * ratio:.1f} ± {100 * abs(error):.1f} %"


def main(plants: int = 6, runs: int = 2, first_seed: int = 1) -> None:
    print(f"| Plant | Parts | {' | '.join(_POLICIES)} | Share won |\n|{'---|' * 7}")
    savings = []
    for seed in range(first_seed, first_seed + plants):
        found = costs(seed, runs) / 1000
        plain = found[:, found[:, :2].mean(axis=0).argmin()]
        won, possible = plain - found[:, 2], plain - found[:, 3]
        savings.append((won.mean(), possible.mean()))
        cells = (f"{own.mean():.0f} ± {own.std(ddof=1) / math.sqrt(runs):.0f}" for own in found.T)
        parts = len(site(seed).parts)
        print(f"| {seed} | {parts} | {' | '.join(cells)} | {share(won, possible)} |", flush=True)
    print(f"\nCosts are thousands a year. Over all plants: {share(*np.array(savings).T)}.")
    print(f"{time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
