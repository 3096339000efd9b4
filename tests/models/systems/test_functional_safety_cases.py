"""Worked examples of a textbook on functional safety, against their converged values."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tests.support.needs import reference_json
from tests.support.plants import close, one_system, part, solved


def case(name):
    """Its inputs, and per figure the exact value."""
    found = next(c for c in reference_json("cases/functional-safety.json") if c["id"] == name)
    exact = {
        figure: value.get("exact", value.get("exact_for_this_chain"))
        if isinstance(value, dict)
        else value
        for figure, value in found["recomputed"].items()
    }
    return found["inputs"], exact


def weibull(given):
    return {"weibull": {"shape": given["shape"], "scale": f"{1 / given['rate']} h"}}


def unit(given, share=1):
    if given["model"] == "non_restorable":
        return {"life": weibull(given), "repair_time": "never"}
    tested = {"coverage": 0, "test": {"interval": f"{given['test_interval']} h"}}
    hiding = tested if given["test_interval"] else {}
    return part(given["rate"] * share, given["mrt"], role=given.get("role"), **hiding)


def tree(inputs):
    """The source's common cause is an event of its own, with the members' test and repair."""
    components = {}

    def logic(node):
        if isinstance(node, str):
            given = inputs["events"][node]
            components[node] = unit(given, 1 - given.get("beta", 0))
            if "beta" not in given:
                return node
            components[f"{given['ccf_group']}.COM"] = unit(given, given["beta"])
            return {"any": [node, f"{given['ccf_group']}.COM"]}
        if "at_least_failed" in node:
            return {"at_least": node["at_least_failed"], "of": list(map(logic, node["of"]))}
        inputs_of = node.get("and") or node.get("or") or [node["inhibit"], node["condition"]]
        return {"any" if "or" in node else "all": list(map(logic, inputs_of))}

    return one_system(components, logic(inputs["top"]))


def chain(inputs):
    moves = [
        {
            "from": a,
            "to": b,
            **(
                {"hazard": weibull(inputs["events"][x])}
                if isinstance(x, str)
                else {"rate": f"{x}/h"}
            ),
        }
        for a, b, x in inputs["transitions"]
    ]
    for jump in inputs.get("jumps", []):
        moves += [
            {"from": a, "to": b, "every": f"{jump['every']} h"} for a, b in jump["map"].items()
        ]
    machine = {key: inputs[key] for key in ("states", "initial", "failed")} | {"transitions": moves}
    return one_system({}, "M", machines={"M": machine})


PERIODIC = [
    *("ex5.1", "ex6.1", "ex6.2", "ex6.3", "fig26.and", "fig26.inhibit", "ex6.4", "ex6.4.stop"),
    *("ex6.5", "ex6.5.channel", "ex6.6", "ex6.6.controllers", "ex6.6.sensors"),
]


@pytest.mark.parametrize("name", PERIODIC)
def test_pfd_and_pfh_of_fault_trees(name):
    inputs, exact = case(name)
    safety = solved(tree(inputs))["safety"]
    assert safety["pfd_avg"]["point"] == close(exact["Q_mean"], 1e-6)
    if "h_mean" in exact:
        assert safety["pfh"]["point"] == close(exact["h_mean"], 1e-6)
    if "N" in exact:
        assert safety["pfh"]["point"] * inputs["life"] == close(exact["N"], 1e-6)


@pytest.mark.parametrize(
    "name", [f"table{table}.{number}" for table in (6, 7) for number in (1, 2, 3, 4)]
)
def test_the_four_architectures_of_the_importance_tables(name):
    inputs, exact = case(name)
    figure = "pfd_avg" if name.startswith("table6") else "pfh"
    assert solved(tree(inputs))["safety"][figure]["point"] == close(exact["system"], 1e-6)


def test_one_tested_component_on_either_side_of_a_test():
    inputs, exact = case("ex4.1")
    assert solved(one_system({"A": unit(inputs)}, "A"))["unavailability"]["point"] == close(
        exact["Q_mean"], 1e-6
    )
    inputs, exact = case("ex5.1")
    assert solved(tree(inputs | {"top": "BM.1"}))["unavailability"]["point"] == close(
        exact["Q_event"], 1e-6
    )
    inputs, exact = case("ex4.2")
    for hours in inputs["times"]:
        mission = solved(one_system({"A": unit(inputs)}, "A"), hours)["mission"]
        assert mission["unavailability_at_end"]["point"] == close(exact[f"Q({hours})"], 1e-6)
        assert mission["unreliability"]["point"] == close(exact[f"F({hours})"], 1e-6)


def by_gauss_points(inputs, top, repaired):
    """The mean of Q(t) over the life. `repaired` gives Q(t) of the event that has a repair time."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    times = (np.arange(0, inputs["life"], 10)[:, None] + 5 * (nodes + 1)).ravel()

    def down(node):
        if isinstance(node, str):
            given = inputs["events"][node]
            rate, interval = given["rate"], given["test_interval"]
            if given["mrt"]:
                return repaired(rate, interval, given["mrt"], times)
            return -np.expm1(-rate * (times % interval))
        one, other = map(down, node.get("and") or node["or"])
        return one * other if "and" in node else one + other - one * other

    return (down(top).reshape(-1, 6) @ weights).mean() / 2


