"""Single points of failure, derived from the depth along the line (Balayogan and Pandu Rangan)."""

import numpy as np

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.open_counts import depth, ends_maximal_clique, started
from cgm.interval.pointers import furthest
from cgm.interval.terms import takes_intervals
from cgm.runtime import Comm, fetch, prefix, search_sorted, shift, sort
from cgm.runtime.access import mark
from cgm.runtime.blocks import index_type
from cgm.runtime.repeating import repeat
from cgm.runtime.transport import Array

_BYTES_A_MEMBERSHIP = 28  # while they are sorted


@takes_intervals
def cut_vertices(intervals: Intervals) -> Array:
    """Find the rows whose removal would split their connected component.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        A mask of this rank's rows, true for the cut vertices.

    Examples:
        >>> cut_vertices(Intervals([0, 2, 4], [3, 6, 9])).tolist()
        [False, True, False]
    """
    vertices = intervals.by_right
    # Where the depth goes 2, 1, 2, the one vertex left open is the only link between the two sides.
    begun = started(vertices)
    narrows = (depth(vertices) == 2) & (shift(vertices.comm, begun, -1, fill=0) > begun)
    return vertices.back(mark(vertices.blocks, furthest(vertices)[narrows]))


@takes_intervals
def bridges(intervals: Intervals) -> tuple[Array, Array]:
    """Find the edges (pairs of rows that meet) whose removal would split their connected component.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        This rank's block of the sorted bridges, as two arrays of row numbers `(u, v)` with u < v.

    Examples:
        >>> bridges(Intervals([0, 2, 4], [3, 6, 9]))
        (array([0, 1]), array([1, 2]))
    """
    vertices = intervals.by_right
    # Where the depth goes 1, 2, 1, the two open vertices are a maximal clique, so on no cycle.
    pairs = (depth(vertices) == 2) & ends_maximal_clique(vertices)
    row = vertices.short_row
    one, (other,) = row[pairs], fetch(vertices.blocks, furthest(vertices)[pairs], row)
    return sort(
        vertices.comm, (np.minimum(one, other, dtype=np.int64), np.maximum(one, other, dtype=np.int64))
    ).keys


@takes_intervals
def blocks(intervals: Intervals, k: int = 2) -> tuple[Array, Array]:
    """Find the biconnected components or, in general, the maximal k-vertex-connected subgraphs.

    A block stays connected when any k - 1 of its rows are removed. It has more than k rows, except that for
    k = 2 a bridge is a block too. A row may be in many blocks, or in none. Takes O(1) rounds, and O(n/p)
    memory per rank besides its share of the answer.

    Args:
        intervals: the rows.
        k: the required connectivity.

    Returns:
        This rank's part of the sorted memberships, as two arrays `(block, row)`. Blocks are numbered from 0,
            from left to right.

    Raises:
        InputError: `k` is less than 1.

    Examples:
        >>> blocks(Intervals([0, 2, 4], [3, 6, 9]))
        (array([0, 0, 1, 1]), array([0, 1, 1, 2]))
    """
    if k < 1:
        raise InputError("k must be at least 1")
    vertices = intervals.by_right
    lowest, count = _block_ranges(vertices, k)
    _require_room(vertices.comm, count)
    offset, *pairs = repeat(vertices.comm, count, lowest, vertices.short_row)
    pairs[0] += offset
    del lowest, count, offset
    # Popped, so that the sort can free them.
    return sort(vertices.comm, (pairs.pop(0).astype(np.int64), pairs.pop().astype(np.int64))).keys


def _require_room(comm: Comm, count: Array) -> None:
    """The memberships may be k times as many as the rows."""
    if comm._store.is_strict:
        share = comm.sum(int(count.sum(dtype=np.int64))) // comm.size
        with comm.agreeing():
            comm._store.require(_BYTES_A_MEMBERSHIP * share, "to hold its blocks", ["use more ranks"])


def _block_ranges(vertices: Vertices, k: int) -> tuple[Array, Array]:
    """The first block that each vertex is in, and the number of blocks that it is in."""
    comm, by_left, number = vertices.comm, vertices.left_order, index_type(vertices.blocks)

    # 1. A block is a maximal stretch of depth k or more. It closes where a vertex ends at depth k.
    level = depth(vertices)
    within, closes = level >= k, level == k
    del level
    if k != 2:
        bare = closes & ends_maximal_clique(vertices)
        within, closes = within & ~bare, closes & ~bare

    # 2. A vertex lies in a range of blocks: those that close after it begins, and open before it ends.
    lowest = by_left.back(search_sorted(comm, vertices.right[closes], by_left.keys).astype(number))
    opened = prefix(comm, closes, exclusive=True).astype(number) + within
    return lowest, opened - lowest
