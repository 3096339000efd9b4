"""Each kind of evidence, against closed forms and simulated records with a known cause."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.support.known_truth import outages
from tests.support.plants import assessed, close, event, one_system, part, solved

UNIT = {"failure_rate": "1e-3/h", "repair_time": {"fixed": "5 h"}, "drift": "none"}


def failure(hours, name="A", lasts=0, **more):
    return [event(hours, "failure", name, **more), event(hours + lasts, "repair", name)]


def failures(times, *arguments, **more):
    return [own for time in times for own in failure(time, *arguments, **more)]


def test_coverage_is_learned_and_the_system_follows():
    unit = UNIT | {"coverage": 0.9, "hidden_repair_time": {"fixed": "1 h"}}
    events = failures([100, 200, 300]) + failures([400, 500], hidden=True)
    result = assessed(one_system({"A": unit}, "A"), events, 1000, draws=0)
    own, law = result["components"]["A"], stats.beta(4.5 + 3, 0.5 + 2)
    estimate = own["coverage"]["estimate"]
    assert [estimate[key] for key in ("point", "p05")] == close([law.mean(), law.ppf(0.05)])
    load = own["failure_rate"]["point"] * (5 * law.mean() + 1 - law.mean())
    assert result["systems"]["s"]["unavailability"]["point"] == close(load / (1 + load))


def test_doubt_about_the_coverage_widens_the_systems_interval():
    unit = UNIT | {"coverage": 0.9, "hidden_repair_time": {"fixed": "500 h"}}
    events = failures(range(1000, 20_000, 1000)) + failure(20_500, hidden=True)

    def width(**keys):
        result = assessed(one_system({"A": unit | keys}, "A"), events, 21_000, draws=2000)
        down = result["systems"]["s"]["unavailability"]
        return down["p95"] / down["p05"]

    assert width() > 3 * width(shares="fixed")


def test_a_record_that_never_tells_hidden_failures_apart_leaves_the_coverage_alone():
    plant = {"components": {"A": UNIT | {"coverage": 0.6, "test": {"interval": "1 y"}}}}
    assert "coverage" not in assessed(plant, failures(range(1, 30)), 50)["components"]["A"]


def test_hidden_failures_are_interval_censored():
    """With every test on record, the maximum of the likelihood is −ln(1 − found/tests) / T."""
    vague = {"gamma": {"shape": 0.001, "exposure": "1 h"}}
    unit = UNIT | {"failure_rate": vague, "coverage": 0, "test": {"interval": "1000 h"}}
    events = [event(h, "test") for h in range(1000, 21_000, 1000)]
    events += failures(range(2000, 21_000, 2000))
    own = assessed({"components": {"A": unit}}, events, 20_900)["components"]["A"]
    assert own["failure_rate"]["point"] == close(math.log(2) / 1000, 1e-3)
    assert own["exposure_h"] == close(10 / (math.log(2) / 1000), 1e-3)
    assert own["uptime_h"] == 20_900


def test_a_hidden_failure_may_be_logged_some_hours_after_its_test():
    plant = {"components": {"A": UNIT | {"coverage": 0, "test": {"interval": "1000 h"}}}}
    tests = [event(h, "test") for h in range(1000, 9000, 1000)]
    soon, late = (
        assessed(plant, tests + failures([2000 + lag, 5000 + lag]), 8500) for lag in (0, 30)
    )
    assert late["components"]["A"]["exposure_h"] == close(
        soon["components"]["A"]["exposure_h"], 0.01
    )


def test_a_hidden_failure_that_the_model_rules_out_is_pointed_out():
    own = assessed({"components": {"A": UNIT}}, failure(9, hidden=True), 500)["components"]["A"]
    assert "System figures are too good" in own["notes"][-1]


DEMANDS = [event(1, "demand", count=97), event(2, "demand", count=3, error=True)]


def test_failure_on_demand_moves_a_constant_probability():
    result = assessed(one_system({"A": {"probability": 0.01}}, "A"), DEMANDS, 10)
    learned = result["components"]["A"]["failure_on_demand"]
    assert learned["estimate"]["p95"] == close(stats.beta.ppf(0.95, 3.5, 146.5))
    interval = stats.binomtest(3, 100).proportion_ci()
    assert [learned["against_design"][key] for key in ("low", "high")] == close(
        list(interval), 1e-6
    )
    assert result["systems"]["s"]["unavailability"]["point"] == close(0.0233)
    assert "leave their uncertainty out" in result["systems"]["s"]["notes"][-1]


def test_failure_on_demand_moves_a_switch():
    def pair(success):
        standby = {"pair": {"members": ["B", "A"], "idle": "cold", "switch_success": success}}
        return one_system(dict.fromkeys("AB", part(1e-3, 5)), {"all": ["A", "B"]}, standby=standby)

    found = assessed(pair(0.99), DEMANDS, 10)["systems"]["s"]["unavailability"]["point"]
    assert found == close(solved(pair(1 - 0.0233))["unavailability"]["point"])


def test_a_spares_stated_failure_on_demand_is_its_switch():
    def pair(unit, **switch):
        standby = {"pair": {"members": ["B", "A"], "idle": "cold", **switch}}
        return solved(one_system(dict.fromkeys("AB", unit), {"all": ["A", "B"]}, standby=standby))

    stated = pair(part(1e-3, 5, failure_on_demand=0.02))["unavailability"]
    assert stated == pair(part(1e-3, 5), switch_success=0.98)["unavailability"]


def test_a_part_that_is_never_repaired_fails_once_and_dead_peers_do_not_spare_it():
    plant = {"types": {"t": part(1e-4, None)}, "components": {n: {"type": "t"} for n in "ABC"}}
    result = assessed(plant, [event(1, "failure", n) for n in "BC"], 9000, horizon_h=40_000)
    ahead = result["components"]["A"]["predicted_failures"]
    assert (ahead["point"], ahead["p95"]) == (close(1 - math.exp(-4)), 1)


def test_a_careless_task_is_found():
    random, events = np.random.default_rng(2), []
    for task, chance in (("calibrate", 0.15), ("inspect", 0.01), ("clean", 0.0)):
        events += [
            event(n, "task", None, task=task, error=bool(random.random() < chance))
            for n in range(80)
        ]
    plant = {"components": dict.fromkeys("AB", UNIT), "tasks": {"calibrate": {"components": ["A"]}}}
    result = assessed(plant, events, 100)
    assert [name for name, own in result["tasks"].items() if own["error_prone"]] == ["calibrate"]
    careless = result["tasks"]["calibrate"]
    assert careless["error_probability"]["point"] == close((0.5 + careless["errors"]) / 130)
    assert result["tasks"]["clean"]["added_rate"] == 0
    a, b = (result["components"][name]["rate_parts"]["human"] for name in "AB")
    assert (a, b) == (close(careless["added_rate"] * 600 / 700), 0)


@pytest.mark.parametrize(
    ("touched", "severity", "rate"),
    [("A", "warning", 1e-7), ("ABC", None, 1e-6), ("A", "failure", 1e-5), ("ABC", "failure", 1e-4)],
)
def test_reach_and_gravity_raise_a_tasks_class(touched, severity, rate):
    events = [event(1, "task", n, task="x", id=1, error=True, severity=severity) for n in touched]
    events.append(event(1, "task", "D", task="x", id=1))
    task = assessed({"components": dict.fromkeys("ABCD", UNIT)}, events, 2)["tasks"]["x"]
    assert (task["times_done"], task["errors"], task["added_rate"]) == (1, 1, rate)


def test_a_failure_with_a_human_cause_counts_toward_the_human_term_only():
    events = failures([10, 20]) + failures([30, 40, 50], cause="Human")
    own = assessed({"components": {"A": UNIT}}, events, 2000)["components"]["A"]
    assert (own["failures"], own["rate_parts"]["own_failures"]) == (5, 2)
    assert own["rate_parts"]["human"] == close(3 / 2500)
    assert own["failure_rate"]["point"] == close(5.5 / 2500)


def struck(seed, shock_rate, hours=100_000):
    """A and B share a shock. C does not."""
    random, events = np.random.default_rng(seed), []
    for name in "ABC":
        events += failures((start for start, _ in outages(random, 1e-3, 1e-9, hours)), name)
    shocks = [start for start, _ in outages(random, shock_rate, 1e-9, hours)]
    return events + failures(shocks) + failures((h + 0.2 for h in shocks), "B"), len(shocks), hours


def test_an_unstated_common_cause_is_found():
    events, shocks, hours = struck(3, 1e-4)
    result = assessed({"components": dict.fromkeys("ABC", UNIT)}, events, hours)
    (suspect,) = result["suspected_common_causes"]
    assert suspect["members"] == ["A", "B"]
    assert suspect["coincidences"] == pytest.approx(shocks, abs=1)
    assert suspect["expected_by_chance"] == close(110**2 * 2 / hours, 0.3)


def test_independent_components_are_not_suspected_even_in_a_log_of_whole_days():
    random, names = np.random.default_rng(4), [f"C{n}" for n in range(10)]
    days = {name: np.flatnonzero(random.random(1000) < 0.1).tolist() for name in names}
    events = [own for name in names for own in failures((24 * day for day in days[name]), name)]
    result = assessed({"components": dict.fromkeys(names, UNIT)}, events, 24_000)
    assert result["suspected_common_causes"] == []


def test_shocks_at_a_stated_rate_leave_the_members_own_rates():
    events, shocks, hours = struck(3, 2e-4)
    cause = {"suction": {"members": ["A", "B"], "rate": "2e-5/h"}}
    result = assessed(
        {"components": dict.fromkeys("ABC", UNIT), "common_causes": cause}, events, hours
    )
    learned, a = result["common_causes"]["suction"], result["components"]["A"]
    assert learned["shocks"] == pytest.approx(shocks, abs=1)
    assert learned["estimate"]["point"] == close((0.5 + learned["shocks"]) / (25_000 + hours))
    assert learned["against_design"]["conflict"] == "above"
    assert a["rate_parts"]["own_failures"] == close(a["failures"] - learned["shocks"])
    assert result["suspected_common_causes"] == []


def test_beta_is_learned_and_a_failure_can_name_its_cause():
    events = failures(range(100, 1000, 100)) + failures(range(150, 1000, 100), "B")
    events += failure(990, cause="dirt") + failure(993, "B", cause="dirt")
    cause = {"dirt": {"members": ["A", "B"], "beta": 0.05}}
    plant = one_system(dict.fromkeys("AB", UNIT), {"all": ["A", "B"]}, common_causes=cause)
    result = assessed(plant, events, 1000)
    beta = result["common_causes"]["dirt"]["estimate"]["point"]
    assert beta == close((0.5 + 1) / (10 + 1 + 9))
    same = {n: part(own["failure_rate"]["point"], 5) for n, own in result["components"].items()}
    cause["dirt"]["beta"] = beta
    wanted = solved(plant | {"components": same})["unavailability"]["point"]
    assert result["systems"]["s"]["unavailability"]["point"] == close(wanted)


def test_repair_times_have_a_lognormal_tail_and_a_heavy_one_widens_the_mean():
    lasted = np.random.default_rng(5).lognormal(1, 1.5, 300)
    events = [own for n, h in enumerate(lasted.tolist()) for own in failure(1000 * n, lasts=h)]

    def learned(drift):
        unit = {"failure_rate": "1e-3/h", "repair_time": "8 h", "drift": drift}
        return assessed({"components": {"A": unit}}, events, 300_000)["components"]["A"]

    own, plain, logs = learned("auto"), learned("none"), np.log(lasted)
    tail = own["repair_times"]
    assert tail["median_h"] == close(math.exp(logs.mean()), 1e-5)
    assert tail["p95_h"] == close(math.exp(logs.mean() + 1.6448536 * logs.std()), 1e-5)
    assert tail["against_design"]["field"] == close(lasted.mean(), 1e-6)
    wide, narrow = (
        each["repair_time_h"]["p95"] - each["repair_time_h"]["p05"] for each in (own, plain)
    )
    assert wide / narrow == close(lasted.std() / lasted.mean(), 0.15)


@pytest.mark.parametrize("shape", [0.6, 3])
def test_wear_out_is_told_from_clustering(shape):
    times = np.cumsum(500 * np.random.default_rng(6).weibull(shape, 150)).tolist()
    own = assessed({"components": {"A": UNIT}}, failures(times), times[-1] + 1)["components"]["A"]
    assert own["wear_out"]["shape"]["p05"] < shape < own["wear_out"]["shape"]["p95"]
    assert round(own["wear_out"]["probability"], 3) == (shape > 1)


@pytest.mark.parametrize("cause", ["human", "flood"])
def test_failures_from_outside_end_a_life_as_a_replacement_does(cause):
    flood = {"flood": {"members": ["A", "B"], "rate": "1e-5/h"}}
    plant = {"components": {"A": UNIT, "B": UNIT}, "common_causes": flood}
    own, outside = failures([40, 900, 1000, 3000]), [3500, 4000, 4500, 5000]

    def fitted(events):
        return assessed(plant, own + events, 5100)["components"]["A"]["wear_out"]

    replaced = fitted([event(hours, "replacement") for hours in outside])
    assert fitted(failures(outside, cause=cause)) == replaced != fitted(failures(outside))


def test_the_life_fit_and_the_rate_take_the_same_failures_for_hidden():
    unit = UNIT | {"coverage": 0.9, "test": {"interval": "1000 h"}}
    times = [900, 1850, 2700, 3650]

    def fitted(events):
        result = assessed({"components": {"A": unit}}, failures(times) + events, 4000)
        return result["components"]["A"]["wear_out"]

    assert fitted([event(hours + 8, "test") for hours in times]) == fitted([])
    found = fitted([event(hours - 0.1, "demand", error=True) for hours in times])
    assert found["scale_h"] < fitted([])["scale_h"]


@pytest.mark.parametrize(("lost_h", "counted"), [(3500, 3), (8900, 4)])
def test_a_failure_that_ends_a_long_gap_is_no_evidence_of_wear(lost_h, counted):
    events = [event(lost_h, "contact_lost"), event(9000, "contact_restored")]
    events += failures([40, 900, 1000, 3000, 9000])
    own = assessed({"components": {"A": UNIT}}, events, 9100)["components"]["A"]
    assert own["wear_out"]["failures"] == counted


def test_a_part_that_ages_and_is_never_repaired_is_expected_to_fail_by_its_law():
    unit = {"life": {"weibull": {"shape": 3, "scale": "1000 h"}}, "repair_time": "never"}
    own = assessed({"components": {"A": unit}}, [], 900)["components"]["A"]
    assert own["predicted_failures"]["point"] == close(1 - math.exp(0.9**3 - 1.62**3))


def test_the_field_rate_has_the_exact_interval():
    against = assessed({"components": {"A": UNIT}}, failures([1, 2, 3]), 10_000)["components"]["A"]
    low, high = stats.chi2.ppf([0.025, 0.975], [6, 8]) / 2e4
    assert against["against_design"] == {
        "design": 1e-3,
        "field": close(3e-4),
        "low": close(low),
        "high": close(high),
        "conflict": "below",
    }


def test_a_systems_observed_availability_stands_beside_the_design():
    events = failure(10, lasts=10) + failure(15, "B", 10) + failure(50, lasts=2)
    events += [event(49, "maintenance_start", "B"), event(51, "maintenance_end", "B")]
    events += [event(80, "contact_lost", "B"), event(90, "contact_restored", "B")]
    result = assessed(one_system(dict.fromkeys("AB", UNIT), {"all": ["A", "B"]}), events, 110)
    seen = result["systems"]["s"]["observed"]
    assert (seen["watched_h"], seen["outages"], seen["availability"]) == (100, 1, close(0.95))
    assert seen["availability_with_planned_work"] == close(0.94)
    assert seen["against_design"]["design"] == close((0.005 / 1.005) ** 2)
    assert result["components"]["B"]["unknown_h"] == 10
