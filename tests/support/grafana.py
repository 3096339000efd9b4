"""Runs a dashboard's InfluxQL as Grafana's documentation says that it would."""

import json
import re

from tests.support.needs import ROOT

PAGES = {
    path.stem.removeprefix("relwatch-"): json.loads(path.read_text("utf-8"))
    for path in sorted((ROOT / "dashboards/json").glob("*.json"))
}


def rows(store, query, variables, since="'2024-01-01T00:00:00Z'", interval="30d"):
    """With each series' tags, times in milliseconds, and without a graph's empty intervals."""

    def escaped(match):
        return re.sub(r"[\\^$*+?.()|\[\]{}/]", r"\\\g<0>", variables[match[1]])

    query = query.replace("$timeFilter", f"time >= {since} and time <= now()")
    query = re.sub(r"\$\{(\w+):regex\}", escaped, query.replace("$__interval", interval))
    answer = store.http.get("/query", params={"db": "plant", "q": query, "epoch": "ms"}).json()
    assert "error" not in answer and "error" not in answer["results"][0], (query, answer)
    return [
        {**series.get("tags", {}), **dict(zip(series["columns"], values, strict=True))}
        for series in answer["results"][0].get("series", [])
        for values in series["values"]
        if any(value is not None for value in values[1:])
    ]
