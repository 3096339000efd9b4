"""One assessment, cut into what each page shows. No answer grows with the size of the plant."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from relwatch.adapters.messages.results import Document, document
from relwatch.daemon.console.diagram.drawing import Drawing, Painter
from relwatch.daemon.console.standing import Standing, standing_of, verdict_of
from relwatch.daemon.cycle import Result

PAGE = 50
_COMPARED, _CARDS, _FEW, _ADVICE, _IMPORTANT, _TYPES = 3, 4, 6, 10, 20, 500
_COMPONENT_ROW = ("type", "state", "down_since", "in_service", "failures", "downtime_h")

_ORDERS: Mapping[str, Callable[[Document], Any]] = {
    "": lambda own: (not own["down_since"], -(own["failure_rate"]["point"] or 0), -own["failures"]),
    "name": lambda own: own["name"].casefold(),
    "failures": lambda own: -own["failures"],
    "downtime": lambda own: -own["downtime_h"],
}
_HEADLINES = {
    "replacement_age": "Set a replacement age for",
    "run_to_failure": "Run to failure:",
    "test_interval": "Review the test interval of",
    "stagger_tests": "Stagger the tests of",
    "stock_spares": "Stock spares for",
    "remove_stress": "Remove the stress on",
    "review_task": "Review the task",
    "investigate_common_cause": "Look for a common cause in",
}


def headline(action: str) -> str:
    """The words that go before a recommendation's subject."""
    return _HEADLINES.get(action, action.replace("_", " ").capitalize())


