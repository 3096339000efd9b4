"""A block of histories: the unit of work that any thread, process or machine can do."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from relwatch.models.arrays import Array, Indices
from relwatch.models.systems.diagrams.machine_code import WORTH_COMPILING
from relwatch.models.systems.simulation import layout
from relwatch.models.systems.simulation.kernel import HISTORIES, Window
from relwatch.models.systems.simulation.layout import Program, Space, Table

STRETCHES = 100
MEAN_DOWN, FAILURES, FAILED, DOWN_AT_END, TIME_UP = range(5)
"""What is measured of each history, as rows of the sums."""
_LIFE = np.dtype([("hours", float), ("failed", bool)])


class Block(NamedTuple):
    programs: tuple[Program, ...]
    """Each is run on the same random numbers, and compared with the first."""
    window: Window
    seed: int
    first: int
    histories: int


@dataclass(frozen=True)
class Tally:
    """Sums over one program's histories."""

    histories: int
    work: int
    """Events, and a share for setting each history up."""
    cut_short: int
    sums: Array
    differences: Array
    """Both have the columns Σx, Σx² and the number of x that are not 0."""
    down_h: Array
    failures: Array
    first_failures: Array
    """These three per stretch of the window."""
    scheduled: Array
    """As in `Space`."""
    causes: Indices
    """Of the first failure: per transition, and last for being down from the start."""
    fired: Indices
    looping: Indices
    true_h: Array
    true_at_end: Indices
    """These two per node."""
    cut_h: Array
    decides_h: Array
    lives: tuple[Table, ...]
    """Where histories run until they fail: when each did, or was cut short, and which of these."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def _space(program: Program, count: int) -> Space:
    number, leaves = np.zeros(1), 1 << max(len(program.transitions) - 1, 1).bit_length()
    program.transitions["leaf"] = leaves + np.arange(len(program.transitions))
    return Space(
        np.zeros(len(program.first_tests), np.int32),
        np.zeros(2 * leaves, np.int64),
        np.zeros(leaves, np.uint32),
        np.zeros(len(program.edges), layout.EDGE),
        number,
        number.view(np.int64),
        np.zeros(count, layout.HISTORY),
        np.zeros(STRETCHES),
        np.zeros(STRETCHES),
        np.zeros((3, STRETCHES)),
        np.zeros(len(program.cuts) - 1),
        np.zeros((len(program.leaves), 2)),
    )


def _moments(measures: Array) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):
        parts = (measures, measures * measures, measures != 0)
        return np.column_stack([own.sum(axis=1) for own in parts])


def run_block(block: Block) -> list[Tally]:
    window, tallies, base = block.window, [], None
    length_h = window.end_h - window.start_h
    for given in block.programs:
        # The kernel writes to the program, and a cluster may hand over read-only arrays.
        program = Program._make([*map(np.array, given[:-1]), given.top])
        space = _space(program, block.histories)
        HISTORIES(WORTH_COMPILING, program, space, window, np.uint64(block.seed), block.first)
        each, transitions = space.histories, len(program.transitions)
        failed = (each["failed_at"] < np.inf) & (each["ended"] == layout.FINISHED)
        time_up = (
            each["failed_at"] if window.until_failure else np.minimum(each["failed_at"], length_h)
        )
        measures = np.array(
            [each["down_h"] / length_h, each["failures"], failed, each["down_at_end"], time_up]
        )
        base = measures if base is None else base
        with np.errstate(invalid="ignore"):
            differences = _moments(measures - base)
        stretches = np.minimum(each["failed_at"][failed] / length_h * STRETCHES, STRETCHES - 1)
        tallies.append(
            Tally(
                block.histories,
                int(each["events"].sum()) + block.histories * (2 + len(program.nodes) // 8),
                int(np.count_nonzero(each["ended"] == layout.CUT_SHORT)),
                _moments(measures),
                differences,
                space.down_h,
                space.failures,
                np.bincount(stretches.astype(int), minlength=STRETCHES).astype(float),
                space.scheduled,
                np.bincount(
                    np.minimum(each["cause"][failed], transitions), minlength=transitions + 1
                ),
                program.transitions["fired"].copy(),
                program.transitions["looping"].astype(np.intp),
                program.nodes["hours"].copy(),
                program.nodes["at_end"].copy(),
                space.cut_h,
                space.decides_h,
                (np.rec.fromarrays([time_up, failed], dtype=_LIFE),) * window.until_failure,
            )
        )
    return tallies
