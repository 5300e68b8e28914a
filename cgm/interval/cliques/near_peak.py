"""The few rows that can belong to a largest clique, found from a histogram, so that no others are sorted.

The line is cut into equal cells. The rows that enter a cell from the left share a point, so the peak has at
least as many. No point of a cell has more rows than enter it or start in it. So only the cells where that
number reaches the bound can hold the peak.
"""

from typing import NamedTuple

import numpy as np

from cgm.graphs.order import NO_GROUPS
from cgm.interval.cliques import near_peak_kernels as kernels
from cgm.interval.cliques.sweep import BYTES_AN_OPEN_ROW
from cgm.runtime.transport import Array
from cgm.sweep.fields import from_fields, to_fields
from cgm.sweep.rows import Rows
from cgm.sweep.unsorted import Plan, Unsorted

_BYTES_A_CELL = 16  # its two counts, those that arrive, and a margin


class Cells(NamedTuple):
    """A row starts in the cell `group * per_group + ((start - low) >> shift)`."""

    low: int
    shift: int
    per_group: int


class NearPeak(NamedTuple):
    """The rows that touch a marked cell. Each rank owns one block of the cells."""

    own: Rows
    """Those among this rank's rows."""
    places: Array
    """Their positions."""
    arrived: Rows
    """Those of all ranks that touch one in this rank's block. Each largest clique arrives whole somewhere."""


def rows_near_peak(rows: Unsorted, plan: Plan) -> NearPeak | None:
    """Four rounds, and O(n/p) memory and bytes for each rank.

    Returns:
        None, on every rank, if too many rows would be left, or if they have weights, floats or a gap.
    """
    comm, like = rows.comm, rows.like
    if like.weight is not None or like.gap is not None or like.start.dtype.kind == "f":
        return None

    # 1. Choose the cells: at most two for each row of a rank's share, and half as many as all the rows.
    *group, start, length = plan.packing.fields
    groups, extent = group[0].high + 1 if group else 1, start.high + length.high - start.low
    most_per_group = min(2 * plan.total // max(comm.size, 4), plan.room // _BYTES_A_CELL) // groups
    if not most_per_group or length.low < 0 or extent >= 2**63:
        return None
    shift = (extent // most_per_group).bit_length()
    cells = Cells(start.low, shift, (extent >> shift) + 1)

    # 2. Mark the cells that can hold the peak.
    marks = _marked_cells(rows, plan, cells, groups * cells.per_group)
    if marks is None:
        return None

    # 3. Find the rows that touch one.
    marked = np.flatnonzero(np.unpackbits(marks, bitorder="little").view(bool))
    with plan.locally(comm):
        own, places = _touching(rows, cells, np.append(marks, np.zeros(8, np.uint8)), marked)

    # 4. Send them to the cells' owners. Such a row cannot lie between two marked cells of a block.
    first, last = _cells_of(own, cells)
    blocks = np.split(marked, marked.searchsorted(np.arange(1, comm.size) * 8 * marks.shape[1]))
    due = (np.flatnonzero((first <= b[-1]) & (last >= b[0])) if len(b) else places[:0] for b in blocks)
    fields = to_fields(own)
    tables = comm.exchange_tables([[column[which] for column in fields] for which in due], "peak: rows")
    return NearPeak(own, places, from_fields(like, [np.concatenate(parts) for parts in zip(*tables)]))


def _marked_cells(rows: Unsorted, plan: Plan, cells: Cells, count: int) -> Array | None:
    """For each rank's block, a bit for each cell; or None if a count overflows, or too many rows are left."""
    comm, block = rows.comm, -(-count // (8 * rows.comm.size))
    histogram = np.zeros((comm.size, 8 * block, 2), np.uint16)
    with plan.locally(comm):
        for batch in rows.batches():
            kernels.count_ends(*_located(batch, cells), histogram.reshape(-1, 2))

    own, *others = comm.exchange([*histogram], "peak: histogram")
    for other in others:
        own += other
    started, ended, deepest = np.array(comm.all_gather(kernels.summary(own), "peak: bound")).T
    if not started.sum() == ended.sum() == plan.total:
        return None
    entering = np.cumsum(started - ended) - (started - ended)
    marks = np.empty(block, np.uint8)
    load = kernels.mark_cells(own, entering[comm.rank], max(1, (entering + deepest).max()), marks)
    blocks, loads = zip(*comm.all_gather((marks, load), "peak: cells"))
    are_few = sum(loads) <= min(plan.total // 4, plan.room // BYTES_AN_OPEN_ROW)
    return np.array(blocks) if are_few and max(loads) <= plan.total // comm.size // 2 else None


def _touching(rows: Unsorted, cells: Cells, marks: Array, marked: Array) -> tuple[Rows, Array]:
    parts, places, done = [to_fields(rows.like)], [np.empty(0, np.int64)], 0
    for batch in rows.batches():
        found = np.empty(len(batch[0]), np.int64)
        found = found[: kernels.find_marked(*_located(batch, cells), marks, marked, found)]
        parts.append([column[found] for column in batch])
        places.append(done + found)
        done += len(batch[0])
    return from_fields(rows.like, [np.concatenate(column) for column in zip(*parts)]), np.concatenate(places)


def _cells_of(rows: Rows, cells: Cells) -> list[Array]:
    """Each row's first cell, and its last."""
    base = 0 if rows.group is None else rows.group.astype(np.int64) * cells.per_group
    return [base + (side.view(np.int64) - cells.low >> cells.shift) for side in (rows.start, rows.end)]


def _located(fields: list[Array], cells: Cells) -> tuple[Array, Array, Array, int, int, int]:
    *group, start, length = fields
    return group[0] if group else NO_GROUPS, start, length, *cells
