"""The few rows that can belong to a largest clique, found from a histogram, so that no others are sorted.

The line is cut into equal cells. The rows that enter a cell from the left share a point, so the peak has at
least as many. No point of a cell has more rows than enter it or start in it. So only the cells where that
number reaches the bound can hold the peak.
"""

from typing import NamedTuple

import numpy as np

from cgm.graphs.order import NO_GROUPS
from cgm.interval.sweeps import near_peak_kernels as kernels
from cgm.interval.sweeps.fields import from_fields
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted import Unsorted
from cgm.runtime.runs.packing import united
from cgm.runtime.transport import Array

_BYTES_A_CELL = 16  # its two counts, those that arrive, and a margin
_BYTES_A_KEPT_ROW = 400  # as much as any method then needs


class Cells(NamedTuple):
    """A row starts in the cell `group * per_group + ((start - low) >> shift)`."""

    low: int
    shift: int
    per_group: int


def rows_near_peak(rows: Unsorted) -> tuple[Rows, Array] | None:
    """Some of this rank's rows, with their positions, among which are all members of every largest clique.

    Seven rounds, and O(n/p) memory and bytes for each rank.

    Returns:
        None, on every rank, if too many rows would be left, or if they have weights, floats or a gap.
    """
    comm, like = rows.comm, rows.like
    if like.weight is not None or like.gap is not None or like.start.dtype.kind == "f":
        return None

    # 1. Choose the cells: at most two for each row of a rank's share, and half as many as all the rows.
    counts, fields, rooms = zip(*comm.all_gather((rows.count, rows.fields, rows.room.bytes), "peak: extent"))
    total, (*group, start, length) = sum(counts), united(filter(None, fields))
    groups, extent = group[0].high + 1 if group else 1, start.high + length.high - start.low
    most_per_group = min(2 * total // max(comm.size, 4), min(rooms) // _BYTES_A_CELL) // groups
    if not most_per_group or length.low < 0 or extent >= 2**63:
        return None
    shift = (extent // most_per_group).bit_length()
    cells = Cells(start.low, shift, (extent >> shift) + 1)

    # 2. Find the cells that can hold the peak.
    marks = _marked_cells(rows, cells, groups * cells.per_group, total)
    if marks is None:
        return None

    # 3. Keep the rows that touch one.
    most = min(total // comm.size // 4, rows.room.bytes // _BYTES_A_KEPT_ROW)
    with comm.agreeing():
        kept = _touching(rows, cells, marks, most)
    return kept if comm.min(kept is not None) else None


def _marked_cells(rows: Unsorted, cells: Cells, count: int, total: int) -> Array | None:
    """A bit for each cell, and then padding; or None if a count overflows. Four rounds."""
    comm, block = rows.comm, -(-count // (8 * rows.comm.size))
    histogram = np.zeros((comm.size, 8 * block, 2), np.uint16)
    with comm.agreeing():
        for batch in rows.batches():
            kernels.count_ends(*_located(batch, cells), histogram.reshape(-1, 2))

    # Each rank adds up one block of the cells.
    own, *others = comm.exchange([*histogram], "peak: histogram")
    for other in others:
        own += other
    started, ended, deepest = np.array(comm.all_gather(kernels.summary(own), "peak: bound")).T
    if not started.sum() == ended.sum() == total:
        return None
    entering = np.cumsum(started - ended) - (started - ended)
    marks = np.empty(block, np.uint8)
    kernels.mark_cells(own, entering[comm.rank], max(1, (entering + deepest).max()), marks)
    return np.append(comm.concatenate(marks, "peak: cells"), np.zeros(8, np.uint8))


def _touching(rows: Unsorted, cells: Cells, marks: Array, most: int) -> tuple[Rows, Array] | None:
    parts, places, first = [rows.like], [np.empty(0, np.int64)], 0
    for batch in rows.batches():
        found = np.empty(len(batch[0]), np.int64)
        found = found[: kernels.find_marked(*_located(batch, cells), marks, found)]
        if (most := most - len(found)) < 0:
            return None
        parts.append(from_fields(rows.like, [column[found] for column in batch]))
        places.append(first + found)
        first += len(batch[0])
    return Rows.then(*parts), np.concatenate(places)


def _located(fields: list[Array], cells: Cells) -> tuple[Array, Array, Array, int, int, int]:
    *group, start, length = fields
    return group[0] if group else NO_GROUPS, start, length, *cells
