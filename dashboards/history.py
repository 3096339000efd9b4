"""Panels of the record itself: outages at their own time, and the field against the design."""

from collections.abc import Sequence

from dashboards.panels import CONFLICT, COUNT, HOURS, SMALL, Json, graph, table
from dashboards.queries import latest, over_time

_COMPARED = {"Design": "design", "Field": "field_point", "From": "field_low", "To": "field_high"}


def against_design(measurement: str, figure: str, *, each: bool = False, height: int = 4) -> Json:
    """Of the one that the page is about, or of `each`."""
    named = {measurement.capitalize(): measurement} if each else {}
    columns = {**named, **_COMPARED, "Verdict": "conflict"}
    return table(
        f"{figure}: design against field",
        "Over the whole record, with the field figure's 95% interval.",
        latest(measurement, columns, scope=[] if each else [measurement], by=[*named.values()]),
        {**dict.fromkeys(_COMPARED, SMALL), "Verdict": CONFLICT},
        sort="-Field",
        empty="No data means that the record cannot tell.",
        height=height,
    )


def outage_graphs(scope: Sequence[str] = ()) -> list[Json]:
    return [
        graph(
            "Outages",
            "By when they began. Reports that overlap are one outage, and retracted ones are none.",
            over_time("outage", "sum", {"Outages": "outages"}, scope=scope, by=["kind"]),
            COUNT,
            alias="$tag_kind",
            style="bars",
        ),
        graph(
            "Downtime",
            "Of finished outages, counted in full where they began.",
            over_time("outage", "sum", {"Downtime": "duration_h"}, scope=scope, by=["kind"]),
            HOURS,
            alias="$tag_kind",
            style="bars",
        ),
    ]
