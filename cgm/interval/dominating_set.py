"""Minimum dominating sets, plain and connected: the fewest rows that meet all the others."""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import SortedRows
from cgm.interval.components.vertices import component_numbers
from cgm.interval.pointers import at_following, following, furthest
from cgm.interval.terms import takes_intervals
from cgm.runtime import mark_path
from cgm.runtime.transport import Array


@takes_intervals
def dominating_set(intervals: Intervals) -> Array:
    """Find the fewest rows such that every other row meets one of them.

    Takes O(log p) rounds and O(n/p) memory per rank (Ferreira et al., Theorem 6).

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Examples:
        >>> dominating_set(Intervals([1, 2, 4, 6], [3, 5, 7, 8])).tolist()
        [False, True, False, True]
    """
    vertices = intervals.by_right
    # After v, the first vertex not yet dominated is N(v); the best choice for it is its furthest neighbour.
    (successor,) = at_following(vertices, furthest(vertices))
    return _follow(vertices, successor)


@takes_intervals
def connected_dominating_set(intervals: Intervals) -> Array:
    """Find the fewest rows that meet all the others and are connected within each component.

    Takes O(log p) rounds and O(n/p) memory per rank. The algorithm follows Balayogan and Pandu Rangan, but
    advances in single steps.

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Examples:
        >>> connected_dominating_set(Intervals([1, 2, 4, 6], [3, 5, 7, 8])).tolist()
        [False, True, True, False]
    """
    vertices = intervals.by_right
    # Step to the furthest neighbour until the component is dominated; then start on the next one.
    component = component_numbers(vertices)
    opening, next_component = at_following(vertices, furthest(vertices), component)
    return _follow(vertices, np.where(next_component == component, furthest(vertices), opening))


def _follow(vertices: SortedRows, successor: Array) -> Array:
    """Choose the path that starts at the furthest neighbour of First, until all are dominated."""
    successor[following(vertices) == vertices.blocks.total] = -1
    start = vertices.comm.min(int(furthest(vertices)[0]) if vertices.blocks.count else None)
    return vertices.back(mark_path(vertices.blocks, successor, start or 0))
