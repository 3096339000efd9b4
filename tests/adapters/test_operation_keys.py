"""Duties, mechanisms, profiles and strategies in a plant file."""

import pytest

import relwatch
from relwatch.models.plant.operation import InState, Reading, Shares
from tests.support.plants import close, plant_of

SOUND = """\
duties:
  line:
    default: light
    rules:
      - name: rush
        use: heavy
        when: {reading: flow, above: 80, release: 70}
        min_dwell: 10 min
types:
  pump:
    repair_time: 10 h
    duty: line
    mechanisms:
      bearing:
        in:
          light: {weibull: {shape: 2, scale: 4000 h}}
          heavy: {weibull: {shape: 3, scale: 1000 h}}
components:
  P: {type: pump, count: 2}
"""
WHEN = "{reading: flow, above: 80, release: 70}"
LAW = "{weibull: {shape: 2, scale: 4000 h}}"
DEFAULT = "    default: light\n"

# What to replace (or None, to append), with what, the line at fault, and the remedy.
FAULTS = [
    (DEFAULT, "", 3, 'no default mode, which holds when none of its rules ("rush") applies'),
    (f"        when: {WHEN}\n", "", 5, 'rule "rush" of the duty "line" has no "when"'),
    ("10 min", "-10 min", 8, 'min_dwell: in rule "rush", "-10 min" is negative'),
    ("10 min", "1 h\n        max_dwell: 1 min", 8, '"rush" of the duty "line" has a "min_dwell"'),
    (WHEN, "flow > 80", 7, "a condition is no formula"),
    ("release: 70", "release: 90", 7, "lies below 80"),
    ("above: 80", "abov: 80", 7, 'Did you mean "above"?'),
    ("above: 80", "above: 80, below: 90", 7, 'put two under "all"'),
    (WHEN, "{component: P3, is: down}", 7, 'rule "rush" of the duty "line" names "P3"'),
    (WHEN, "{component: P1, is: failed}", 7, "There is up and down"),
    (WHEN, "{wear: bearing, above: 1}", 7, 'Add "of: NAME"'),
    (WHEN, "{wear: baering, of: P1, above: 1}", 7, 'Did you mean "bearing"?'),
    (WHEN, "{duty: line, is: light}", 4, 'in a loop, through rule "rush" of the duty "line"'),
    ("duty: line", "duty: lien", 12, 'Did you mean "line"?'),
    ("          heavy:", "          haevy:", 17, 'Did you mean "heavy"?'),
    (LAW, "{deterministic: 4000 h}", 16, "can outlive"),
    (LAW, "{normal: {mean: 4000 h, deviation: 500 h}}", 15, '"memory: age"'),
    (LAW, "{weibull: {shape: 2, scale: 4000 h, delay: -1 h}}", 16, "negative"),
    (DEFAULT, DEFAULT + "    shares: {light: 0.5, heavy: 0.3}\n", 2, "add up to 0.8"),
    (DEFAULT, DEFAULT + "    schedule: [{use: light}, {use: heavy}]\n", 4, "only the last step"),
    ("    duty: line\n", f"    duty: line\n    life: {LAW}\n", 13, "Keep one"),
    (None, "  Q: {failure_rate: 1/y, repair_time: 1 h, renewal: 0.5}", 20, "has none"),
    (None, "  line: {type: pump}", 2, "both a duty and a component"),
    (None, "profiles:\n  flwo: {every: 1 h, values: [1]}", 21, 'Did you mean "flow"?'),
    (None, "strategies:\n  s:\n    duties:\n      line: {default: hevy}", 23, 'mean "heavy"?'),
    (None, "profiles:\n  flow: {of: P, every: 1 h, values: [1]}", 21, 'reads "flow" of "P"'),
    (None, "strategies:\n  s: {counters: {starts: 1/h}}", 21, "arms no mechanism"),
    (None, "common_causes:\n  c: {members: [P], beta: 0.1}", 21, 'State a "rate"'),
    (None, "standby:\n  s: {members: [P], idle: 0.1}", 21, "give the spare a rule"),
]


@pytest.mark.parametrize(("old", "new", "line", "remedy"), FAULTS)
def test_a_fault_is_told_with_its_line_and_remedy(old, new, line, remedy):
    assert old is None or SOUND.count(old) == 1
    with pytest.raises(relwatch.InputError) as refusal:
        plant_of(SOUND + new if old is None else SOUND.replace(old, new))
    assert f"plant.yaml:{line}: " in str(refusal.value)
    assert remedy in str(refusal.value)


def test_a_negated_choice_becomes_one_clause():
    when = f"{{not: {{any: [{WHEN}, {{component: P1, is: down}}]}}}}"
    (rule,) = plant_of(SOUND.replace(WHEN, when)).operation.duties["line"].rules
    flow, down = Reading("", "flow", True, 80, 70), InState("P1", frozenset({"down"}))
    assert rule.when == (((flow, False), (down, False)),)


def test_a_strategy_replaces_the_rules_and_keeps_the_modes():
    strategy = "strategies:\n  even:\n    duties:\n      line: {shares: {light: 50 %, heavy: 0.5}}"
    duty = plant_of(SOUND + strategy).operation.strategies["even"].duties["line"]
    assert (duty.default, duty.rules) == ("light", ())
    assert duty.plan == Shares({"light": 0.5, "heavy": 0.5})


def test_each_failure_mode_gets_the_rate_of_its_own_mechanisms():
    plant = plant_of("""
components:
  V:
    repair_time: 1 h
    modes:
      leak:
        failure_rate: 1e-4/h
        mechanisms: {seat: {life: {exponential: {mean: 5000 h}}}}
      stuck: {mechanisms: {stem: {life: {exponential: {mean: 1000 h}}}}}
      coil: {failure_rate: 7e-6/h}
""")
    rates = [mode.failure_rate.mean for mode in plant.components["V"].modes]
    assert rates == [close(3e-4, 1e-7), close(1e-3, 1e-7), 7e-6]
