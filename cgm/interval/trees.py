"""Breadth-first and depth-first forests (Ferreira et al., section 4.3)."""

from cgm.graphs.intervals import Intervals
from cgm.interval.pointers import omaxright, ominright
from cgm.interval.terms import takes_intervals
from cgm.runtime.transport import Array


@takes_intervals
def bfs(intervals: Intervals) -> Array:
    """Build a breadth-first tree of each component: every row's path to its root is a shortest path.

    The root is the component's last row to end, and a row's parent is its `omaxright`. Takes O(1) rounds and
    O(n/p) memory per rank.

    Returns:
        The row number of the parent of each of this rank's rows; -1 for a root.

    Examples:
        >>> bfs(Intervals([0, 1, 2], [3, 5, 4])).tolist()
        [1, -1, 1]
    """
    return omaxright(intervals)


@takes_intervals
def dfs(intervals: Intervals) -> Array:
    """Build a depth-first tree of each component: of two rows that meet, one is an ancestor of the other.

    The root is the component's last row to end, and a row's parent is its `ominright`. Takes O(1) rounds and
    O(n/p) memory per rank.

    Returns:
        The row number of the parent of each of this rank's rows; -1 for a root.

    Examples:
        >>> dfs(Intervals([0, 1, 2], [3, 5, 4])).tolist()
        [2, -1, 1]
    """
    return ominright(intervals)


@takes_intervals
def spanning_forest(intervals: Intervals) -> Array:
    """Build a spanning tree of each component, in which every row meets its parent.

    This is the `bfs` forest, which is the cheapest to find. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The row number of the parent of each of this rank's rows; -1 for a root.

    Examples:
        >>> spanning_forest(Intervals([0, 2, 7], [3, 5, 9])).tolist()
        [1, -1, -1]
    """
    return omaxright(intervals)
