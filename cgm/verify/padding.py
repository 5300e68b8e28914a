"""Check rows whose ends were moved outward, by measuring what was added on each side."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from cgm.verify.claims import require


def padded(
    graph: Intervals,
    lines: Sequence[Array],
    *,
    before: Any,
    after: Any,
    outside: bool = False,
    factor: int = 1,
    is_minus: Any = False,
    first: int | None = None,
    last: Array | None = None,
) -> str:
    """Check each line's row on this rank, start and end. All but the graph count `factor` units for its one.

    `first` is where all chromosomes begin, and `last` where each row's ends.
    """
    comm, count, row = graph.comm, graph.rows.count, lines[0]
    start, end = _numbers(graph.start) * factor, _numbers(graph.end) * factor
    low, high = map(_numbers, lines[1:])

    def check(holds: Any, cause: str) -> None:
        require(comm, holds, cause, lambda: [graph.rows.start + np.arange(count)])

    if outside:
        require(comm, (row >= 0) & (row < count) & (low < high), "a piece has no row or no length")
        is_after = high != start[row]
        require(comm, ~is_after | (low == end[row]), "a piece does not touch its row")
        require(comm, np.diff(2 * row + is_after) > 0, "the pieces are repeated or out of order")
        pieces, (low, high) = (
            (low, high),
            (start.copy(), end.copy() if last is None else np.minimum(end, last)),
        )
        low[row[~is_after]], high[row[is_after]] = pieces[0][~is_after], pieces[1][is_after]
    else:
        require(comm, np.array([np.array_equal(row, np.arange(count))]), "the lines are not one for each row")

    def is_whole(near: Array, far: Array, wanted: Array) -> Any:
        if near.dtype.kind != "f":
            return far - near == wanted
        return abs(far - near - wanted) <= 4 * np.spacing(np.maximum(abs(near), abs(far)))

    left, right = np.where(is_minus, after, before), np.where(is_minus, before, after)
    fits_left, fits_right = is_whole(low, start, left), is_whole(end, high, right)
    if first is not None:
        limit = np.minimum(start, first)
        fits_left = (low >= limit) & (fits_left | ((low == limit) & (start - low < left)))
    if last is not None:
        fits_right = (high <= last) & (fits_right | ((high == last) & (high - end < right)))
    check(fits_left, "a row's start has not moved by the length asked")
    check(fits_right, "a row's end has not moved by the length asked")
    return "each row grows by the lengths asked, or as far as its chromosome allows"


def _numbers(values: Array) -> Array:
    return values.view(np.int64) if values.dtype.kind in "mM" else values
