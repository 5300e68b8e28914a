"""First, Omaxright, Ominright and next: the pointers that the algorithms follow (Ferreira et al., 3.1).

Vertices are numbered by right end, so each pointer takes one scan of the left ends and one sweep.
"""

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import SortedRows, Vertices
from cgm.interval.terms import takes_intervals
from cgm.runtime import fetch, next_smaller, prefix, search_sorted, suffix
from cgm.runtime.transport import Array


@takes_intervals
def first(intervals: Intervals) -> int:
    """Find the row that ends first in the first group: First, in Ferreira et al.

    Equal ends are ordered by row number. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        Its row number, on every rank; -1 if there are no rows.

    Examples:
        >>> first(Intervals([0, 1], [9, 2]))
        1
    """
    vertices = intervals.by_right
    rows = vertices.comm.concatenate(vertices.short_row[:1])
    return int(rows[0]) if len(rows) else -1


@takes_intervals
def omaxright(intervals: Intervals) -> Array:
    """For each row, find the neighbour that ends last: Omaxright, in Ferreira et al.

    A row's neighbours are the rows that it meets. Equal ends are ordered by row number. Takes O(1) rounds and
    O(n/p) memory per rank.

    Returns:
        A row number for each of this rank's rows; -1 if no neighbour ends after the row itself.

    Examples:
        >>> omaxright(Intervals([0, 1, 2], [3, 5, 4])).tolist()
        [1, -1, 1]
    """
    return _as_rows(intervals.by_right, furthest(intervals.by_right))


@takes_intervals
def ominright(intervals: Intervals) -> Array:
    """For each row, find the first neighbour to end after it: Ominright, in Ferreira et al.

    A row's neighbours are the rows that it meets. Equal ends are ordered by row number. Takes O(1) rounds and
    O(n/p) memory per rank.

    Returns:
        A row number for each of this rank's rows; -1 if no neighbour ends after the row itself.

    Examples:
        >>> ominright(Intervals([0, 1, 2], [3, 5, 4])).tolist()
        [2, -1, 1]
    """
    vertices = intervals.by_right
    # In the sequence l(0), r(0), l(1), r(1), ... that neighbour owns the next entry that is at most r(v).
    ends = np.stack([vertices.left, vertices.right], axis=1).reshape(-1)
    owners = next_smaller(vertices.comm, ends, or_equal=True)[1::2] >> 1
    del ends
    return _as_rows(vertices, np.where(owners < 0, vertices.blocks.indices(), owners))


@takes_intervals
def next_interval(intervals: Intervals) -> Array:
    """For each row, find the first to end among the rows entirely after it: next, in Ferreira et al.

    Later groups count as lying to the right, and equal ends are ordered by row number. Takes O(1) rounds and
    O(n/p) memory per rank.

    Returns:
        A row number for each of this rank's rows; -1 if no row lies after it.

    Examples:
        >>> next_interval(Intervals([0, 3, 4], [3, 9, 6])).tolist()
        [2, -1, -1]
    """
    vertices = intervals.by_right
    after = following(vertices)
    return _as_rows(vertices, np.where(after == vertices.blocks.total, vertices.blocks.indices(), after))


@shared
def furthest(vertices: Vertices) -> Array:
    """B(v), or Omaxright: the last vertex that begins by the end of v. It is v where a component ends."""
    earliest_left = suffix(vertices.comm, vertices.left, "min")
    beyond = search_sorted(vertices.comm, earliest_left, vertices.right, "right")
    return np.subtract(beyond, 1, out=beyond)


@shared
def following(vertices: Vertices) -> Array:
    """N(v), or next: the first vertex that begins after the end of v; n if there is none."""
    latest_left = prefix(vertices.comm, vertices.left, "max")
    return search_sorted(vertices.comm, latest_left, vertices.right, "right")


def at_following(vertices: Vertices, *arrays: Array) -> tuple[Array, ...]:
    """The value of each array at N(v), or at the last vertex if there is no N(v)."""
    return fetch(vertices.blocks, np.minimum(following(vertices), vertices.blocks.total - 1), *arrays)


def _as_rows(vertices: SortedRows, targets: Array) -> Array:
    """Convert pointers between vertices to row numbers, with -1 for a vertex that points at itself."""
    (rows,) = fetch(vertices.blocks, targets, vertices.short_row)
    rows |= -(rows == vertices.short_row).view(np.int8)  # a masked store would mispredict
    return vertices.back_numbers(rows)
