"""What to do, by when, and what was decided and done."""

from collections.abc import Sequence

from dashboards.history import outage_graphs
from dashboards.page import freshness, page
from dashboards.panels import (
    COUNT,
    HOURS,
    MOMENT,
    NARROW,
    SMALL,
    WIDE,
    Json,
    above_zero,
    graph,
    link_to,
    stat,
    table,
)
from dashboards.queries import latest, newest, over_time

_SERIES = ("component", "action", "id")
_ADVICE = {
    "Rank": "rank",
    "Action": "action",
    "Subject": "component",
    "Due": "due_ms",
    "Benefit": "benefit",
    "Unit": "benefit_unit",
    "Status": "status",
    "Reason": "reason",
}
_WEAR = {
    "Component": "component",
    "Fails within the horizon": "failure_probability",
    "Age": "age_h",
    "B10 life left": "b10_h",
    "Mean life left": "remaining_life_h",
}


def recommendations(title: str, most: int, scope: Sequence[str] = (), height: int = 8) -> Json:
    return table(
        title,
        f"Up to rank {most:,}. The benefit is what it would cost to put one off by one horizon.",
        latest("recommendation", _ADVICE, scope=scope, by=_SERIES, only={"rank": f"<= {most}"}),
        {
            "Rank": NARROW,
            "Due": MOMENT,
            "Benefit": {"unit": "short"},
            "Unit": NARROW,
            "Reason": WIDE,
        },
        sort="Rank",
        empty="No data means that there is nothing to do.",
        height=height,
    )


def jobs_due(width: int = 4) -> Json:
    return stat(
        "Jobs due",
        "Open or accepted repairs, replacements and tests whose time has come.",
        latest("assessment", {"Due": "jobs_due"}),
        above_zero("orange"),
        width,
    )


def dashboard() -> Json:
    jobs = {"Due": "due_ms", "Action": "action", "Component": "component", "Takes": "duration_h"}
    decisions = {
        "Decision": "decision",
        "Recommendation": "recommendation",
        "By": "by",
        "Note": "note",
    }
    panels = [
        *freshness(),
        jobs_due(8),
        stat(
            "Jobs in sight",
            "Open or accepted repairs, replacements and tests, due or not.",
            latest("assessment", {"Jobs": "jobs"}),
            COUNT,
            8,
        ),
        recommendations("Recommendations", 500, height=11),
        table(
            "Jobs by due time",
            "The recommendations that need a crew.",
            latest(
                "recommendation",
                {**jobs, "Status": "status"},
                by=_SERIES,
                only={"duration_h": ">= 0"},
            ),
            {"Due": MOMENT, "Takes": HOURS, "Component": link_to("component")},
            sort="Due",
            empty="No data means that there are none.",
            width=12,
        ),
        graph(
            "Backlog",
            "Open or accepted jobs.",
            over_time("assessment", "max", {"In sight": "jobs", "Due": "jobs_due"}),
            COUNT,
        ),
        table(
            "Wearing out",
            "Components with wear mechanisms. By its B10 life, one in ten will have failed.",
            latest("wear", _WEAR, by=["component"]),
            {
                "Component": link_to("component"),
                "Fails within the horizon": SMALL,
                **dict.fromkeys(["Age", "B10 life left", "Mean life left"], HOURS),
            },
            sort="-Fails within the horizon",
            empty="No data means that the plant file states none.",
        ),
        *outage_graphs(),
        table(
            "Decisions",
            "What people made of the recommendations.",
            newest("event", decisions, condition="\"kind\" = 'decision'"),
            {},
            sort="-Time",
            empty="No data means that none was made in this time range.",
        ),
    ]
    return page("maintenance", __doc__, panels)
