import json
import math

import jsonschema
import pytest
import yaml
from scipy.integrate import quad

import relwatch
from relwatch.adapters.plant_file.forms import json_schema
from tests.support.needs import EXAMPLES, ROOT
from tests.support.plants import close, one_system, part, plant_of, solved

SOUND = """\
format: 1
types:
  pump:
    failure_rate: 5e-5/h
    repair_time: 10 h
components:
  P-101A: {type: pump}
  P-101B: {type: pump}
systems:
  feed:
    fails_when:
      all:
        - P-101A
        - P-101B
"""
NETWORK = """\
  n:
    network:
      from: in
      to: out
      links:
        - {from: in, to: out, through: P-101A}
"""
MACHINE = "machines:\n  M:\n    states: [a, b]\n    transitions:\n      - "
PAIR = "[P-101A, P-101B]"

# What to replace (or None, to append), with what, the line at fault, and the remedy.
FAULTS = [
    (
        "- P-101A",
        "- P-110A",
        13,
        'system "feed" names "P-110A", which is no component. Did you mean "P-101A"?',
    ),
    ("- P-101B", "- P-101A", 14, "twice"),
    ("5e-5/h", "5e-5", 4, 'has no unit. Write it as "5e-5/h"'),
    ("5e-5/h", "-5e-5/h", 4, "negative"),
    ("5e-5/h", "0,5/y", 4, "decimal point"),
    ("5e-5/h", "1e999/h", 4, "out of range"),
    ("5e-5/h", "{mean: 1/y, fixed: 1/y}", 4, "exactly one of"),
    ("5e-5/h", "{gamma: {shape: 2}}", 4, "exposure: is missing"),
    ("10 h", "10 m", 5, "s, min, h"),
    ("repair_time", "repair_tme", 5, 'Did you mean "repair_time"?'),
    ("    repair_time: 10 h\n", "", 6, "has no repair_time"),
    ("10 h", "10 h\n    coverage: 90", 6, "less than or equal to 1"),
    ("10 h", "10 h\n    coverage: nan", 6, "finite"),
    ("10 h", "10 h\n    coverage: 0.9", 8, '"hidden_repair_time"'),
    ("10 h", "10 h\n    in_service: soon", 6, "is no time"),
    ("P-101B: {type: pump}", "P-101B: {type: pmup}", 8, 'Did you mean "pump"?'),
    ("P-101B: {", "P-101A: {", 8, "also on line 7"),
    ("format: 1", "format: 2", 1, "Upgrade"),
    ("format: 1", "timezone: Europe/Berln", 1, 'Did you mean "Europe/Berlin"?'),
    ("format: 1", "observed_since: 01/02/2024", 1, "day or the month"),
    ("format: 1", "observed_since: 2024-02-01\nobserved_until: 2024-01-01", 2, "before"),
    ("all:", "at_least: 3\n      of:", 11, "can never be true"),
    ("    repair_time", "\trepair_time", 5, "spaces, not tabs"),
    ("10 h", "!!python/object/apply:os.getcwd []", 5, "tags are not read"),
    (None, "    target: {availability: 99.9}\n", 15, "less than 1"),
    (None, "    works_when: P-101A\n", 10, "exactly one of"),
    (None, "subsystems:\n  a: {fails_when: b}\n  b: {fails_when: a}\n", 16, "a → b → a"),
    (None, "subsystems:\n  P-101A: {fails_when: P-101B}\n", 16, "Rename"),
    (None, f"common_causes:\n  c: {{members: {PAIR}}}\n", 16, '"rate", "beta"'),
    (None, "common_causes:\n  c: {members: [P-101A, Z], beta: 0.1}\n", 16, "no component"),
    (None, f"common_causes:\n  c: &c {{members: {PAIR}, beta: 0.6}}\n  d: *c\n", 17, "more than 1"),
    (
        None,
        f"crews:\n  c: {{size: 1, serves: {PAIR}}}\n  d: {{size: 1, serves: {PAIR}}}\n",
        17,
        "one crew",
    ),
    (
        None,
        f"load_sharing:\n  l: {{members: {PAIR}, extra_rate: {{P-101A: 1/y}}}}\n",
        16,
        "each member",
    ),
    (None, NETWORK.replace("to: out,", "to: ou,"), 16, "no path"),
    (None, NETWORK + "        - {between: [in, otu], through: P-101B}\n", 21, "dead end"),
    (None, NETWORK + "        - {from: in, to: out}\n", 16, "cannot fail"),
    (
        "all:\n        - P-101A\n        - P-101B",
        "[P-101A, P-101B]",
        11,
        "say how the list is meant",
    ),
    ("failure_rate: 5e-5/h", "mtbf: 20000 h", 3, "may mean MTTF"),
    (
        "5e-5/h",
        "$rate\n    description: $5 each\nparameters: {rates: 1/y}\nx:",
        4,
        'Did you mean "rates"?',
    ),
    ("10 h", "10 h\n    probability: 0.1", 6, "Keep one"),
    ("10 h", "10 h\n    replace_at: 1 y", 6, 'with a "life"'),
    ("10 h", "10 h\n    modes: {leak: {failure_rate: 1/y}}", 6, "belong to them"),
    (
        "10 h",
        "10 h\n    coverage: 0\n    test: {interval: 1 y, coverage: 0.9}",
        9,
        "finds them all",
    ),
    (
        "P-101B: {type: pump}",
        "P-101B: {type: pump, count: 2}\n  P-101B1: {type: pump}",
        8,
        "stated twice",
    ),
    ("- P-101B", "- P-101B.leak", 14, "no component"),
    ("- P-101B", f"- vote: {{of: {PAIR}, needs: {{2: 2}}}}", 14, "entry for 1"),
    (None, "    target: {sil: 2}\n", 15, '"demand"'),
    (None, "standby:\n  g: {members: [P-101A], idle: cold}\n", 16, "at least 2"),
    (None, MACHINE + "{from: a, to: c, rate: 1/y}\n", 19, 'no state "c"'),
    (None, MACHINE + "{from: a, to: b}\n", 19, '"rate", "hazard", "after"'),
    (None, MACHINE + "{from: a, to: b, at: 1 y, when: {N: a}}\n", 19, "no machine or component"),
    (None, MACHINE + "{from: a, to: {a: 0.6, b: 0.6}, every: 1 y}\n", 19, "add up to 1.2"),
    (None, "---\nformat: 1\n", 16, "second document"),
    (None, "x: " + "[" * 250 + "]" * 250, 15, "too deeply"),
]


