"""Whether to replace by age, on public records, through the whole assessment."""

import csv
from datetime import UTC, datetime

import pytest
from scipy.optimize import minimize_scalar

import relwatch
from relwatch.adapters.event_fields import event_fields
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from tests.models.advice.test_age_replacement import plain_rate
from tests.support import mta
from tests.support.advice import advised, only
from tests.support.needs import EXAMPLES, reference, reference_json
from tests.support.plants import assessed, at, close, event, plant_of

DEAR = {"costs": {"failure": 100, "replacement": 1}}
"""So that the least wear-out would pay."""
YEAR_H = 8760


def logged(name, map_name):
    log = read_log(reference(f"data/logs/{name}"), load_map(EXAMPLES / "maps" / map_name), UTC)
    return [event_fields(own) for own in log.events]


def best_age(fit, planned, failed, discount=0.0):
    """At the reference's maximum-likelihood fit."""
    shape, scale = fit["weibull_shape"], fit["weibull_scale"]
    return minimize_scalar(
        lambda age: plain_rate(shape, scale, age, planned, failed, discount), bounds=(1, 2 * scale)
    ).x


def assert_no_replacement(result):
    assert not advised(result, "replace") + advised(result, "replacement_age")
    reason = only(result, "run_to_failure")["reason"]
    assert reason.startswith("No preventive replacement: failures cluster soon after a repair")


@pytest.mark.parametrize("costs", [{}, DEAR])
def test_mta_lifts_are_not_replaced_by_age(costs):
    content = mta.plant()
    content["types"]["lift"] |= costs
    assert_no_replacement(relwatch.assess(plant_of(content), mta.events(), at="2018-05-22T00:00Z"))


@pytest.mark.parametrize("system", [2, 20])
def test_lanl_nodes_are_not_replaced_by_age(system):
    events = logged("lanl.csv", f"lanl-system-{system}.yaml")
    content = {
        "types": {"node": {"failure_rate": "3e-4/h", "repair_time": "5 h"} | DEAR},
        "components": {own["component"]: {"type": "node"} for own in events},
    }
    last = max(datetime.fromisoformat(own["time"]) for own in events)
    assert_no_replacement(relwatch.assess(plant_of(content), events, at=last, draws=0))


def test_pdm_parts_are_replaced_near_the_best_age_of_the_reference_fit():
    events = logged("PdM_failures.csv", "pdm-failures.yaml")
    events += logged("PdM_maint.csv", "pdm-maintenance.yaml")
    unit = {"failure_rate": "2/y", "repair_time": {"fixed": "4 h"}}
    kinds = [f"comp{number}" for number in range(1, 5)]
    content = {
        "observed_since": "2015-01-01T06:00Z",
        "types": {kind: unit | {"costs": {"failure": 10, "replacement": 1}} for kind in kinds},
        "components": {f"{n}-{kind}": {"type": kind} for n in range(1, 101) for kind in kinds},
    }
    result = relwatch.assess(plant_of(content), events, at="2016-01-01T06:00Z")
    fits = reference_json("data/expected.json")["azure_pdm"]
    policies = {own["component"]: own for own in advised(result, "replacement_age")}
    for kind in kinds:
        wanted_h = 24 * best_age(fits[kind], 1, 10)
        assert policies[kind]["figures"]["replacement_age_h"] == close(wanted_h, 0.02)
        assert policies[kind]["evidence"][0].startswith(f"{fits[kind]['failures']} failures")
        assert policies[kind]["benefit"]["p05"] > 0
    assert {own["component"].partition("-")[2] for own in advised(result, "replace")} == set(kinds)


def test_circuit_breakers_are_replaced_near_the_best_age_of_the_reference_fit():
    """Each is watched from the start of the record, at its age of entry."""
    with reference("data/lifetimes/circuit_breaker.csv").open() as file:
        rows = [
            (float(r["entry"]), float(r["time"]), r["event"] == "1") for r in csv.DictReader(file)
        ]
    end_h = max(time - entry for entry, time, _ in rows) * YEAR_H
    components, events = {}, []
    for number, (entry, time, failed) in enumerate(rows):
        name, left_h = f"CB{number}", (time - entry) * YEAR_H
        components[name] = {"type": "breaker", "in_service": at(-entry * YEAR_H)}
        if failed or left_h < end_h:
            components[name]["retired"] = at(left_h + 1e-3)
        events += [event(left_h, "failure", name)] * failed
    breaker = {"failure_rate": "0.005/y", "repair_time": "1 w"}
    content = {
        "upkeep": {"discount_rate": "4 %/y"},
        "types": {"breaker": breaker | {"costs": {"failure": 100, "replacement": 10}}},
        "components": components,
    }
    result = assessed(content, events, end_h + 0.01)
    wanted = best_age(reference_json("data/expected.json")["circuit_breaker"], 10, 100, 0.04)
    policy = only(result, "replacement_age")
    age_h = policy["figures"]["replacement_age_h"]
    assert age_h / YEAR_H == close(wanted, 0.02)
    assert policy["evidence"][0].startswith("204 failures at a known age, in 44,000 y")
    ages = {
        f"CB{n}": time for n, (_, time, _) in enumerate(rows) if f"CB{n}" in policy["components"]
    }
    due = {own["component"] for own in advised(result, "replace")}
    assert due == {name for name, age in ages.items() if age * YEAR_H > age_h} != set()
