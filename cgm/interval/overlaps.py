"""Which rows meet: the degrees, the rows that meet any other, and the list of pairs."""

from cgm.graphs.intervals import Intervals
from cgm.graphs.two_sets import keys_of_both
from cgm.interval.terms import takes_intervals
from cgm.runtime.search import count_up_to
from cgm.runtime.storage.store import AllInMemory
from cgm.runtime.transport import Array


@takes_intervals
def degree(intervals: Intervals, other: Intervals | None = None) -> Array:
    """Count how many other rows each row meets.

    This is the number of rows that start by its end, minus those that end before it starts. Takes O(1) rounds
    and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        other: count the rows of this second set instead, which must be on the same ranks. Groups are matched
            by name, and rank 0 warns if the sets have no name in common. Each set keeps its own rule for
            closed or half-open ends.

    Returns:
        The count for each of this rank's rows.

    Examples:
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


@takes_intervals
def overlapping(intervals: Intervals, other: Intervals | None = None, invert: bool = False) -> Array:
    """Find the rows that meet at least one other row.

    Takes O(1) rounds and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        other: compare with the rows of this second set instead, as in `degree`.
        invert: find the rows that meet none.

    Returns:
        A mask of this rank's rows.

    Examples:
        >>> overlapping(Intervals([0, 2, 7], [3, 6, 9])).tolist()
        [True, True, False]
    """
    return (degree(intervals, other) > 0) != invert


@takes_intervals
def edges(
    intervals: Intervals, other: Intervals | None = None, limit: int | None = 100_000_000
) -> tuple[Array, Array]:
    """List all pairs of rows that meet.

    The pairs are counted first, and then spread evenly over the ranks. Takes O(1) rounds, and O(n/p) memory
    per rank besides its share of the pairs.

    Args:
        intervals: the rows.
        other: pair the rows with those of this second set instead, as in `degree`.
        limit: the maximum number of pairs, or None for no limit.

    Returns:
        This rank's block of the sorted pairs, as two arrays of row numbers `(u, v)`. With `other`, v is a row
            of that set; otherwise u < v.

    Raises:
        InputError: there would be more than `limit` pairs.

    Examples:
        >>> edges(Intervals([0, 2, 4], [3, 6, 9]))
        (array([0, 1]), array([1, 2]))
    """
    from cgm.interval.pairs import pairs_that_meet

    u, v = pairs_that_meet(intervals, other, limit, AllInMemory()).whole()
    return u, v
