"""The benchmark's simulated plant, which counts its own costs, against the product's figures."""

import numpy as np
import pytest

from benchmarks import closed_loop
from relwatch.models.assessment.assessor import Options
from relwatch.models.history.record import record_of_events


def test_the_simulated_cost_of_the_advised_age_is_the_predicted_one():
    kit = closed_loop.Kit(2.5, 2000, 1, True, 5000, 1000, repair_h=10, replacement_h=2)
    plant = closed_loop.Site({"kit": kit}, {"A": "kit"}, {"line": [["A"]]}, downtime_cost=300)
    assessor = plant.assessor(true=True)
    ages_h = closed_loop.advised(assessor, [], 0, 8760)
    costs = [closed_loop.at_fixed_ages(closed_loop.Run(plant, (0, n)), ages_h) for n in range(100)]
    record = record_of_events(assessor.plant, [], assessor.plant.observed_since)
    advice = assessor.assess(record, Options(draws=0)).advice.recommendations
    (rate,) = (own.figures["cost_rate"] for own in advice if own.action == "replacement_age")
    assert np.mean(costs) == pytest.approx(rate * 8760, abs=4 * np.std(costs) / 10)
