"""The reference cases that need no simulation, against their closed forms and recomputed lives."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import relwatch
from relwatch.models.wear.equivalent import first_states
from relwatch.models.wear.future import tracks_ahead
from relwatch.models.wear.start import Start
from tests.support import ageing
from tests.support.needs import EXAMPLES
from tests.support.plants import at, close, plant_of


def hazard_of(plant):
    """That of all components in series, from new."""
    tracks = tracks_ahead(Start(plant.operation), first_states(plant))
    return lambda hours: sum(
        float(track.spent(np.array(hours))) for own in tracks.values() for track in own.values()
    )


def life_h(plant, failed):
    hazard = hazard_of(plant)
    return brentq(lambda hours: hazard(hours) + math.log1p(-failed), 0, 1e6)


@pytest.mark.parametrize("cycle", ["NEDC", "WLTC", "CADC"])
@pytest.mark.parametrize("life", ["B1", "B10", "B50"])
def test_the_hybrid_drivetrains_lives(cycle, life):
    case = ageing.case(f"hybrid-{cycle}-{life}")
    plant = plant_of(ageing.hybrid(case["inputs"]))
    assert life_h(plant, case["inputs"]["q"]) == close(case["recomputed"]["hours"], 1e-6)


@pytest.mark.parametrize("life", ["B1", "B10", "B50"])
def test_the_example_file_is_the_drivetrain_on_the_nedc(life):
    case = ageing.case(f"hybrid-NEDC-{life}")
    plant = relwatch.load_plant(EXAMPLES / "hybrid-drivetrain.yaml")
    assert life_h(plant, case["inputs"]["q"]) == close(case["recomputed"]["hours"], 1e-6)


@pytest.mark.parametrize(
    ("memory", "sequence", "key"),
    [
        ("enabling", None, "enabling_memory"),
        ("age", None, "age_memory"),
        ("influence", None, "age_influence"),
        ("influence", [("B", 200), ("A", 700)], "age_influence_B_first"),
    ],
)
def test_memory_policies(memory, sequence, key):
    case = ageing.case("derived-memory-policies")
    hazard = hazard_of(plant_of(ageing.memory_policy(case["inputs"], memory, sequence)))
    assert math.exp(-hazard(5000)) == close(case["recomputed"]["closed_form"][key], 1e-7)


def test_derating_at_a_level_of_wear_beside_a_counter_and_the_calendar():
    case = ageing.case("derived-derating-and-counter")
    hazard = hazard_of(plant_of(ageing.derating_and_counter(case["inputs"])))
    assert math.exp(-hazard(1500)) == close(case["recomputed"]["closed_form"]["R_1500"], 1e-7)


def test_the_example_files_rules_follow_the_operating_strategy():
    # Seconds, power, speed, charge, and the mode that the strategy gives.
    drive = [
        (5, 0, 0, 60, "standstill"),
        (20, 15, 50, 60, "electric"),
        (10, 30, 90, 60, "electric overload"),
        (4, 30, 115, 60, "boost"),
        (30, 30, 125, 60, "combustion"),
        (7, 8, 115, 60, "charging"),
        (3, 8, 105, 60, "electric"),
        (6, -5, 40, 60, "regeneration"),
        (2, -5, 3, 60, "friction braking"),
        (9, 0, 0, 25, "idling"),
    ]
    events, hours, shares = [], 0.0, {}
    for seconds, *values, mode in drive:
        for signal, value in zip(("power", "speed", "charge"), values, strict=True):
            events.append({"time": at(hours), "kind": "reading", "signal": signal, "value": value})
        hours += seconds / 3600
        shares[mode] = shares.get(mode, 0) + seconds / 96
    plant = relwatch.load_plant(EXAMPLES / "hybrid-drivetrain.yaml")
    result = relwatch.assess(plant, events, at=at(hours), draws=0, method="exact")
    found = result["components"]["engine"]["wear"]["recent_shares"]
    assert found == {mode: close(share, 1e-6) for mode, share in shares.items()}
