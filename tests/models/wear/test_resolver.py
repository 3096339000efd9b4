"""Rules, hysteresis and dwell limits, by example and against a resolver that goes tick by tick."""

import math
import random

import numpy as np
import pytest

from relwatch.models.plant.operation import Duty, Reading, Rule
from relwatch.models.wear.resolver import crossed, resolved

HOT = Reading("", "x", rising=True, level=8, release=5)
HIGH = Reading("", "x", rising=True, level=3, release=3)
LOW = Reading("", "x", rising=False, level=2, release=4)


def modes_by_hour(rules, values):
    """One reading an hour. A mode is one letter, and the default is a dash."""
    duty = Duty("d", ("-", *dict.fromkeys(rule.mode for rule in rules)), "-", tuple(rules))
    times = np.arange(len(values), dtype=float)
    facts = {fact: crossed(fact, times, np.array(values)) for fact in duty.facts}
    return "".join(duty.modes[place] for place in resolved(duty, facts, 0, len(values)).at(times))


def rule(mode, fact, **dwell):
    return Rule(mode, mode, (((fact, True),),), **dwell)


def test_the_first_rule_that_applies_wins_and_a_threshold_holds_until_its_release():
    rules = [rule("a", HOT), rule("b", HIGH)]
    assert modes_by_hour(rules, [3, 4, 8, 9, 6, 5, 7, 3]) == "-bbaabb-"
    assert modes_by_hour([rule("c", LOW)], [2, 1, 3, 4, 3]) == "-cc--"


def test_a_least_dwell_outlasts_the_condition_and_keeps_an_earlier_rule_waiting():
    rules = [rule("a", HOT), rule("b", HIGH, min_dwell_h=3)]
    assert modes_by_hour(rules, [0, 4, 0, 0, 0, 4, 9, 9, 9]) == "-bbb-bbba"


def test_after_its_longest_dwell_a_rule_is_passed_over_until_its_condition_has_ended():
    rules = [rule("a", HOT, max_dwell_h=2), rule("b", HIGH)]
    assert modes_by_hour(rules, [9, 9, 9, 9, 4, 9, 9, 9]) == "aabbbaab"


def tick_by_tick(rules, values):
    truth, barred, force, held, shown = dict.fromkeys((HOT, HIGH, LOW), False), set(), None, 0, ""
    for value in values:
        truth = {fact: fact.after(value, before=before) for fact, before in truth.items()}
        if force and held >= force.max_dwell_h:
            barred.add(force)
        apply = [r for r in rules if any(all(truth[f] == w for f, w in c) for c in r.when)]
        barred &= set(apply)
        first = next((own for own in apply if own not in barred), None)
        if first != force and not (force and held < force.min_dwell_h):
            force, held = first, 0
        shown, held = shown + (force.mode if force else "-"), held + 1
    return shown


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_agree_with_going_tick_by_tick(seed):
    draw = random.Random(seed)

    def clause():
        return tuple((fact, draw.random() < 0.7) for fact in draw.sample([HOT, HIGH, LOW], k=2))

    rules = []
    for mode in "abca"[: draw.randint(1, 4)]:
        least = draw.choice([0, 0, 1, 3])
        most = draw.choice([math.inf, least + 1, max(least, 2)])
        when = tuple(clause() for _ in range(draw.randint(1, 2)))
        rules.append(Rule(f"{len(rules)}", mode, when, least, most))
    values = [value for _ in range(100) for value in [draw.randint(0, 10)] * draw.randint(1, 5)]
    assert modes_by_hour(rules, values) == tick_by_tick(rules, values)
