from math import expm1

from tests.support.plants import assessed, close, event, one_system, part

UNITS = {name: part(1e-4, 10) for name in "ABCDEX"} | {"D": part(1e-2, 10)}
TWO_PAIRS = {"any": [{"all": ["A", "B"]}, {"all": ["C", "D"]}, "E"]}


def with_failed(names, logic=TWO_PAIRS, more=(), **systems):
    content = one_system(UNITS, logic)
    content["systems"] |= {name: {"fails_when": own} for name, own in systems.items()}
    events = [event(hours, "failure", name) for hours, name in enumerate(names)]
    return assessed(content, [*events, *more], 10)


def advised(result, action):
    return [own["component"] for own in result["recommendations"] if own["action"] == action]


def test_nothing_down_needs_no_advice():
    result = with_failed("")
    assert result["recommendations"] == []
    assert result["systems"]["s"]["single_points"] == ["E"]


def test_the_repair_that_removes_most_risk_comes_first_and_none_is_left_out():
    result = with_failed("XACE")
    assert advised(result, "repair") == ["E", "C", "A", "X"]
    assert result["systems"]["s"]["state"] == "failed"
    assert "brings back s" in result["recommendations"][0]["reason"]


def test_the_benefit_is_the_partners_expected_downtime():
    repair = with_failed("A", {"all": ["A", "B"]})["recommendations"][0]
    limit, speed = 1e-3 / 1.001, 0.1001
    assert repair["benefit_h"]["point"] == close(limit * (720 + expm1(-speed * 720) / speed), 1e-8)


def test_repairs_that_only_help_together_still_go_before_lesser_ones():
    result = with_failed("CAB", {"any": ["A", "B"]}, other={"all": ["C", "D"]})
    assert advised(result, "repair") == ["A", "B", "C"]
    assert "not enough alone" in result["recommendations"][0]["reason"]


def test_once_a_system_is_back_its_second_repair_can_wait():
    result = with_failed("ABC", {"all": ["A", "B"]}, other={"all": ["C", "D"]})
    assert advised(result, "repair") == ["A", "C", "B"]
    (second,) = (own for own in result["recommendations"] if own["component"] == "B")
    assert "would also bring back s" in second["reason"]


def test_lost_redundancy_names_what_the_system_now_depends_on():
    result = with_failed("A", more=[event(5, "maintenance_start", "C")])
    assert result["systems"]["s"]["single_points"] == ["B", "D", "E"]
    assert advised(result, "protect") == ["D", "B"]
    assert advised(result, "repair") == ["A"]
