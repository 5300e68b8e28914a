"""Components, cut vertices and bridges, derived from the gaps between trapezoids.

The problems are those of H.-C. Chen, "Optimal sequential and parallel algorithms for cut vertices and
bridges on trapezoid graphs", DMTCS 6 (2004). His algorithms walk a dominating path; these need none.
"""

import numpy as np

from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime import fetch, prefix, shift, sort, suffix
from cgm.runtime.access import mark
from cgm.runtime.transport import Array
from cgm.trapezoid.gaps import NONE, find_gaps


def components(trapezoids: Trapezoids) -> Array:
    """Label the connected components of a trapezoid graph.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The component of each of this rank's rows, numbered from 0, from left to right.

    Examples:
        >>> components(Trapezoids([0, 9, 2], [1, 9, 3], [4, 9, 0], [5, 9, 1])).tolist()
        [0, 1, 0]
    """
    comm, order = trapezoids.comm, trapezoids.by_b

    # 1. A component ends where all that came before is left of all that follows, on both lines.
    ends = order.b < suffix(comm, order.a, "min", exclusive=True)
    ends &= prefix(comm, order.d, "max") < suffix(comm, order.c, "min", exclusive=True)

    # 2. Count the ends before each trapezoid.
    return order.back(prefix(comm, ends, exclusive=True))


def cut_vertices(trapezoids: Trapezoids) -> Array:
    """Find the trapezoids whose removal would split their connected component.

    Takes O(1) rounds and O(n/p + p) memory per rank.

    Returns:
        A mask of this rank's rows, true for the cut vertices.

    Examples:
        >>> cut_vertices(Trapezoids([0, 1, 3], [1, 3, 4], [0, 1, 3], [1, 3, 4])).tolist()
        [False, True, False]
    """
    comm, order = trapezoids.comm, trapezoids.by_b
    left, right, _, _ = find_gaps(order)

    # 1. The only carrier on one side of a gap is a cut vertex, unless it is all there is on that side.
    from_left = left[(left >= 0) & (shift(comm, left, 1, NONE) != NONE)]
    from_right = right[(right >= 0) & (shift(comm, right, -1, NONE) != NONE)]

    # 2. Mark the carriers. Both lists ascend, so a rank receives little more than one mark per position.
    return order.back(mark(order.blocks, from_left) | mark(order.blocks, from_right))


def bridges(trapezoids: Trapezoids) -> tuple[Array, Array]:
    """Find the edges (pairs of trapezoids that meet) whose removal would split their connected component.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        This rank's block of the sorted bridges, as two arrays of row numbers `(u, v)` with u < v.

    Examples:
        >>> bridges(Trapezoids([0, 1, 3], [1, 3, 4], [0, 1, 3], [1, 3, 4]))
        (array([0, 1]), array([1, 2]))
    """
    comm, order = trapezoids.comm, trapezoids.by_b
    left, right, up, down = find_gaps(order)
    v = order.blocks.indices()
    left_before, right_before = shift(comm, left, 1, NONE), shift(comm, right, 1, NONE)

    rules = [
        # 1. The only edge over a gap.
        (left, right, (left >= 0) & (right >= 0)),
        # 2. A leaf that hangs from an earlier vertex, and 3. one that hangs from a later vertex.
        (left_before, v, (left_before >= 0) & ~up & (right_before != v)),
        (v, right, (right >= 0) & ~down & (left != v)),
        # 4. Neighbours in the order, each of which is the only link to the other's side.
        (v, v + 1, (right_before == v + 1) & (shift(comm, left, -1, NONE) == v)),
    ]
    (one,) = fetch(order.blocks, np.concatenate([ends[holds] for ends, _, holds in rules]), order.row)
    (other,) = fetch(order.blocks, np.concatenate([ends[holds] for _, ends, holds in rules]), order.row)
    lower, higher = sort(comm, (np.minimum(one, other), np.maximum(one, other))).keys
    return lower, higher
