"""The arrays that the kernel works on. A pair `first_x`, `end_x` is a stretch of another array."""

from typing import Any, NamedTuple

import numpy as np

Table = Any
"""An array, or one row of an array of records, inside the kernel."""

NONE = 2**32 - 1
"""In place of an index."""
NEVER = 2**63 - 1
"""The key of a transition that is not due."""

# Kinds of transition.
AT_ONCE, RESTORES, TIMED, IDLE, TIMETABLE, RISES, FALLS = range(7)
# Kinds of law.
EXPONENTIAL, WEIBULL, FIXED, TABULATED = range(4)
# What a clock does while none of its transitions is enabled.
PAUSES, RESTARTS, RUNS_ON = range(3)
# The rows of `Space.scheduled`.
MET, MET_UP, FAILED_THEN = range(3)
# How a history ended.
FINISHED, CUT_SHORT, LOOPED = range(3)


def _record(**kinds: str) -> np.dtype[np.void]:
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


TRANSITION = _record(
    f8="due speed level weight",
    i8="fired",
    u4="leaf clock law first_branch end_branch first_rival end_rival first_term end_term",
    u1="kind initiates active touched looping",
)
"""`level` and the terms are the hazard that a sum of clocks is to cross, and those clocks in
`links`; or a timetable's period, and its instants in `ages`. Rivals share a rank. `leaf` is its
place in the queue, which changes."""
CLOCK = _record(
    f8="age target end since speed start_age pace factor",
    u8="name stream",
    u4="law start_law runner first_watcher end_watcher",
    u1="rest wears",
)
"""It fires at the cumulative hazard `target`, which its law reaches at the age `end`. Either is
negative until it is needed. `age` is as of `since`. Watchers are transitions, in `links`."""
LAW = _record(f8="scale shape root delay", u4="first_knot end_knot", u1="kind")
BRANCH = _record(f8="chance", u4="first_effect end_effect")
EFFECT = _record(
    f8="keep",
    i4="value needs",
    u4="variable plus clock law first_test end_test first_edge end_edge",
)
"""Sets a variable or renews a clock, if `needs` of its tests pass. If the old value is always the
same, its edges lead to the nodes that it changes."""
TEST = _record(i4="lowest highest", u4="variable node")
NODE = _record(f8="since hours", i8="at_end", i4="short start_short", u4="first_edge end_edge")
"""A guard or a gate. It is true unless it is `short` of true inputs. The first nodes are the
transitions' guards."""
EDGE = _record(u4="node", i4="sign")
HISTORY = _record(f8="down_h failed_at", i8="failures events", u4="cause", u1="down_at_end ended")
"""`failed_at` is infinite if it did not fail, or for one cut short the time that it reached."""


class Program(NamedTuple):
    transitions: Table
    """In order of rank: of several that are due at one instant, the first goes first."""
    clocks: Table
    laws: Table
    ages: Table
    hazards: Table
    """The knots of tabulated laws."""
    branches: Table
    effects: Table
    tests: Table
    """Those of effects, and then those that feed nodes, sorted by variable."""
    first_tests: Table
    """Per variable, and one more."""
    nodes: Table
    edges: Table
    links: Table
    cuts: Table
    """Where each cut set's nodes start in `links`, and where the last one's end."""
    leaves: Table
    """The nodes of the basic events."""
    top: int


class Space(NamedTuple):
    """What the kernel writes, beside the records of a program."""

    values: Table
    queue: Table
    todo: Table
    stack: Table
    number: Table
    bits: Table
    """One float, and the same memory as an integer."""
    histories: Table
    down_h: Table
    failures: Table
    """These two per stretch of the window."""
    scheduled: Table
    """Per stretch: the instants of timetables that were met, those with the system up just before,
    and the failures at them."""
    cut_h: Table
    decides_h: Table
    """Per basic event, ∫ (Q₁ − Q₀) dt while it is false, and while it is true."""
