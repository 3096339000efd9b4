"""The drawing is read back as a circuit, and has to conduct just when the logic says so."""

import re
from itertools import combinations, pairwise
from random import Random

import pytest

from relwatch.daemon.console.diagram.drawing import Painter
from relwatch.daemon.console.diagram.layout import MOST_BLOCKS
from relwatch.daemon.console.diagram.plain_logic import plain
from relwatch.daemon.loading import load_plant
from relwatch.models.errors import InputError
from relwatch.models.plant.structure import bottom_up, is_true
from tests.support.needs import EXAMPLES
from tests.support.plants import plant_of

UNIT = {"failure_rate": "1e-4/h", "repair_time": "5 h"}


def plant_with(names, system, **more):
    return plant_of({"components": dict.fromkeys(names, UNIT), "systems": {"s": system}, **more})


def drawn(plant, down=(), **options):
    states = {name: "failed" if name in down else "up" for name in plant.components}
    return Painter(plant, states, frozenset(down), ()).drawing("s", **options)


def conducts(drawing):
    """Wires join where one ends on another. Those that only cross do not."""
    lines = [
        [tuple(map(float, point.split())) for point in own.split("L")]
        for own in drawing.wires.split("M")[1:]
    ]
    segments = [pair for line in lines for pair in pairwise(line)]
    for own in drawing.blocks:
        if own.state != "failed":
            middle = own.y + own.height / 2
            segments.append(((own.x, middle), (own.x + own.width, middle)))

    def on(point, segment):
        return all(
            min(a, b) - 0.02 <= p <= max(a, b) + 0.02
            for p, a, b in zip(point, *segment, strict=True)
        )

    source, sink = min(drawing.joints), max(drawing.joints)
    live = [(source, source)]
    for reached in live:
        touching = [
            own
            for own in segments
            if any(on(end, reached) for end in own) or any(on(end, own) for end in reached)
        ]
        segments = [own for own in segments if own not in touching]
        live += touching
    return any(on(sink, own) for own in live)


def overlapping(drawing):
    return [
        (a.label, b.label)
        for a, b in combinations(drawing.blocks, 2)
        if a.x < b.x + b.width and b.x < a.x + a.width
        if a.y < b.y + b.height and b.y < a.y + a.height
    ]


def random_logic(random, names):
    if len(names) == 1:
        return names[0]
    cuts = sorted(random.sample(range(1, len(names)), random.randint(1, min(4, len(names) - 1))))
    parts = [names[a:b] for a, b in pairwise([0, *cuts, len(names)])]
    return {random.choice(["all", "any"]): [random_logic(random, own) for own in parts]}


def random_network(random, names):
    junctions = [f"j{i}" for i in range(5)]
    ends = [*pairwise(junctions), *(random.sample(junctions, 2) for _ in names[4:])]
    links = [
        {"between": list(pair), "through": name} for pair, name in zip(ends, names, strict=True)
    ]
    return {"from": "j0", "to": "j4", "links": links}


@pytest.mark.parametrize("seed", range(12))
def test_a_path_leads_through_the_drawing_just_while_the_system_works(seed):
    random, names = Random(seed), [f"C{i}" for i in range(9)]
    system = {"network": random_network(random, names)}
    if seed % 2:
        system = {"fails_when": random_logic(random, names)}
    plant, outcomes = plant_with(names, system), set()
    for count in [0, 9, *(random.randint(1, 6) for _ in range(10))]:
        down = random.sample(names, count)
        drawing = drawn(plant, down, widest=500)  # narrow, so that rows wrap
        outcomes.add(works := not is_true(plant.systems["s"].fails_when, down))
        assert conducts(drawing) == works
    assert outcomes == {True, False}
    assert overlapping(drawing) == []
    assert all(0 <= own.x <= drawing.width - own.width for own in drawing.blocks)
    assert all(0 <= own.y <= drawing.height - own.height for own in drawing.blocks)


def test_votes_and_subsystems_get_a_frame_with_their_state():
    vote = {"fails_when": {"at_least": 2, "of": list("ABCD")}}
    plant = plant_with("ABCDE", {"fails_when": {"any": ["v", "E"]}}, subsystems={"v": vote})
    assert [(own.label, own.state) for own in drawn(plant, "A").frames] == [
        ("v: needs 3 of 4", "up")
    ]
    assert [own.state for own in drawn(plant, "AB").frames] == ["failed"]


def test_a_voter_that_degrades_is_drawn_without_its_constant_parts():
    plant = load_plant(EXAMPLES / "shutdown-valves.yaml")
    states = dict.fromkeys(plant.components, "up")
    drawing = Painter(plant, states, (), ()).drawing("trip")
    assert {own.state for own in drawing.frames} == {"up"}
    top = plant.systems["trip"].fails_when
    events, random = [own for own in bottom_up(top) if isinstance(own, str)], Random(0)
    simple, _ = plain(top, {})
    for down in (random.sample(events, random.randint(0, 5)) for _ in range(300)):
        assert is_true(simple, down) == is_true(top, down)


def test_a_large_system_is_folded_and_its_marks_lead_to_what_is_down():
    pairs = [{"all": [f"A{i}", f"B{i}"]} for i in range(1500)]
    names = [name for pair in pairs for name in pair["all"]]
    plant, path = plant_with(names, {"fails_when": {"any": pairs}}), ""
    for _ in range(4):
        blocks = drawn(plant, ["B1234"], path=path).blocks
        assert len(blocks) <= MOST_BLOCKS
        [marked] = [own for own in blocks if own.state != "up"]
        if (path := marked.path) is None:
            break
        assert re.fullmatch(r"▲ 1 of \d+ down", marked.caption)
    assert (marked.component, marked.state) == ("B1234", "failed")
    with pytest.raises(InputError, match="no part"):
        drawn(plant, path="99")