@pytest.mark.parametrize(("old", "new", "line", "remedy"), FAULTS, ids=[f[3] for f in FAULTS])
def test_a_fault_gets_file_line_and_remedy(old, new, line, remedy):
    with pytest.raises(relwatch.InputError) as raised:
        plant_of(SOUND + new if old is None else SOUND.replace(old, new))
    assert f"plant.yaml:{line}: " in str(raised.value)
    assert remedy in str(raised.value)


@pytest.mark.parametrize("text", ["", "just words", "[1, 2]", "components: {}", "\x00\x01"])
def test_something_else_is_no_plant(text):
    with pytest.raises(relwatch.InputError, match=r"plant\.yaml:1: "):
        plant_of(text)


def test_aliases_cannot_multiply_a_file_without_end():
    levels = [f"l{i}: &l{i} [{', '.join([f'*l{i - 1}'] * 9)}]" for i in range(1, 12)]
    with pytest.raises(relwatch.InputError, match="aliases multiply"):
        plant_of("\n".join(["l0: &l0 [x]", *levels]))


def test_names_are_text_and_defaults_can_be_merged():
    plant = plant_of(
        "components:\n  NO: &a {failure_rate: 1e-5/h, repair_time: 1 h, coverage: 1e0}\n"
        "  007: {<<: *a, repair_time: 2 h}\n  1.10: *a\n"
    )
    assert list(plant.components) == ["NO", "007", "1.10"]
    assert [own.modes[0].repair_time.mean for own in plant.components.values()] == [1, 2, 1]


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("2000 FIT", 2e-6),
        ("0.876 per year", 1e-4),
        ("3/1000 h", 3e-3),
        ("2.4E-1 / d", 0.01),
        ("5 fpmh", 5e-6),
    ],
)
def test_units_of_a_rate(text, per_hour):
    plant = plant_of(SOUND.replace("5e-5/h", text))
    assert plant.components["P-101A"].modes[0].failure_rate.mean == close(per_hour)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_however_it_was_saved_it_is_the_same_plant(tmp_path, encoding):
    text = SOUND.replace("P-101B", "Kühler")
    path = tmp_path / "saved.yaml"
    path.write_bytes(f"# a comment\n{text}".replace("\n", "\r\n").encode(encoding))
    assert relwatch.load_plant(path).fingerprint == plant_of(text).fingerprint


def test_an_absorbing_state_that_is_not_failed_is_flagged():
    text = SOUND + MACHINE.replace("b]", "b, c]\n    failed: [c]") + "{from: a, to: b, rate: 1/y}\n"
    assert '"M.b", which is not marked as failed' in plant_of(text).warnings[0]


def test_the_published_schema_is_current_and_tells_good_from_bad():
    schema = json.loads((ROOT / "docs/plant.schema.json").read_text())
    assert schema == json_schema()
    validator = jsonschema.Draft202012Validator(schema)

    def as_an_editor_sees(text):
        return json.loads(json.dumps(yaml.safe_load(text), default=str))

    for path in [
        *EXAMPLES.glob("*.yaml"),
        *EXAMPLES.glob("control/*.yaml"),
        ROOT / "relwatch/daemon/demo/plant.yaml",
    ]:
        validator.validate(as_an_editor_sees(path.read_text()))
    for old, new in (("repair_time", "repair_tme"), ("all:", "every:"), ("10 h", "10")):
        assert not validator.is_valid(as_an_editor_sees(SOUND.replace(old, new)))


