"""Hypothesis strategies that put a few slips into good input."""

import copy
import re

from hypothesis import strategies as st

AWKWARD = [
    *("", " ", "0", "-1", "1", "2", "0.5", "1e308", "1e-320", "9" * 30, "nan", "inf", "true"),
    *("0 h", "1e-300 h", "1e12 h", "-1 h", "0/h", "1e12/h", "1e-320/h", "1/0 h", "never"),
    *("0001-01-01 00:00", "9999-12-31 23:59", "2024-02-30", "24:00", "+99:99", "Europe", "../x"),
    *("$x", "*", "{", "{1}", "%", "%Y%Q", "\0", "\ud800", "²", "٣", "İ", '"', "\n", "x" * 300),
    *("http://[", "hex", "utf-16", "idna"),
]
_ANYTHING = st.sampled_from([*AWKWARD, None, True, -1, 1e308, 10**30, [], {}, [[]], {"x": "y"}])


def _places(content):
    """Each container with each of its keys."""
    if isinstance(content, dict | list):
        for key in list(content) if isinstance(content, dict) else range(len(content)):
            yield content, key
            yield from _places(content[key])


@st.composite
def changed(draw, documents):
    """One of the documents, with values replaced, dropped, or taken from elsewhere in it."""
    document = copy.deepcopy(documents[draw(st.integers(0, len(documents) - 1))])
    for _ in range(draw(st.integers(1, 2))):
        places = list(_places(document))
        chosen = st.sampled_from(range(len(places))).map(places.__getitem__)
        (holder, key), (other, other_key) = draw(chosen), draw(chosen)
        match draw(st.sampled_from(["replace", "replace", "drop", "borrow", "add"])):
            case "replace":
                holder[key] = copy.deepcopy(draw(_ANYTHING))
            case "drop":
                del holder[key]
            case "add" if isinstance(holder, dict):
                holder[str(other_key)] = copy.deepcopy(other[other_key])
            case _:
                holder[key] = copy.deepcopy(other[other_key])
    return document


@st.composite
def damaged(draw, files):
    """One of the files, with a few words, numbers or cells replaced."""
    split = draw(st.sampled_from([rb"(\W)", rb'([,;\n"])']))
    pieces = re.split(split, draw(st.sampled_from(files)))
    awkward = st.sampled_from(AWKWARD).map(lambda text: text.encode(errors="surrogatepass"))
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.sampled_from(range(len(pieces))))
        pieces[place] = draw(awkward | st.sampled_from(pieces) | st.binary(max_size=3))
    return b"".join(pieces)
