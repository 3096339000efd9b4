"""A user's patterns match as plain backtracking would, and cannot run away."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relwatch.adapters.tables import patterns as of_maps
from relwatch.adapters.tags import patterns as of_tags


def filled(pieces, data):
    """A text that is likely to fit."""
    return "".join(own if own in "ab/" else data.draw(st.text("ab/", max_size=3)) for own in pieces)


@settings(max_examples=150)
@given(st.lists(st.sampled_from(["a", "b", "?", "*"]), max_size=7), st.data())
def test_a_map_pattern_matches_as_by_backtracking(pieces, data):
    pattern, text = "".join(pieces), filled(pieces, data)
    plain = re.fullmatch(re.sub(r"\*+", "(.*?)", pattern.replace("?", ".")), text)
    found = of_maps.compiled(pattern).fullmatch(text)
    assert (found and found.groups()) == (plain and plain.groups())


@settings(max_examples=150)
@given(st.lists(st.sampled_from(["a", "b", "/", "*", "{x}", "{y}"]), max_size=6), st.data())
def test_a_tag_pattern_matches_as_by_backtracking(pieces, data):
    text, plain = filled(pieces, data), "".join(pieces).replace("*", "[^/]*")
    for name in "xy":
        plain = plain.replace(f"{{{name}}}", f"(?P<{name}>[^/]+)", 1)
        plain = plain.replace(f"{{{name}}}", f"(?P={name})")
    found = re.fullmatch(plain, text)
    assert of_tags.match("".join(pieces), text) == (found and found.groupdict())


def test_a_repeated_blank_finds_the_split_that_agrees():
    assert of_tags.match("{unit}.{unit}_run", "A.1.A.1_run") == {"unit": "A.1"}


@pytest.mark.timeout(60)
def test_patterns_do_not_run_away():
    """By backtracking, each of these would take longer than a lifetime."""
    text = "a" * 5000
    assert not of_maps.matches(text, ["*a" * 20 + "*b*a"])
    assert of_tags.match("a*b" + "*a" * 20, text) is None
    assert of_tags.match("".join(f"{{n{n}}}a" for n in range(20)) + "/{n0}", f"{text}/b") is None


def test_a_pattern_is_no_regular_expression_and_a_template_no_format_string():
    assert not of_maps.matches("aaa", ["(a+)+"]) and of_maps.matches("(a+)+", ["(a+)+"])
    assert of_tags.match("(a+)+/{x}", "aaa/b") is None
    assert of_tags.fill("{x.__class__}/{x}", {"x": "{y}", "y": "no"}) == "{x.__class__}/{y}"
