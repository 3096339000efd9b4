"""The four kinds of panel. As on a control-room display, only the abnormal has a colour."""

from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]
SOURCE = {"type": "influxdb", "uid": "${source}"}
_CALM = "#8e8e8e"
_BRIDGED_MS = 300_000


def words(*meanings: tuple[str, str]) -> Json:
    """A look that puts a word and a colour in the place of 0, 1, 2 and so on."""
    options = {
        str(code): {"text": text, "color": colour, "index": code}
        for code, (text, colour) in enumerate(meanings)
    }
    return {"mappings": [{"type": "value", "options": options}]}


def above_zero(colour: str) -> Json:
    steps = [{"color": _CALM, "value": None}, {"color": colour, "value": 1}]
    return {**COUNT, "thresholds": {"mode": "absolute", "steps": steps}}


def link_to(page: str) -> Json:
    """A look for a column of names, each of which opens that dashboard."""
    chosen = f"var-{page}=${{__value.raw:percentencode}}"
    kept = "${source:queryparam}&${plant:queryparam}&${__url_time_range}"
    return {"links": [{"title": f"Open the {page}", "url": f"/d/relwatch-{page}?{chosen}&{kept}"}]}


COUNT = {"unit": "locale", "decimals": 0}
SMALL = {"unit": "sci", "decimals": 2}
SHARE = {"unit": "percentunit", "decimals": 1}
HOURS = {"unit": "suffix: h", "decimals": 1}
MOMENT = {"unit": "dateTimeAsIso"}
AGO = {"unit": "dateTimeFromNow"}
STATE = words(("up", _CALM), ("maintenance", "blue"), ("FAILED", "red"), ("unknown", "orange"))
MET = words(("MISSED", "orange"), ("met", _CALM))
STALE = words(("known", _CALM), ("STALE", "orange"))
CURRENT = words(("current", _CALM), ("STALE", "orange"))
OK = words(("PROBLEM", "red"), ("ok", _CALM))
CONFLICT = words(("as designed", _CALM), ("WORSE", "orange"), ("better", _CALM))
YES = words(("", _CALM), ("yes", "orange"))
SEVERITY = {
    "mappings": [
        {
            "type": "value",
            "options": {
                "critical": {"text": "CRITICAL", "color": "red"},
                "warning": {"color": "orange"},
            },
        }
    ]
}
WIDE = {"custom.minWidth": 420, "custom.inspect": True}
NARROW = {"custom.width": 70}

_PLAIN = {
    "color": {"mode": "thresholds"},
    "thresholds": {"mode": "absolute", "steps": [{"color": _CALM, "value": None}]},
}


def _panel(kind: str, title: str, about: str, size: tuple[int, int], **rest: Any) -> Json:
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": SOURCE,
        "gridPos": {"w": size[0], "h": size[1]},
        **rest,
    }


def _targets(query: str, form: str, alias: str = "") -> list[Json]:
    target = {"refId": "A", "datasource": SOURCE, "query": query, "rawQuery": True}
    return [{**target, "resultFormat": form, **({"alias": alias} if alias else {})}]


def _fields(defaults: Json, looks: Mapping[str, Json]) -> Json:
    overrides = [
        {
            "matcher": {"id": "byName", "options": name},
            "properties": [{"id": key, "value": value} for key, value in look.items()],
        }
        for name, look in looks.items()
    ]
    return {"defaults": defaults, "overrides": overrides}


def stat(title: str, about: str, query: str, look: Json, width: int = 4) -> Json:
    options = {
        "reduceOptions": {"calcs": ["last"], "values": False},
        "colorMode": "value",
        "graphMode": "none",
        "textMode": "auto",
    }
    return _panel(
        "stat",
        title,
        about,
        (width, 3),
        targets=_targets(query, "table"),
        options=options,
        fieldConfig=_fields({**_PLAIN, "noValue": "–", **look}, {}),
    )


def table(
    title: str,
    about: str,
    query: str,
    looks: Mapping[str, Json],
    *,
    sort: str,
    empty: str,
    width: int = 24,
    height: int = 8,
) -> Json:
    """`sort` is a heading, after a minus if the largest goes first. Time shows if it is that."""
    heading = sort.removeprefix("-")
    coloured = {"custom.cellOptions": {"type": "color-text"}}
    looks = {name: look | coloured if "mappings" in look else look for name, look in looks.items()}
    hidden = {"Time": heading != "Time"}
    return _panel(
        "table",
        title,
        f"{about} {empty}",
        (width, height),
        targets=_targets(query, "table"),
        transformations=[{"id": "organize", "options": {"excludeByName": hidden}}],
        options={"sortBy": [{"displayName": heading, "desc": sort != heading}], "cellHeight": "sm"},
        fieldConfig=_fields(_PLAIN, looks),
    )


def graph(
    title: str,
    about: str,
    query: str,
    look: Json,
    *,
    alias: str = "$col",
    style: str = "line",
    width: int = 12,
) -> Json:
    """`style` is line, log, bars, or band: a log graph whose columns 5% and 95% bound an area."""
    custom: Json = {"drawStyle": "line", "showPoints": "auto", "spanNulls": _BRIDGED_MS}
    looks: dict[str, Json] = {}
    detail: Json = {"interval": "1m"}
    if style in ("log", "band"):
        custom["scaleDistribution"] = {"type": "log", "log": 10}
    if style == "band":
        edge = {"custom.lineWidth": 0, "color": {"mode": "fixed", "fixedColor": _CALM}}
        looks = {"5%": edge, "95%": edge | {"custom.fillBelowTo": "5%", "custom.fillOpacity": 20}}
    if style == "bars":
        stacking = {"mode": "normal", "group": "A"}
        custom = {"drawStyle": "bars", "fillOpacity": 70, "barAlignment": 1, "stacking": stacking}
        detail = {"interval": "1h", "maxDataPoints": 60}
    options = {
        "legend": {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []},
        "tooltip": {"mode": "multi", "sort": "none"},
    }
    defaults = {"color": {"mode": "palette-classic"}, "custom": custom, **look}
    return _panel(
        "timeseries",
        title,
        about,
        (width, 8),
        targets=_targets(query, "time_series", alias),
        options=options,
        fieldConfig=_fields(defaults, looks),
        **detail,
    )


def timeline(title: str, about: str, query: str, look: Json, alias: str, height: int = 6) -> Json:
    legend = {"showLegend": False, "displayMode": "list", "placement": "bottom", "calcs": []}
    # Under a colour mode of thresholds, Grafana would merge all states into one.
    colour = {"mode": "fixed", "fixedColor": _CALM}
    custom = {"fillOpacity": 70, "spanNulls": _BRIDGED_MS}
    return _panel(
        "state-timeline",
        title,
        about,
        (24, height),
        targets=_targets(query, "time_series", alias),
        options={"mergeValues": True, "showValue": "auto", "legend": legend},
        fieldConfig=_fields({"color": colour, "custom": custom, **look}, {}),
        interval="1m",
    )
