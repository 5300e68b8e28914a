"""Which rows meet: how many each does, whether it does, and the pairs themselves.

Each function compares the rows with each other, or with those of an `other` set on the same ranks. Groups
are then matched by name, and each set keeps its own rule for its ends. If they share no name, rank 0 warns.
"""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.two_sets import keys_of_both
from cgm.runtime.search import count_up_to
from cgm.runtime.transport import Array


def degree(intervals: Intervals, other: Intervals | None = None) -> Array:
    """How many other rows each row meets: those that begin by its end, less those that end before it.

    A constant number of rounds, and O(n/p) memory a rank.

    >>> degree(Intervals([0, 2, 4], [3, 6, 9])).tolist()
    [1, 2, 1]
    >>> degree(Intervals([0, 2, 4], [3, 6, 9]), Intervals([5], [20])).tolist()
    [0, 1, 1]
    """
    if other is None:
        from cgm.interval.open_counts import ended, started

        vertices = intervals.by_right
        return vertices.back_numbers(started(vertices) - ended(vertices) - 1)
    (left, right, _), theirs = keys_of_both(intervals, other)
    met = count_up_to(intervals.comm, theirs.left, right)
    del right
    met -= count_up_to(intervals.comm, theirs.right + 1, left)
    return met


def overlapping(intervals: Intervals, other: Intervals | None = None, invert: bool = False) -> Array:
    """The mask of the rows that meet another; with `invert`, of those that meet none.

    >>> overlapping(Intervals([0, 2, 7], [3, 6, 9])).tolist()
    [True, True, False]
    """
    return (degree(intervals, other) > 0) != invert


def edges(
    intervals: Intervals, other: Intervals | None = None, limit: int | None = 100_000_000
) -> tuple[Array, Array]:
    """This rank's block of the sorted list of all pairs of rows that meet, as u < v; or with v in `other`.

    The pairs are counted first, and then shared evenly. A constant number of rounds, and O(n/p) memory a
    rank besides its share of them.

    Args:
        limit: the most pairs to make, or None.

    Raises:
        InputError: there would be more.

    >>> edges(Intervals([0, 2, 4], [3, 6, 9]))
    (array([0, 1]), array([1, 2]))
    """
    from cgm.interval.pairs import pairs_that_meet

    u, v = map(np.concatenate, zip(*pairs_that_meet(intervals, other, limit).parts()))
    return u, v