def test_a_plant_past_the_size_limit_is_refused():
    groups = {f"G{n}x": {"count": 10_000} for n in range(11)}
    with pytest.raises(relwatch.InputError, match="more than 100,000 components"):
        plant_of({"components": groups})


def test_a_constant_fools_a_vote_as_any_hidden_failure_does():
    vote = {"vote": {"of": ["PT"], "needs": {3: 2, 2: 1, 1: 1}}}
    mission = solved(one_system({"PT": {"count": 3, "probability": 0.1}}, vote), 100)["mission"]
    assert mission["unavailability_at_end"]["point"] == close(3 * 0.1**2 * 0.9 + 0.1**3)


WEARS = {"life": {"weibull": {"shape": 3, "scale": "1000 h"}}}


def test_modes_with_a_life_take_replace_at_from_their_component():
    modes = {
        "belt": WEARS,
        "seal": {**WEARS, "replace_at": "500 h"},
        "frame": {**WEARS, "repair_time": "never"},
        "motor": {"failure_rate": "1e-5/h"},
    }
    plant = plant_of(
        {"components": {"A": {"repair_time": "10 h", "replace_at": "200 h", "modes": modes}}}
    )
    assert [own.replace_at_h for own in plant.modes.values()] == [200, 500, math.inf, math.inf]
    up_h = quad(lambda age: math.exp(-((age / 1000) ** 3)), 0, 200)[0]
    assert plant.modes["A.belt"].failure_rate.mean == close(-math.expm1(-(0.2**3)) / up_h)
    assert plant.upkeep.of("A").replace_at_h == 200
    assert not plant.warnings


def test_a_replace_at_that_no_mode_takes_is_flagged():
    own = {"replace_at": "200 h", "modes": {"motor": part(1e-5, 10)}}
    (warning,) = plant_of({"components": {"A": own}}).warnings
    assert 'The "replace_at" of A has no effect' in warning


def test_a_stagger_without_a_count_is_flagged():
    valve = part(1e-5, 10, coverage=0, test={"interval": "1 y", "stagger": "6 mo"})
    (warning,) = plant_of({"components": {"A": valve, "B": valve}}).warnings
    assert 'The "stagger" of A and B has no effect' in warning
    assert not plant_of({"components": {"V": {**valve, "count": 2}}}).warnings


def with_trees(folder, trees, **content):
    """Each tree is one basic event with its probability, and a system under the file's name."""
    for name, (event, probability) in trees.items():
        (folder / f"{name}.xml").write_text(
            f'<opsa-mef><define-gate name="top"><basic-event name="{event}"/></define-gate>'
            f'<define-basic-event name="{event}"><float value="{probability}"/>'
            "</define-basic-event></opsa-mef>"
        )
    systems = {name: {"fault_tree": {"file": f"{name}.xml"}} for name in trees}
    content["systems"] = systems | content.get("systems", {})
    (folder / "plant.yaml").write_text(json.dumps(content))
    plant = relwatch.load_plant(folder / "plant.yaml")
    figures = relwatch.solve(plant, draws=0)["systems"]
    return {name: own["unavailability"]["point"] for name, own in figures.items()}, plant.warnings


def test_trees_that_disagree_on_an_event_each_keep_their_probability(tmp_path):
    trees = {"a": ("E", 1e-6), "b": ("E", 0.1), "c": ("E", 1e-6)}
    both = {"same": {"fails_when": {"all": ["a", "c"]}}}
    down, (warning,) = with_trees(tmp_path, trees, systems=both)
    assert down == close({"a": 1e-6, "b": 0.1, "c": 1e-6, "same": 1e-6})
    assert 'b.xml gives "E" the probability 0.1' in warning


def test_a_trees_event_is_the_subsystem_of_its_name_however_deep_that_is(tmp_path):
    down, _ = with_trees(
        tmp_path,
        {"a": ("supply", 1e-6)},
        components={"B": part(0.01, 10)},
        subsystems={"supply": {"fails_when": "inner"}, "inner": {"fails_when": "B"}},
        systems={"b": {"fails_when": "supply"}},
    )
    assert down == close({"a": 1 / 11, "b": 1 / 11})


def test_an_event_named_like_a_system_that_holds_it_is_a_constant(tmp_path):
    down, _ = with_trees(
        tmp_path,
        {"a": ("b", 0.25), "own": ("own", 0.125)},
        components={"B": part(0.01, 10)},
        systems={"b": {"fails_when": {"all": ["a", "B"]}}, "c": {"fails_when": "b"}},
    )
    assert down == close({"a": 0.25, "own": 0.125, "b": 0.25 / 11, "c": 0.25 / 11})


def test_an_event_without_a_probability_has_the_first_claim_on_a_system(tmp_path):
    (tmp_path / "b.xml").write_text(
        '<opsa-mef><define-gate name="top"><basic-event name="a"/></define-gate></opsa-mef>'
    )
    systems = {"b": {"fault_tree": {"file": "b.xml"}}}
    assert with_trees(tmp_path, {"a": ("b", 0.25)}, systems=systems)[0] == {"a": 0.25, "b": 0.25}
