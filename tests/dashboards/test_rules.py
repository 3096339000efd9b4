"""The alert rules, and the metrics that those for Prometheus read."""

import re
import subprocess
import time
from datetime import datetime

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx

from tests.support import grafana
from tests.support.needs import ROOT, program

RULES = ROOT / "dashboards/prometheus-rules.yaml"


def promtool(*arguments, text=None):
    tool = program("promtool", "prometheus")
    done = subprocess.run([tool, *arguments], input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr


def test_metrics_pass_promtool_and_say_what_the_result_says(run):
    promtool("check", "metrics", text=run.metrics.text)
    families = list(text_string_to_metric_families(run.metrics.text))
    samples = [sample for family in families for sample in family.samples]
    assert {sample.labels["plant"] for sample in samples} == {run.names["plant"]}

    def value(name, **labels):
        wanted = (s for s in samples if s.name == f"relwatch_{name}")
        [found] = (s.value for s in wanted if labels.items() <= s.labels.items())
        return found

    pump, system = ({key: run.names[key]} for key in ("component", "system"))
    own, figures = (run.result[f"{key}s"][run.names[key]] for key in ("component", "system"))
    assert (
        value("system_unavailability", **system, statistic="p95")
        == figures["unavailability"]["p95"]
    )
    assert [value("system_state", **system, state=state) for state in ("up", "failed")] == [1, 0]
    assert (value("system_target_met", **system), value("system_target_met", system="air")) == (
        0,
        1,
    )
    assert (
        value("component_state", **pump, state="failed") == value("components", state="failed") == 1
    )
    assert value("component_failures", **pump) == 3
    assert (
        value("component_failure_rate", **pump, statistic="point") == own["failure_rate"]["point"]
    )
    life_s = own["wear"]["remaining_life_h"]["p05"] * 3600
    assert value("component_remaining_life_seconds", **pump, statistic="p05") == approx(life_s)
    assert value("recommendations", action="repair", status="accepted") == 1
    assert (value("alerts", kind="redundancy_lost"), value("alerts", kind="system_down")) == (1, 0)
    assert (value("quarantined"), value("part_ok", part="output influx")) == (1, 1)
    assessed = datetime.fromisoformat(run.result["at"]).timestamp()
    assert value("assessment_timestamp_seconds") == approx(assessed, abs=1e-3)

    names, manual = {family.name for family in families}, (ROOT / "docs/metrics.md").read_text()
    assert set(re.findall(r"relwatch_\w+", RULES.read_text())) <= names
    assert {name for name in names if f"`{name.removeprefix('relwatch_')}`" not in manual} == set()


def test_prometheus_rules_fire_when_they_should_and_only_then(tmp_path):
    promtool("check", "rules", RULES)
    # Per series, its value for twenty good minutes, and for twenty bad ones.
    series = {
        'journal_position{plant="p"}': "7x20 _x20",
        'journal_position{plant="other"}': "7x40",
        'part_ok{plant="p",part="feed mqtt"}': "1x20 0x20",
        'assessment_timestamp_seconds{plant="p"}': "0+60x20 1200x20",
        'assessment_interval_seconds{plant="p"}': "60x40",
        'disk_free_bytes{plant="p"}': "5e9x20 5e8x20",
        'assessment_stale{plant="p"}': "0x20 1x20",
        'system_state{plant="p",system="s",state="failed"}': "0x20 1x20",
        'system_state{plant="p",system="s",state="up"}': "1x20 0x20",
        'system_target_met{plant="p",system="s"}': "1x20 0x20",
    }
    names = [rule["alert"] for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]]
    firing = 'count by (alertname, plant) (ALERTS{alertstate="firing"})'
    each = [{"labels": f'{{alertname="{name}",plant="p"}}', "value": 1} for name in names]
    case = {
        "interval": "1m",
        "input_series": [{"series": f"relwatch_{s}", "values": v} for s, v in series.items()],
        "promql_expr_test": [
            {"expr": firing, "eval_time": "20m", "exp_samples": []},
            {"expr": firing, "eval_time": "40m", "exp_samples": each},
        ],
    }
    (path := tmp_path / "test.yaml").write_text(
        yaml.safe_dump({"rule_files": [str(RULES)], "tests": [case]})
    )
    promtool("test", "rules", path)


def grafana_rules(store):
    """By rule and plant, whether the last value of any series meets the condition."""
    text = (ROOT / "dashboards/provisioning/alerting/relwatch.yaml").read_text()
    verdicts = {}
    for rule in yaml.safe_load(text)["groups"][0]["rules"]:
        query, _, threshold = (step["model"] for step in rule["data"])
        [test] = (own["evaluator"] for own in threshold["conditions"])
        limits = {"lt": [-1e99, *test["params"]], "gt": [*test["params"], 1e99]}
        low, high = limits.get(test["type"], test["params"])
        last = {}
        for row in grafana.rows(store, query["query"], {}):
            *_, last[row["plant"], row.get("system"), row.get("part")] = row.values()
        for (plant, *_), value in last.items():
            own = verdicts.setdefault(plant, {})
            own[rule["title"]] = own.get(rule["title"], False) or low < value < high
    return verdicts


@pytest.fixture
def troubled(run):
    """Another plant, whose daemon last reported ten minutes ago with all that can be wrong."""
    points = [
        "daemon,plant=bad problems=1,result_overdue_s=700,disk_free_bytes=5e8",
        "part,plant=bad,part=intake ok=0",
        "assessment,plant=bad stale=1",
        "system,plant=bad,system=s state=2,target_met=0",
    ]
    # An hour of them, which a rule that averages over minutes needs.
    body = "\n".join(
        f"relwatch_{point},current=1 {round(time.time()) - 60 * minutes}"
        for point in points
        for minutes in range(10, 70)
    )
    run.store.http.post("/write?db=plant&precision=s", content=body).raise_for_status()
    yield run.store
    run.store.rows("DROP SERIES WHERE plant = 'bad'")


def test_grafanas_rules_fire_for_a_troubled_plant_only(run, troubled):
    verdicts = grafana_rules(troubled)
    assert list(verdicts["bad"].values()) == [True] * 7
    own = verdicts[run.names["plant"]]
    assert len(own) == 7
    low_disk = {"RelwatchDiskLow"} if run.beat["disk_free_bytes"] < 2**30 else set()
    assert {name for name, fires in own.items() if fires} == {"RelwatchTargetMissed", *low_disk}
