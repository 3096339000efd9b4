from math import comb

from relwatch.models.systems import model
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError
from tests.support.plants import assessed, close, event, one_system, part


def test_a_plant_system_gets_labelled_bounds_and_still_its_state_and_advice(monkeypatch):
    def too_large(*_):
        raise DiagramTooLargeError

    monkeypatch.setattr(model, "StructureDiagram", too_large)
    content = one_system({"U": part(0.01, 10, count=5)}, {"at_least": 2, "of": ["U"]})
    result = assessed(
        content, [event(1, "failure", "U1"), event(2, "failure", "U2")], 3, draws=None
    )
    system, truth = result["systems"]["s"], sum(comb(5, k) * 0.1**k for k in range(2, 6)) / 1.1**5
    assert (system["method"], system["state"], system["cut_set_count"]) == (
        "bounds",
        "failed",
        None,
    )
    assert system["bounds"] == {"lower": close(truth), "upper": close(truth)}
    assert "too large" in system["notes"][-1]
    assert [own["component"] for own in result["recommendations"]] == ["U1", "U2"]