def page_of(entries: Sequence[Any], offset: int = 0, size: int = PAGE) -> Document:
    """Past the end, which a list that shrinks can leave a reader at, it is the last page."""
    offset = min(offset, max(len(entries) - 1, 0) // size * size)
    shown = entries[offset : offset + size]
    return {"count": len(entries), "offset": offset, "size": size, "entries": shown}


def _holds(text: str, *places: str) -> bool:
    return any(text.strip().casefold() in own.casefold() for own in places)


class Board:
    def __init__(self, result: Result) -> None:
        self.result, self._document = result, result.document
        self.assessment, self.situation = result.assessment, result.assessment.situation
        self.context = {"at": self._document["at"], "horizon_h": self.situation.horizon_h}

    @cached_property
    def standings(self) -> Mapping[str, Standing]:
        """The most urgent first, and otherwise as in the plant file."""
        found = {name: standing_of(self.assessment, name) for name in self.assessment.systems}
        return dict(sorted(found.items(), key=lambda own: own[1].urgency))

    @cached_property
    def verdict(self) -> Standing:
        return verdict_of(self.assessment, self.standings)

    @cached_property
    def component_rows(self) -> list[Document]:
        rows = (
            {"name": name, "failure_rate": own["failure_rate"]}
            | {k: own[k] for k in _COMPONENT_ROW}
            for name, own in self._document["components"].items()
        )
        return sorted(rows, key=_ORDERS[""])

    @cached_property
    def ranked(self) -> list[Document]:
        listed = enumerate(self._document["recommendations"], start=1)
        return [{"rank": rank, "headline": headline(own["action"]), **own} for rank, own in listed]

    def members(self, system: str) -> list[str]:
        return [own.name for own in self.situation.compiled[system].model.components]

    def brief(self, name: str, *, curve: bool = False) -> Document:
        own = self._document["systems"][name]
        ahead, left_out = own.get("forecast"), ("components", *["curve"] * (not curve))
        failures = ahead["expected_failures"] if ahead else {}
        return {
            "name": name,
            "standing": document(self.standings[name]),
            "target": own["target"],
            "importance_basis": own["importance_basis"],
            "forecast": ahead and {k: value for k, value in ahead.items() if k not in left_out},
            "forecast_pfh": {
                k: value if k == "bound" else value and value / ahead["duration_h"]
                for k, value in failures.items()
            },
        }

    def _next_steps(self) -> Document:
        """The first that is due now is always among them, because the banner names it."""
        pressing = [r for r in self.ranked if r["due"] and r["status"] in ("open", "accepted")]
        page = page_of(pressing, size=_FEW - 1)
        shown, at = page["entries"], self.assessment.at
        first = next((r for r in pressing if datetime.fromisoformat(r["due"]) <= at), None)
        if first and first not in shown:
            shown = [*shown[:-1], first]
        return page | {"entries": trimmed(shown)}

    def overview(self) -> Document:
        own, standings = self._document, self.standings
        # In the plant file's order, so that a card keeps its place when a state changes.
        cards = [name for name in own["systems"] if name in list(standings)[:_CARDS]]
        types = sorted(own["types"].items(), key=lambda each: -each[1]["components"])
        more = len(own["warnings"]) - PAGE
        return self.context | {
            "type_count": len(types),
            "verdict": document(self.verdict),
            "is_fleet": not self.situation.plant.systems,
            "systems": {
                "count": len(standings),
                "entries": [self.brief(name, curve=True) for name in cards],
            },
            "recommendations": self._next_steps(),
            "down": page_of([row for row in self.component_rows if row["down_since"]], size=_FEW),
            "components": len(own["components"]),
            "types": [{"name": name, **figures} for name, figures in types[:_IMPORTANT]],
            "warnings": [*own["warnings"][:PAGE], *[f"And {more:,} more."] * (more > 0)],
            "events": own["events"],
            "observed_since": own["observed_since"],
        }

    def systems(self, search: str, offset: int) -> Document:
        page = page_of([name for name in self.standings if _holds(search, name)], offset)
        return self.context | {
            "unsolved": len(self.situation.plant.systems) - len(self.standings),
            "systems": page | {"entries": list(map(self.brief, page["entries"]))},
        }

    def drawing(self, system: str, part: str, widest: float) -> Drawing:
        states = {name: own.state for name, own in self.assessment.components.items()}
        exposed = frozenset(self.standings[system].exposed)
        painter = Painter(self.situation.plant, states, self.situation.present.down, exposed)
        return painter.drawing(system, part, widest)

    def important(self, system: str) -> Document:
        """Its basic events, those with the largest share of its unavailability first."""
        measures = self._document["systems"][system]["importance"]
        ranked = sorted(measures, key=lambda name: -(measures[name]["fussell_vesely"] or 0))
        page = page_of(ranked, size=_IMPORTANT)
        return page | {"entries": [self._event(name) | measures[name] for name in page["entries"]]}

    def _event(self, name: str) -> Document:
        plant = self.situation.plant
        owner = plant.leaves[name].owner
        return {"name": name, "component": owner if owner in plant.components else None}

    def _against_design(self, system: str) -> Document:
        """Conflicts first, the worse before the better. Then the most failures."""
        components, order = self._document["components"], ["above", "below", None]

        def rank(name: str) -> tuple[int, int]:
            own = components[name]
            return order.index(own["against_design"]["conflict"]), -own["failures"]

        page = page_of(sorted(self.members(system), key=rank), size=_COMPARED)
        rows = [
            {"name": n, "against_design": components[n]["against_design"]} for n in page["entries"]
        ]
        return page | {"entries": rows}

    def system(self, name: str, part: str = "", widest: float = 1200) -> Document:
        own = self._document["systems"][name]
        figures = {k: own[k] for k in own if k not in ("single_points", "type_importance")}
        cuts = [
            cut | {"events": list(map(self._event, cut["components"]))} for cut in own["cut_sets"]
        ]
        return {
            **self.context,
            **figures,
            **self.brief(name, curve=True),
            "cut_sets": cuts,
            "importance": self.important(name),
            "members": self._against_design(name),
            "diagram": document(self.drawing(name, part, widest)),
        }

    def components(self, search: str, kind: str, state: str, order: str, offset: int) -> Document:
        rows = [
            row
            for row in self.component_rows
            if _holds(search, row["name"]) and kind in ("", row["type"])
            if state in ("", row["state"]) or (state == "down" and row["down_since"])
        ]
        rows.sort(key=_ORDERS.get(order, _ORDERS[""]))
        types = sorted(self._document["types"], key=lambda own: (own != kind, own))[:_TYPES]
        return self.context | {"components": page_of(rows, offset), "types": sorted(types)}

    def names(self, search: str, system: str | None) -> list[str]:
        names = self.members(system) if system else self._document["components"]
        return [name for name in names if _holds(search, name)][:PAGE]

    def recommendations(self, search: str, status: str, offset: int) -> Document:
        rows = [
            own
            for own in self.ranked
            if status in ("", own["status"])
            if _holds(search, own["action"], own["component"], own["reason"], *own["systems"])
        ]
        page = page_of(rows, offset, _ADVICE)
        return self.context | {"recommendations": page | {"entries": trimmed(page["entries"])}}


def trimmed(recommendations: Sequence[Document]) -> list[Document]:
    """Advice for a whole fleet names every member. A page needs only whether it is about one."""
    return [
        own | {"components": [name for name in own["components"] if name == own["component"]]}
        for own in recommendations
    ]
