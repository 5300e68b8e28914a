"""The two sets of rows of a join, in one unit and under one numbering of the groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime import Blocks
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered
from cgm.sweep.parts import Parts, length_of, some

NO_GROUP = -1
"""The code of a group of A that B lacks."""
HIGHEST = 2**63 - 1
SAMPLE_STEP = 256


class Pieces(NamedTuple):
    """Some rows, or the blocks that they are split into. Coordinates are int64 or float64."""

    group: Array
    start: Array
    end: Array
    row: Array
    """The global number of each one's row. They ascend."""
    row_length: Array | None = None
    """The length of all of that row's pieces, if rows are split."""
    cargo: Any = None
    """What the answer needs of each one's row."""

    @property
    def rows(self) -> range:
        """Of a batch of A, whose rows are consecutive."""
        return range(int(self.row[0]), int(self.row[-1]) + 1)


class Points(NamedTuple):
    """Places on the line, as ordered integers."""

    group: Array
    at: Array


class CellRanges(NamedTuple):
    """Closed ranges of ordered integers, which meet if they share one."""

    group: Array
    first: Array
    last: Array


class JoinSide(NamedTuple):
    """This rank's part of a set. No row's pieces are divided between parts."""

    parts: Parts[Pieces]
    rows: Blocks
    closed: bool = False
    gap: int | float | None = None
    cargo: Parts[Any] | None = None
    """An item for each row."""
    sample: Pieces | None = None
    """One row in `SAMPLE_STEP`, and the longest of each part."""

    @property
    def is_split(self) -> bool:
        return self.parts.blank.row_length is not None

    def cells(self, pieces: Pieces) -> CellRanges:
        first, end = to_ordered(pieces.start), pieces.end
        if self.gap is None:
            last = to_ordered(end) if self.closed else to_ordered(end) - (end > pieces.start)
        elif end.dtype.kind == "f":
            with np.errstate(over="ignore"):
                last = to_ordered(end + self.gap)
        else:
            room = np.minimum((HIGHEST - end).view(np.uint64), np.uint64(min(self.gap, 2**64 - 1)))
            last = end + room.view(np.int64)
        return CellRanges(pieces.group, first, last)

    def lasts(self, pieces: Pieces) -> Points:
        return Points(pieces.group, self.cells(pieces).last)

    def loaded(self) -> Iterator[Pieces]:
        """The parts with their cargo, cut where its parts end."""
        if self.cargo is None:
            yield from self.parts
            return
        loads, load = iter(self.cargo), self.cargo.blank
        for rest in self.parts:
            while len(rest.row):
                load = load if length_of(load) else next(loads)
                count = int(rest.row.searchsorted(rest.row[0] + length_of(load)))
                pieces, rest = some(rest, slice(count)), some(rest, slice(count, None))
                rows = pieces.row - pieces.row[0]
                yield pieces._replace(cargo=some(load, rows if self.is_split else slice(count)))
                load = some(load, slice(int(rows[-1]) + 1, None))

    def blank(self) -> Pieces:
        return self.parts.blank._replace(cargo=self.cargo and self.cargo.blank)


def row_lengths(pieces: Pieces, which: Any = slice(None)) -> Array:
    return pieces.end[which] - pieces.start[which] if pieces.row_length is None else pieces.row_length[which]


def firsts(pieces: Pieces) -> Points:
    return Points(pieces.group, to_ordered(pieces.start))
