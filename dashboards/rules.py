"""The alert rules, each written once for Grafana on InfluxDB and for Prometheus on /metrics."""

from dataclasses import dataclass
from typing import Literal

from dashboards.panels import Json

_SOURCE_UID = "relwatch"
_WINDOW_S = 86_400
_LOW_DISK_BYTES = 2**30


@dataclass(frozen=True)
class Rule:
    name: str
    summary: str
    severity: Literal["critical", "warning"]
    watches: Literal["daemon", "plant"]
    """relwatch raises alerts about the plant itself, so a stack may not want those twice."""
    lasts: str
    influxql: str
    fires: tuple[Literal["gt", "lt", "within_range"], *tuple[float, ...]]
    promql: str


def _last(measurement: str, field: str, *by: str) -> str:
    """The field's latest value in each series that still stands."""
    groups = ", ".join(f'"{tag}"' for tag in ("plant", *by))
    points = (
        f'SELECT last("current") AS "current", "{field}" FROM "relwatch_{measurement}" '
        f"WHERE time > now() - {_WINDOW_S}s GROUP BY {groups}"
    )
    return f'SELECT "{field}" FROM ({points}) WHERE "current" = 1 GROUP BY {groups}'


RULES = (
    Rule(
        "DaemonSilent",
        "relwatch has not been heard for five minutes. Its figures are out of date.",
        "critical",
        "daemon",
        "0s",
        'SELECT moving_average(count("problems"), 6) FROM "relwatch_daemon" '
        f'WHERE time > now() - {_WINDOW_S}s GROUP BY time(1m), "plant" fill(0)',
        ("lt", 0.1),
        "absent_over_time(relwatch_journal_position[5m]) or (last_over_time("
        "relwatch_journal_position[1d]) unless last_over_time(relwatch_journal_position[5m]))",
    ),
    Rule(
        "PartFailing",
        "relwatch for {{ $labels.plant }} has a problem with: {{ $labels.part }}.",
        "warning",
        "daemon",
        "5m",
        _last("part", "ok", "part"),
        ("lt", 1),
        "relwatch_part_ok == 0",
    ),
    Rule(
        "ResultOverdue",
        "relwatch for {{ $labels.plant }} runs, but its next result is ten minutes late.",
        "warning",
        "daemon",
        "0s",
        _last("daemon", "result_overdue_s"),
        ("gt", 600),
        "time() - relwatch_assessment_timestamp_seconds - relwatch_assessment_interval_seconds"
        " > 600",
    ),
    Rule(
        "DiskLow",
        "Less than 1 GiB is free for the journal of {{ $labels.plant }}.",
        "warning",
        "daemon",
        "5m",
        _last("daemon", "disk_free_bytes"),
        ("lt", _LOW_DISK_BYTES),
        f"relwatch_disk_free_bytes < {_LOW_DISK_BYTES}",
    ),
    Rule(
        "InputStale",
        "Nothing is known of {{ $labels.plant }} at present.",
        "warning",
        "plant",
        "5m",
        _last("assessment", "stale"),
        ("gt", 0),
        "relwatch_assessment_stale == 1",
    ),
    Rule(
        "SystemFailed",
        "{{ $labels.system }} of {{ $labels.plant }} has failed.",
        "critical",
        "plant",
        "0s",
        _last("system", "state", "system"),
        ("within_range", 1.5, 2.5),
        'relwatch_system_state{state="failed"} == 1',
    ),
    Rule(
        "TargetMissed",
        "{{ $labels.system }} of {{ $labels.plant }} misses its target.",
        "warning",
        "plant",
        "15m",
        _last("system", "target_met", "system"),
        ("lt", 1),
        "relwatch_system_target_met == 0",
    ),
)


def _described(rule: Rule) -> Json:
    return {
        "for": rule.lasts,
        "labels": {"severity": rule.severity, "watches": rule.watches},
        "annotations": {"summary": rule.summary},
    }


def for_prometheus() -> Json:
    rules = [
        {"alert": f"Relwatch{rule.name}", "expr": rule.promql, **_described(rule)} for rule in RULES
    ]
    return {"groups": [{"name": "relwatch", "rules": rules}]}


def for_grafana() -> Json:
    group = {"orgId": 1, "name": "relwatch", "folder": "relwatch", "interval": "1m"}
    return {"apiVersion": 1, "groups": [{**group, "rules": list(map(_for_grafana, RULES))}]}


def _for_grafana(rule: Rule) -> Json:
    comparison, *limits = rule.fires
    threshold = [{"evaluator": {"type": comparison, "params": limits}}]
    models: dict[str, Json] = {
        "A": {"query": rule.influxql, "rawQuery": True, "resultFormat": "time_series"},
        "B": {
            "type": "reduce",
            "expression": "A",
            "reducer": "last",
            "settings": {"mode": "dropNN"},
        },
        "C": {"type": "threshold", "expression": "B", "conditions": threshold},
    }
    steps = [
        {
            "refId": step,
            "datasourceUid": _SOURCE_UID if step == "A" else "__expr__",
            "relativeTimeRange": {"from": _WINDOW_S if step == "A" else 0, "to": 0},
            "model": {"refId": step, **model},
        }
        for step, model in models.items()
    ]
    # One rule speaks for a store that is empty or away, so that the others need not.
    speaks = rule is RULES[0]
    return {
        "uid": f"relwatch-{rule.name.lower()}",
        "title": f"Relwatch{rule.name}",
        "condition": "C",
        "data": steps,
        "noDataState": "Alerting" if speaks else "OK",
        "execErrState": "Alerting" if speaks else "KeepLast",
        **_described(rule),
    }
