"""One component: its rate, its wear, and the record behind them."""

from dashboards.history import against_design, outage_graphs
from dashboards.maintenance import recommendations
from dashboards.page import freshness, page
from dashboards.panels import (
    COUNT,
    HOURS,
    NARROW,
    SHARE,
    SMALL,
    STATE,
    YES,
    Json,
    graph,
    stat,
    table,
    timeline,
)
from dashboards.queries import latest, newest, over_time
from dashboards.system import banded

_OWN = ["component"]
_OUTAGES = {"Kind": "kind", "Duration": "duration_h", "Open": "open"}
_PARTS = {
    "Prior": "rate_prior",
    "Preconditioning": "rate_preconditioning",
    "Duty": "rate_duty",
    "Field factor": "rate_field_factor",
    "Human error": "rate_human",
}
_STRESSES = {
    "Stress": "stress",
    "Value": "value",
    "Unit": "unit",
    "Source": "source",
    "Factor": "factor",
    "Added rate": "added_rate",
}
_MECHANISMS = {
    "Mechanism": "mechanism",
    "Wear": "wear",
    "Factor": "factor",
    "Causes next failure": "next_failure_share",
}
_EVENTS = {"Kind": "kind", "Count": "count", "Id": "id", "Note": "note"}


def _now(title: str, about: str, field: str, look: Json) -> Json:
    return stat(title, about, latest("component", {title: field}, scope=_OWN), look)


def dashboard() -> Json:
    panels = [
        *freshness(),
        _now("State", "As last reported.", "state", STATE),
        _now("Failures", "Over the whole record.", "failures", COUNT),
        _now("Failures per hour", "The posterior mean.", "failure_rate", SMALL),
        _now(
            "Mean repair time",
            "The posterior mean. Of several failure modes, it is the first one's.",
            "repair_time_h",
            HOURS,
        ),
        timeline(
            "State over time",
            "While the daemon ran. Outages from before then are in the graphs below.",
            over_time("component", "max", {"State": "state"}, scope=_OWN),
            STATE,
            "$col",
            height=3,
        ),
        recommendations("Recommendations", 100_000, _OWN, height=5),
        graph(
            "Failure rate, per hour",
            "The posterior as it stood at each time, with its 90% band.",
            over_time("component", "mean", banded("Mean", "failure_rate"), scope=_OWN),
            SMALL,
            style="band",
        ),
        graph(
            "Readings",
            "Of the sensors that report under this component's name.",
            over_time("reading", "mean", {"Value": "value"}, scope=_OWN, by=["signal", "unit"]),
            {},
            alias="$tag_signal $tag_unit",
        ),
        table(
            "What makes up the rate",
            "The field factor multiplies the prior under its stresses. Human error adds to that.",
            latest("component", _PARTS, scope=_OWN),
            {"Prior": SMALL, "Human error": SMALL},
            sort="Prior",
            empty="No data means that it has not been assessed in this time range.",
            width=12,
            height=6,
        ),
        table(
            "Stresses",
            "Without good readings the reference value stands in, as the source says.",
            latest("stress", _STRESSES, scope=_OWN, by=["stress"]),
            {"Added rate": SMALL},
            sort="-Factor",
            empty="No data means that the plant file states none.",
            width=12,
            height=6,
        ),
        against_design("component", "Failures per hour"),
        graph(
            "Remaining life",
            "If it has wear mechanisms. The band holds 90% of the lives that it may have left.",
            over_time("wear", "mean", banded("Mean", "remaining_life_h"), scope=_OWN),
            HOURS,
            style="band",
        ),
        table(
            "Wear mechanisms",
            "Wear is the cumulative hazard since renewal. The factor is field over prediction.",
            latest("mechanism", _MECHANISMS, scope=_OWN, by=["mechanism"]),
            {"Causes next failure": SHARE},
            sort="-Causes next failure",
            empty="No data means that it has none.",
            width=12,
        ),
        *outage_graphs(_OWN),
        table(
            "Outage list",
            "The newest 500, by when they began.",
            newest("outage", _OUTAGES, scope=_OWN, condition='"outages" > 0'),
            {"Duration": HOURS, "Open": YES},
            sort="-Time",
            empty="No data means that none began in this time range.",
            width=9,
        ),
        table(
            "Events",
            "The newest 500 as they were reported, with those that were revised or retracted.",
            newest("event", _EVENTS, scope=_OWN),
            {"Count": NARROW},
            sort="-Time",
            empty="No data means that there are none in this time range.",
            width=15,
        ),
    ]
    return page("component", __doc__, panels, scope="component", since="1y")
