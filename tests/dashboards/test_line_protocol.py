"""Names and notes stay text in InfluxDB, and the manual's query works."""

import re

from relwatch.adapters.influx.current import marked
from relwatch.adapters.influx.lines import line
from tests.support.needs import ROOT

TAGS = {
    "a b,c=d": "a b,c=d",
    "\"'#": "\"'#",
    "end\\": "end%5C",
    "x\\ y": "x%5C y",
    "one\nforged value=1": "one%0Aforged value=1",
    "\ud800ü": "?ü",
}
TEXTS = {'say "hi", a=1 \\': 'say "hi", a=1 \\', "one\r\nforged value=1": "one forged value=1"}


def test_no_name_or_note_breaks_a_line_or_its_ending(run):
    def write(lines):
        run.store.http.post("/write?db=plant", content="\n".join(lines)).raise_for_status()

    pairs = [(tag, text) for tag in TAGS for text in TEXTS]
    snapshot = [line("odd", {"tag": a, "n": str(len(b))}, {"text": b}, 1) for a, b in pairs]
    lines, standing = marked(snapshot, [])
    write(lines)
    stored = run.store.rows('SELECT "tag", "text" FROM odd WHERE current = 1')
    assert sorted((row["tag"], row["text"]) for row in stored) == sorted(
        (TAGS[tag], TEXTS[text]) for tag, text in pairs
    )
    write(marked([line("odd", {"tag": "new"}, {"undefined": float("nan")}, 2)], standing)[0])
    assert run.store.value("count(current)", "odd WHERE current = 0") == len(pairs)
    assert not run.store.rows("SELECT * FROM forged")


def test_the_manuals_query_gives_the_present_recommendations(run):
    [query] = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/influxdb.md").read_text(), re.S)
    assert sorted(row["reason"] for row in run.store.rows(query)) == sorted(
        own["reason"] for own in run.result["recommendations"]
    )
    assert run.store.rows("SELECT rank FROM relwatch_recommendation WHERE component = 'fan'")
