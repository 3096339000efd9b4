"""No file runs code, reads another through an entity, or multiplies itself."""

import io
import json
import re
import struct
import zipfile
import zlib
from datetime import UTC
from pathlib import Path

import openpyxl
import pytest

from relwatch.adapters import validation
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.open_psa.reader import read_fault_trees
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.table import File
from relwatch.adapters.yaml_document import read_yaml
from relwatch.daemon.loading import load_plant
from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from tests.support.plants import one_system, part, plant_of

READERS = [load_plant, load_map, lambda path: load_settings(path, {})]
SHEET = "xl/worksheets/sheet1.xml"
TREE = """{}<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a">{}</define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.fixture
def written(tmp_path):
    def write(text, name="file.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def code(tmp_path, monkeypatch):
    """Python that would leave a file behind. The test fails if it has."""
    monkeypatch.chdir(tmp_path)
    yield "open('ran','w').close()"
    assert not Path("ran").exists()


@pytest.mark.parametrize("read", READERS)
def test_a_yaml_tag_builds_no_object(written, code, read):
    with pytest.raises(InputError, match="tags are not read"):
        read(written(f'format: !!python/object/apply:eval ["{code}"]'))


def test_text_in_a_plant_file_is_never_evaluated(code):
    for plant in (
        one_system({"A": part(1e-3, 5) | {"failure_rate": code}}, "A"),
        one_system({"A": part(1e-3, 5)}, code),
        one_system({"A": part(1e-3, 5) | {"coverage": "$c"}}, "A", parameters={"c": code}),
    ):
        with pytest.raises(InputError, match="open"):
            plant_of(plant)
    assert code in plant_of(one_system({code: part(1e-3, 5)}, code)).components


def test_text_in_a_map_is_never_evaluated(code):
    template = f"{{1.__class__}} {{{{{code}}}}}"
    stated = json.dumps({"readings": {"T*": {"signal": template}}}).encode()
    log = File(Path("log.csv"), b"time,T1\n2024-01-01 00:00,5\n")
    assert read_log(log, load_map(Path("map"), stated), UTC).events[0].signal == template


@pytest.mark.parametrize(
    ("expression", "told"),
    [
        ('<float value="{}"/>', "open"),
        ('<extern-function name="eval"><float value="{}"/></extern-function>', "extern-function"),
    ],
)
def test_an_open_psa_expression_runs_no_code(written, code, expression, told):
    with pytest.raises(InputError, match=told):
        read_fault_trees(written(TREE.format("", expression.format(code)), "tree.xml"))


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY e SYSTEM "private.txt">]',
        '[<!ENTITY % p SYSTEM "private.txt"> %p;]',
        '[<!ENTITY d "aaaa"><!ENTITY e "&d;&d;&d;&d;">]',
        'SYSTEM "private.txt"',
    ],
)
def test_xml_entities_are_refused(written, doctype):
    written('<!ENTITY e "confidential">', "private.txt")
    tree = TREE.format(f"<!DOCTYPE opsa-mef {doctype}>", '<label>&e;</label><float value="0.1"/>')
    with pytest.raises(InputError, match=r"the entity .* is not supported") as refusal:
        read_fault_trees(written(tree, "tree.xml"))
    assert "confidential" not in str(refusal.value)


def aliased(first, times, levels):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * times)}]" for n in range(1, levels)]
    return "\n".join([f"a0: &a0 {first}", *lines])


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("text", "told"),
    [
        (aliased("x", 9, 12), "aliases multiply"),
        (aliased("x" * 100_000, 9, 5), "aliases multiply"),
        (aliased("x", 1, 2000), "nested too deeply"),
        ("[\n" * 100_000, "nested too deeply|nesting depth"),
        ("a: &a [*a]", "has no anchor"),
    ],
    ids=["many values", "long text", "deep aliases", "deep brackets", "a circle"],
)
def test_yaml_cannot_multiply_itself(written, read, text, told):
    with pytest.raises(InputError, match=told):
        read(written(text))


def test_logic_nested_up_to_the_limit_is_read():
    logic = "A"
    for _ in range(98):
        logic = {"any": [logic, "B"]}
    assert plant_of(one_system({"A": part(1e-3, 5), "B": part(1e-3, 5)}, logic)).systems


def test_oversized_files_and_messages_are_refused(tmp_path):
    with pytest.raises(InputError, match="larger than 32 MiB"):
        read_yaml(Path("plant.yaml"), bytes(33 << 20))
    with (tmp_path / "tree.xml").open("wb") as sparse:
        sparse.truncate(257 << 20)
    with pytest.raises(InputError, match="larger than 256 MiB"):
        read_fault_trees(tmp_path / "tree.xml")
    for payload, told in (
        (bytes(33 << 20), "larger than 32 MiB"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[" + b"0," * 500_000 + b"0]", "more than 500,000 entries"),
    ):
        [rejected] = read_message(payload, "http", UTC).rejected
        assert told in rejected.reason


def workbook(change):
    """A small log, with the XML of its sheet changed."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["component", "start", "end"])
    book.active.append(["A", "2024-01-01 00:00", "2024-01-01 05:00"])
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in sorted(old.namelist(), key=lambda name: name == SHEET):
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return changed.getvalue()


def events_of(content):
    return read_log(File(Path("log.xlsx"), content), load_map(None), UTC).events


def test_a_workbook_cannot_multiply_itself():
    assert len(events_of(workbook(lambda xml: xml + b" " * 2**20))) == 2
    bomb = workbook(lambda xml: xml + b" " * (20 << 20))
    understated = bytearray(bomb)
    last_entry = bomb.rindex(b"PK\x01\x02")
    struct.pack_into("<I", understated, last_entry + 16, zlib.crc32(b"<"))
    struct.pack_into("<I", understated, last_entry + 24, 1)
    for content in (bomb, bytes(understated)):
        with pytest.raises(InputError, match="unpacks to more than 16 MiB"):
            events_of(content)
    far = workbook(lambda xml: re.sub(rb'r="C2"', b'r="XFD1048576"', xml))
    with pytest.raises(InputError, match=r"spans more than 50,000,000 cells\. Clear what"):
        events_of(far)


def test_a_workbook_has_no_entities():
    with pytest.raises(InputError, match="XML entity"):
        events_of(workbook(lambda xml: b'<!DOCTYPE x [<!ENTITY e "A">]>' + xml))


def test_a_joiner_belongs_in_a_persian_name_but_not_in_a_latin_one():
    cooler = "\u062e\u0646\u06a9\u200c\u06a9\u0646"
    assert validation.name(cooler) == cooler
    with pytest.raises(ValueError, match="invisible"):
        validation.name("P\u200c101")
