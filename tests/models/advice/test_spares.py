import numpy as np
import pytest
from scipy.stats import nbinom, poisson

from relwatch import InputError
from relwatch.models.advice.spares import shortfall
from relwatch.models.estimates.counts import CountLaw
from tests.support.advice import advised, only
from tests.support.plants import assessed, close, event, one_system, part, plant_of

SPARES = {"lead_time": "1000 h", "service_level": 0.99, "stock": 2}


def fleet(unit, **components):
    return {
        "types": {"pump": unit},
        "components": {"P": {"type": "pump", "count": 20}} | components,
    }


@pytest.mark.parametrize("stock", [0, 1, 4, 12])
def test_the_number_waiting_is_the_plain_sum(stock):
    counts = np.arange(500)
    for demand, law in ((CountLaw(3, 0), poisson(3)), (CountLaw(3, 1.5), nbinom(2, 0.4))):
        assert shortfall(demand, stock) == pytest.approx(
            np.maximum(counts - stock, 0) @ law.pmf(counts), abs=1e-6
        )


def test_a_known_rate_gives_the_poisson_stock():
    advice = only(assessed(fleet(part(2e-4, 10, spares=SPARES)), [], 1), "stock_spares")
    assert advice["figures"]["spares"] == poisson(4).ppf(0.99) == 9
    assert advice["figures"]["service_level"] == close(poisson(4).cdf(9), 1e-7)
    assert "order 7" in advice["reason"]


def test_a_learned_rate_gives_the_negative_binomial_stock():
    rate = {"gamma": {"shape": 2, "exposure": "10000 h"}}
    unit = {"failure_rate": rate, "repair_time": "1 h", "pooling": "full", "drift": "none"}
    events = [
        event(h, kind, f"P{h // 100}") for h in (100, 200, 300) for kind in ("failure", "repair")
    ]
    advice = only(assessed(fleet(unit | {"spares": SPARES}), events, 500), "stock_spares")
    assert advice["figures"]["expected_demand"] == close(5)
    assert advice["figures"]["spares"] == nbinom(5, 0.5).ppf(0.99)


def test_the_benefit_of_one_machine_is_its_share_of_time_waiting():
    content = one_system(
        {"A": part(1e-3, 0, spares={"lead_time": "250 h", "service_level": 0.9999})}, "A"
    )
    advice = only(assessed(content, [], 1), "stock_spares")
    assert advice["benefit_h"]["point"] == close(720 * 250 / 1250, 1e-3)
    assert "No stock is stated" in advice["assumptions"][-1]


def test_a_component_with_spares_of_its_own_leaves_its_types():
    own = {"type": "pump", "spares": {"stock": 5}}
    result = assessed(fleet(part(2e-4, 10, spares=SPARES), Q=own), [], 1)
    found = {own["component"]: own for own in advised(result, "stock_spares")}
    assert [len(found[name]["components"]) for name in ("pump", "Q")] == [20, 1]
    assert (found["Q"]["due"], found["Q"]["benefit"]["point"]) == (None, 0)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("    spares: {stock: 1}", "have no lead_time"),
        ("    spares: {lead_time: 6}", "has no unit"),
        ("    spares: {lead_time: 6 w, service_level: 95}", "service_level"),
        ("    costs: {failure: 5.000 EUR}", "is no cost"),
        ("    costs: {failure: -5}", "is no cost"),
        ("    costs: {downtime: 500}", '"2000/h"'),
        ("    costs: {replacment: 500}", 'Did you mean "replacement"'),
        ("upkeep: {discount_rate: 4/y}", "over 100 %"),
        ("upkeep: {discount_rate: 0.04}", '"4 %/y"'),
    ],
)
def test_a_bad_key_is_named_with_its_line(line, told):
    with pytest.raises(InputError) as caught:
        plant_of(f"components:\n  A:\n    failure_rate: 1/y\n    repair_time: 1 h\n{line}\n")
    assert "plant.yaml:5:" in str(caught.value)
    assert told in str(caught.value)
