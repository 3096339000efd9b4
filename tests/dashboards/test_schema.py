"""The generated files against the typed models that Grafana publishes in its Foundation SDK.

Those models read leniently. So a misspelt key is found by reading a document and writing it again,
which drops the key, and a wrong value by comparing what was read with the models' annotations.
"""

import copy
import enum
import json
import types
import typing

import pytest
import yaml
from grafana_foundation_sdk.cog import plugins, runtime
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import alerting, dashboard, expr, units

from dashboards.generated import files
from tests.support.needs import ROOT

FILES = files()
PAGES = {name: json.loads(text) for name, text in FILES.items() if name.endswith(".json")}
plugins.register_default_plugins()


def fits(value, hint):
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, option) for option in arguments)
    if origin is typing.Literal:
        return value in arguments
    if origin is list:
        return isinstance(value, list) and all(fits(entry, arguments[0]) for entry in value)
    if origin is dict:
        return isinstance(value, dict) and all(fits(own, arguments[1]) for own in value.values())
    if issubclass(hint, enum.Enum):
        return value in list(hint)
    if isinstance(value, dict) and hasattr(hint, "from_json"):
        check(hint.from_json, value)
        return True
    if not isinstance(value, int | float if hint is float else hint):
        return False
    if hasattr(value, "from_json") and not isinstance(value, runtime.UnknownDataquery):
        for name, own in typing.get_type_hints(type(value)).items():
            assert fits(getattr(value, name), own), f"{type(value).__name__}.{name}"
    return True


def survives(given, kept):
    if isinstance(given, dict):
        for key, value in given.items():
            assert key in kept or value is None, f"unknown key {key}"
            survives(value, kept.get(key))
    elif isinstance(given, list):
        for pair in zip(given, kept, strict=True):
            survives(*pair)
    else:
        assert given == kept


def check(read, given):
    model = read(given)
    assert fits(model, type(model))
    survives(given, json.loads(JSONEncoder().encode(model)))


def check_page(page):
    check(dashboard.Dashboard.from_json, page)
    for panel in page["panels"]:
        kind = runtime.panelcfg_config(panel["type"])
        assert kind, f"unknown panel {panel['type']}"
        check(kind.options_from_json_hook, panel["options"])
        looks = [panel["fieldConfig"]["defaults"]]
        for override in panel["fieldConfig"]["overrides"]:
            stated = {own["id"]: own["value"] for own in override["properties"]}
            custom = {key[7:]: stated.pop(key) for key in list(stated) if key[:7] == "custom."}
            looks.append({**stated, "custom": custom})
        for look in looks:
            check(dashboard.FieldConfig.from_json, look)
            if look.get("custom"):
                check(kind.field_config_from_json_hook, look["custom"])
            unit = look.get("unit", "short")
            assert unit.startswith("suffix:") or unit in vars(units).values(), unit


@pytest.mark.parametrize("name", FILES)
def test_the_files_in_the_repository_are_those_that_the_code_gives(name):
    assert (ROOT / "dashboards" / name).read_text("utf-8") == FILES[name], "python -m dashboards"


@pytest.mark.parametrize("name", PAGES)
def test_a_dashboard_has_only_keys_and_values_that_grafana_knows(name):
    check_page(PAGES[name])


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ('"gridPos"', '"gridPosition"'),
        ('"state-timeline"', '"timeline"'),
        ('"drawStyle": "line"', '"drawStyle": "lines"'),
        ('"decimals": 2', '"decimals": "2"'),
        ("custom.fillBelowTo", "custom.fillDownTo"),
        ('"colorMode"', '"colourMode"'),
        ('"sci"', '"scientific"'),
    ],
)
def test_the_check_finds_a_mistake(right, wrong):
    with pytest.raises(AssertionError):
        check_page(json.loads(FILES["json/relwatch-system.json"].replace(right, wrong)))


@pytest.mark.parametrize("name", PAGES)
def test_panels_fill_their_rows_and_do_not_overlap(name):
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in PAGES[name]["panels"])
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len(cells) == len(set(cells)) == 24 * (max(y for _, y in cells) + 1)


def test_grafanas_alert_rules():
    [group] = yaml.safe_load(FILES["provisioning/alerting/relwatch.yaml"])["groups"]
    for rule in copy.deepcopy(group["rules"]):
        _, reduce, threshold = (step.pop("model") for step in rule["data"])
        check(alerting.Rule.from_json, rule)
        check(expr.TypeReduce.from_json, reduce)
        check(expr.TypeThreshold.from_json, threshold)


def test_no_small_chance_of_failure_is_rounded_to_none():
    looks = {
        own["matcher"]["options"]: {each["id"]: each["value"] for each in own["properties"]}
        for page in PAGES.values()
        for panel in page["panels"]
        for own in panel["fieldConfig"]["overrides"]
    }
    for column in ("Chance of failure", "Fails within the horizon"):
        assert looks[column]["unit"] == "sci"
    assert float(f"{99.9996:.{looks['Availability']['decimals']}f}") < 100
