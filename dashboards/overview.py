"""Whether the plant is at risk, and what to do about it."""

from dashboards.history import against_design, outage_graphs
from dashboards.maintenance import jobs_due, recommendations
from dashboards.page import freshness, page
from dashboards.panels import (
    AGO,
    COUNT,
    CURRENT,
    HOURS,
    MET,
    SEVERITY,
    SHARE,
    SMALL,
    STATE,
    Json,
    above_zero,
    graph,
    link_to,
    stat,
    table,
    timeline,
)
from dashboards.queries import latest, most_failures, over_time

_SYSTEMS = {
    "System": "system",
    "State": "state",
    "Figures": "stale",
    "Single points": "single_points",
    "Forecast unavailability": "forecast_mean_unavailability",
    "Chance of failure": "forecast_unreliability",
    "Target": "target_met",
    "Chance of meeting it": "target_probability_met",
}
_TYPES = {
    "Type": "type",
    "Components": "components",
    "Failures": "failures",
    "Downtime": "downtime_h",
    "Availability": "observed_availability",
}


def dashboard() -> Json:
    down = {"Component": "component", "Type": "type", "State": "state", "Since": "down_since_ms"}
    alerts = {"Severity": "severity", "Since": "since_ms", "Alert": "summary"}
    panels = [
        *freshness(),
        stat(
            "Systems failed",
            "Systems that are down through a failure.",
            latest("assessment", {"Failed": "systems_failed"}),
            above_zero("red"),
        ),
        stat(
            "Components failed",
            "Components in service that are known to have failed.",
            latest("assessment", {"Failed": "components_failed"}),
            above_zero("orange"),
        ),
        stat(
            "Components unknown",
            "Components in service with which there is no contact.",
            latest("assessment", {"Unknown": "components_unknown"}),
            above_zero("orange"),
        ),
        jobs_due(),
        table(
            "Alerts",
            "Those that relwatch itself has raised.",
            latest("alert", alerts, by=["kind", "subject"]),
            {"Severity": SEVERITY | {"custom.width": 110}, "Since": AGO | {"custom.width": 160}},
            sort="Severity",
            empty="No data means that none is firing.",
            height=5,
        ),
        table(
            "Systems",
            "Forecasts are over the horizon, from the present state.",
            latest("system", _SYSTEMS, by=["system"]),
            {
                "System": link_to("system"),
                "State": STATE,
                "Figures": CURRENT,
                "Forecast unavailability": SMALL,
                "Chance of failure": SMALL,
                "Target": MET,
                "Chance of meeting it": SHARE,
            },
            sort="-State",
            empty="No data means that the plant has no systems.",
            height=6,
        ),
        recommendations("What to do next", 5, height=7),
        table(
            "Components that are not up",
            "In service, and failed, in maintenance or unknown.",
            latest(
                "component",
                down,
                by=["component", "type"],
                only={"state": "> 0", "in_service": "= 1"},
            ),
            {"Component": link_to("component"), "State": STATE, "Since": AGO},
            sort="Since",
            empty="No data means that all are up.",
            width=12,
        ),
        graph(
            "Forecast unavailability",
            "The mean over the horizon, as it was forecast at each time.",
            over_time("system", "max", {"Forecast": "forecast_mean_unavailability"}, by=["system"]),
            SMALL,
            alias="$tag_system",
            style="log",
        ),
        timeline(
            "System states",
            "While the daemon ran. Unknown covers failed, and failed covers maintenance.",
            over_time("system", "max", {"State": "state"}, by=["system"]),
            STATE,
            "$tag_system",
        ),
        *outage_graphs(),
        table(
            "Most failures",
            "The ten components that failed most often in this time range.",
            most_failures(10),
            {"Component": link_to("component"), "Failures": COUNT, "Downtime": HOURS},
            sort="-Failures",
            empty="No data means that none failed.",
            width=12,
        ),
        table(
            "Types",
            "Observed over the whole record.",
            latest("type", _TYPES, by=["type"]),
            {"Downtime": HOURS, "Availability": {**SHARE, "decimals": 6}},
            sort="-Failures",
            empty="No data means that no component has a type.",
            width=12,
        ),
        against_design("type", "Failures per hour", each=True, height=8),
    ]
    return page("overview", __doc__, panels)