def by_the_sources_formula(rate, interval, repair_h, times):
    return 1 - np.exp(-rate * (times % interval) / (1 + rate * repair_h)) / (1 + rate * repair_h)


def by_its_chain(rate, interval, repair_h, times):
    """Up, hidden and under repair, from new. A test moves the hidden share into repair."""

    def up(repairing, hours):
        back = (np.exp(-rate * hours) - np.exp(-hours / repair_h)) / (1 - rate * repair_h)
        return (1 - repairing) * np.exp(-rate * hours) + repairing * back

    after_tests = [0.0]
    while len(after_tests) * interval < times[-1]:
        after_tests.append(1 - up(after_tests[-1], interval))
    return 1 - up(np.array(after_tests)[(times // interval).astype(int)], times % interval)


@pytest.mark.parametrize("name", ["ex5.2", "ex5.3"])
def test_a_test_with_a_repair_time_where_the_source_has_an_approximate_formula(name):
    inputs, exact = case(name)
    activation = inputs["top"]["or"][1]
    for figure, top in (("Q_mean", inputs["top"]), ("Q_activation", activation)):
        assert by_gauss_points(inputs, top, by_the_sources_formula) == close(exact[figure], 1e-6)
        mean = solved(tree(inputs | {"top": top}), inputs["life"])["mission"]["mean_unavailability"]
        assert mean["point"] == close(by_gauss_points(inputs, top, by_its_chain), 1e-6)


@pytest.mark.parametrize(
    ("name", "figure"),
    [("ex5.4", "Q_mean"), ("ex5.5", "Q_stationary"), ("ex5.6", "Q_mean"), ("ex5.7", "Q_mean")],
)
def test_markov_chains(name, figure):
    inputs, exact = case(name)
    assert solved(chain(inputs), inputs.get("life"))["safety"]["pfd_avg"]["point"] == close(
        exact[figure], 1e-6
    )


def test_h_does_not_depend_on_how_fast_a_failed_system_returns():
    inputs, exact = case("own.6.7")
    slow = solved(chain(inputs))
    assert slow["failure_frequency"]["point"] == close(exact["w"], 1e-6)
    inputs["transitions"][-1][2] = 1
    for system in (slow, solved(chain(inputs))):
        assert system["safety"]["pfh"]["point"] == close(exact["h"], 1e-6)


def test_birnbaum_importance_of_a_detector():
    pair = one_system(dict.fromkeys("AB", part(1e-5, 5000)), {"all": ["A", "B"]})
    assert solved(pair)["importance"]["A"]["birnbaum"] == close(
        case("own.D.2.4")[1]["birnbaum"], 1e-6
    )


@pytest.mark.parametrize(("name", "model"), [("ex7.1", tree), ("ex7.2", chain)])
def test_weibull_events(name, model):
    inputs, exact = case(name)
    system = solved(model(inputs), inputs["life"])
    assert system["mission"]["unreliability"]["point"] == close(exact["F_sys"], 1e-6)
    assert system["safety"]["pfh"]["point"] == close(exact["h_time_average"], 1e-6)
    _, exact = case("ex7.1")
    assert system["mission"]["expected_failures"]["point"] == close(exact["N"], 1e-6)
    assert system["mission"]["effective_rate"]["point"] == close(exact["rate_eff_sys_eq62"], 1e-6)
    assert system["safety"]["pfd_avg"]["point"] == close(exact["Q_mean"], 1e-6)
    assert system["unavailability"]["point"] is None


@pytest.mark.parametrize("event", "ABC")
def test_each_weibull_event_alone(event):
    inputs, exact = case("ex7.1")
    mission = solved(tree(inputs | {"top": event}), inputs["life"])["mission"]
    assert mission["unreliability"]["point"] == close(exact[f"F_{event}"], 1e-6)
    assert mission["mean_unavailability"]["point"] == close(exact[f"Q_mean_{event}"], 1e-6)
    assert mission["effective_rate"]["point"] == close(exact.get(f"rate_eff_{event}", 1e-5), 1e-6)


def test_a_timing_belt_with_two_mechanisms_and_age_replacement():
    inputs, exact = case("ex3.1")

    def belt(mission_h=None, **more):
        return solved(
            one_system({"A": {"life": list(map(weibull, inputs["modes"])), **more}}, "A"), mission_h
        )

    def mttf_h(age_h):
        return belt(repair_time="0 h", replace_at=f"{age_h} h")["mttf_h"]["point"]

    run_to_failure = belt(5000, repair_time="never")
    assert run_to_failure["mission"]["unreliability"]["point"] == close(exact["F(5000)"], 1e-6)
    assert run_to_failure["mttf_h"]["point"] == close(exact["MTTF_natural"], 1e-6)
    assert belt(repair_time="0 h")["mttf_h"]["point"] == close(exact["MTTF_natural"], 1e-6)
    assert mttf_h(1200) == close(exact["MTTF(1200)"], 1e-6)
    assert 1 / mttf_h(1200) == close(exact["rate_eff(1200)"], 1e-6)
    best = minimize_scalar(lambda age_h: -mttf_h(age_h), bounds=(500, 3000), method="bounded")
    assert (best.x, -best.fun) == close((exact["best_replacement_age"], exact["MTTF(best)"]), 1e-6)
