"""Whether the daemon hears the plant, keeps up, and has room."""

from dashboards.page import freshness, page
from dashboards.panels import (
    AGO,
    COUNT,
    NARROW,
    OK,
    WIDE,
    Json,
    above_zero,
    graph,
    stat,
    table,
    timeline,
)
from dashboards.queries import latest, over_time

_BYTES = {"unit": "bytes"}


def _now(title: str, about: str, field: str, look: Json) -> Json:
    return stat(title, about, latest("daemon", {title: field}), look)


def dashboard() -> Json:
    panels = [
        *freshness(),
        _now("Last heard", "The daemon reports every 15 s.", "at_ms", AGO),
        _now("Problems", "Feeds, outputs and steps that have one.", "problems", above_zero("red")),
        _now(
            "Quarantined",
            "Messages and rows that could not be read.",
            "quarantined",
            above_zero("orange"),
        ),
        _now("Free disk", "Where the data directory is.", "disk_free_bytes", _BYTES),
        table(
            "Parts",
            "The plant file, the intake, the assessment, and each feed and output.",
            latest("part", {"Part": "part", "State": "ok", "Problem": "problem"}, by=["part"]),
            {"State": OK, "Problem": WIDE},
            sort="State",
            empty="No data means that the daemon was not heard in this time range.",
            width=12,
        ),
        table(
            "Warnings",
            "The first ten of the latest result.",
            latest("warning", {"Rank": "rank", "Warning": "text"}, by=["rank"]),
            {"Rank": NARROW, "Warning": WIDE},
            sort="Rank",
            empty="No data means that it has none.",
            width=12,
        ),
        timeline(
            "Parts over time",
            "A gap means that the daemon was down, or could not reach InfluxDB.",
            over_time("part", "min", {"State": "ok"}, by=["part"]),
            OK,
            "$tag_part",
        ),
        graph(
            "Journal position",
            "Reports stored so far. A flat line means that nothing arrives.",
            over_time("daemon", "max", {"Position": "journal_position"}),
            COUNT,
        ),
        graph(
            "Age of the result",
            "It should stay below the assessment interval plus the time of one assessment.",
            over_time("daemon", "max", {"Age": "result_age_s"}),
            {"unit": "s"},
        ),
        graph(
            "Not yet in InfluxDB",
            "While these are above zero, the other dashboards are behind.",
            over_time("daemon", "max", {"Events": "unsent_events", "Results": "waiting_results"}),
            COUNT,
        ),
        graph(
            "Journal size",
            "With its write-ahead log.",
            over_time("daemon", "max", {"Size": "journal_bytes"}),
            _BYTES,
        ),
    ]
    return page("health", __doc__, panels, since="24h")
