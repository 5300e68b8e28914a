"""Covers of the real line, checked on the cells of `cgm.graphs.keys`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.errors import InputError, WrongAnswer
from cgm.graphs.intervals import Intervals
from cgm.graphs.keys import Keys
from cgm.graphs.sorted_rows import SortedRows, Vertices
from cgm.interval.target import on_the_grid
from cgm.interval.terms import in_own_terms
from cgm.runtime import Blocks, fetch, search_sorted, shift, sort
from cgm.runtime.transport import Array
from cgm.verify.claims import certify, count_true, mask_of
from cgm.verify.line import IntervalLine, tail
from cgm.wording import count


@in_own_terms
def cover(intervals: Intervals, chosen: ArrayLike, target: tuple[Any, Any] | None = None) -> str:
    """Prove that the chosen rows cover `target` in every group, or else all rows, and that no fewer do.

    The witness is one point per chosen row: all of them must be covered, and no row contains two.

    Examples:
        >>> cover(Intervals([0, 1, 4], [4, 6, 9]), [True, False, True])
        'The chosen rows cover all rows, and no row contains two of 2 points in them, so no fewer do.'
    """
    if intervals.gap is not None:
        raise InputError("cover allows no gap, since a cover must leave no holes")
    chosen = mask_of(intervals.rows, chosen)
    size = count_true(intervals.comm, chosen)
    inside: Array | slice = slice(None)
    if target is None:
        order = intervals.by_right
        line = needed = IntervalLine.of(intervals)
    else:
        inside, order, needed = _within(intervals, target)
        line = IntervalLine(order, lambda: order.row)
    chosen = order.forward(chosen[inside])
    _require_cover(line.subset(chosen), needed, "this row" if target is None else "the target in its group")
    certify(
        size,
        lambda rows: _scattered_points(line, rows),
        chosen,
        lambda: order.forward(interval.cover(intervals, target)[inside]),
    )
    what, there = ("all rows", "them") if target is None else ("the target", "it")
    points = count(size, "point")
    return f"The chosen rows cover {what}, and no row contains two of {points} in {there}, so no fewer do."


def _within(intervals: Intervals, target: tuple[Any, Any]) -> tuple[Array, SortedRows, IntervalLine]:
    """The rows that meet the target, their cells within it, and the target's cells in each group."""
    comm, length = intervals.comm, intervals.rows.count
    if not intervals.rows.total:
        raise WrongAnswer("there are no rows to cover the target")
    group = np.zeros(length, np.int32) if intervals.group is None else intervals.group
    groups, first_rows, own = np.unique(group, return_index=True, return_inverse=True)

    # Append the target as a row in each of this rank's groups, so that it is mapped to the same cells.
    _, *ends = on_the_grid(target, intervals.start.dtype)
    start, end = (
        np.append(c, np.full(len(groups), x)) for c, x in zip((intervals.start, intervals.end), ends)
    )
    joined = Intervals(start, end, group=np.append(group, groups), closed=intervals.closed, comm=comm)
    (left, low), (right, high) = (np.split(cells, [length]) for cells in joined.keys())  # noqa: SIM118
    left, right = np.maximum(left, low[own]), np.minimum(right, high[own])
    inside = left <= right

    order = SortedRows(Blocks.of(comm, int(inside.sum())), lambda: Keys(left[inside], right[inside], 1))
    targets = sort(comm, high)
    rows = targets.forward(first_rows + intervals.rows.start)
    return (
        inside,
        order,
        IntervalLine(Vertices(targets.blocks, targets.forward(low), targets.keys), lambda: rows),
    )


def _require_cover(members: IntervalLine, needed: IntervalLine, what: str) -> None:
    """Each needed interval must lie in the first unbroken stretch of members that does not end before it."""
    comm = members.comm
    ends = members.next_start > members.right + 1
    ends[tail(members.blocks, 1)] = True
    high = members.right[ends]
    low = np.minimum(members.left, members.next_start)[shift(comm, ends, 1, True)]
    stretches = Blocks.of(comm, len(high))
    stretch = search_sorted(comm, high, needed.right)
    cause = f"the chosen rows do not cover {what}"
    needed.require(stretch < stretches.total, cause)
    needed.require(fetch(Blocks.of(comm, len(low)), stretch, low)[0] <= needed.left, cause)


def _scattered_points(line: IntervalLine, chosen: Array) -> int | None:
    """Take each chosen row's first cell after the previous row. Count them if no row contains two."""
    comm, members = line.comm, line.subset(chosen)
    points = np.maximum(members.left, shift(comm, members.right, 1, -1) + 1)
    if count_true(comm, points > members.right):
        return None
    apart = line.reach(points) < shift(comm, points, -1, np.iinfo(np.int64).max)
    return None if count_true(comm, ~apart) else members.blocks.total
