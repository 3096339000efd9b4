"""What all dashboards share: the layout, the variables, the annotations and the first panels."""

from collections.abc import Sequence

from dashboards.panels import AGO, SOURCE, STALE, Json, stat
from dashboards.queries import latest, narrowed, newest

_COLUMNS = 24
_ON_LOAD, _NATURAL_ORDER = 1, 7
_WORK = "/^(replacement|test|decision|operating_mode)$/"
_GAPS = "/^(feed_up|feed_down|contact_lost|contact_restored)$/"


def page(
    name: str, about: str, panels: Sequence[Json], *, scope: str | None = None, since: str = "30d"
) -> Json:
    """`scope` is the tag, and the measurement, of which the page shows one."""
    variables = [
        {"type": "datasource", "name": "source", "label": "InfluxDB", "query": "influxdb"},
        _variable("plant", "assessment"),
        *([_variable(scope, scope, f" WHERE {narrowed()}")] if scope else []),
    ]
    others = {"type": "dashboards", "title": "relwatch", "tags": ["relwatch"]}
    return {
        "uid": f"relwatch-{name}",
        "title": f"relwatch: {name}",
        "description": about,
        "tags": ["relwatch"],
        "schemaVersion": 39,
        "graphTooltip": 1,
        "time": {"from": f"now-{since}", "to": "now"},
        "refresh": "1m",
        "links": [{**others, "includeVars": True, "keepTime": True}],
        "templating": {"list": variables},
        "annotations": {"list": _annotations([scope] if scope == "component" else [])},
        "panels": _laid_out(panels),
    }


def freshness() -> list[Json]:
    """Every other figure of the present is as old as this."""
    return [
        stat(
            "Latest result",
            "When the figures on this page were worked out. More than a few minutes ago means "
            "that the daemon or its link to InfluxDB is down.",
            latest("assessment", {"At": "at_ms"}),
            AGO,
        ),
        stat(
            "Input",
            "Stale: at the latest result nothing was known of the plant, or assessing failed.",
            latest("assessment", {"Input": "stale"}),
            STALE,
        ),
    ]


def _variable(tag: str, measurement: str, condition: str = "") -> Json:
    return {
        "type": "query",
        "name": tag,
        "label": tag.capitalize(),
        "datasource": SOURCE,
        "query": f'SHOW TAG VALUES FROM "relwatch_{measurement}" WITH KEY = "{tag}"{condition}',
        "refresh": _ON_LOAD,
        "sort": _NATURAL_ORDER,
    }


def _annotations(scope: Sequence[str]) -> list[Json]:
    """Grafana reads an annotation's text as HTML, so names go in its tags."""

    def marks(name: str, colour: str, measurement: str, condition: str, *, on: bool) -> Json:
        field = {"until": "end_ms"} if measurement == "outage" else {"count": "count"}
        columns = {**field, "what": "kind", "who": "component"}
        target = {
            "refId": "Anno",
            "fromAnnotations": True,
            "rawQuery": True,
            "query": newest(measurement, columns, scope=scope, condition=condition),
            "textColumn": "what",
            "tagsColumn": "who",
            **({"timeEndColumn": "until"} if "until" in field else {}),
        }
        return {
            "name": name,
            "datasource": SOURCE,
            "enable": on,
            "iconColor": colour,
            "target": target,
        }

    outage = '"outages" > 0 AND "kind" = '
    return [
        marks("Failures", "red", "outage", f"{outage}'failure'", on=True),
        marks("Planned work", "blue", "outage", f"{outage}'maintenance'", on=bool(scope)),
        marks("Tests, renewals, modes", "purple", "event", f'"kind" =~ {_WORK}', on=bool(scope)),
        marks("Contact", "orange", "event", f'"kind" =~ {_GAPS}', on=False),
    ]


def _laid_out(panels: Sequence[Json]) -> list[Json]:
    """Left to right, and on to a new row when one is full."""
    placed: list[Json] = []
    x = y = bottom = 0
    for number, panel in enumerate(panels, start=1):
        size = panel["gridPos"]
        if x + size["w"] > _COLUMNS:
            x, y = 0, bottom
        placed.append({"id": number, **panel, "gridPos": {"x": x, "y": y, **size}})
        x, bottom = x + size["w"], max(bottom, y + size["h"])
    return placed
