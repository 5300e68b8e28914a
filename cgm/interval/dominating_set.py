"""The fewest rows that meet all the others: freely, or connected within each component."""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import SortedRows
from cgm.interval.components import component_numbers
from cgm.interval.pointers import at_following, following, furthest
from cgm.runtime import mark_path
from cgm.runtime.transport import Array


def dominating_set(intervals: Intervals) -> Array:
    """The mask of a minimum set of rows that every other row meets (Ferreira et al., Theorem 6).

    O(log p) rounds, and O(n/p) memory a rank.

    >>> dominating_set(Intervals([1, 2, 4, 6], [3, 5, 7, 8])).tolist()
    [False, True, False, True]
    """
    vertices = intervals.by_right
    # After v, the first vertex not yet dominated is N(v); its furthest neighbour serves it best.
    (successor,) = at_following(vertices, furthest(vertices))
    return _follow(vertices, successor)


def connected_dominating_set(intervals: Intervals) -> Array:
    """The mask of a minimum dominating set that is connected within each component.

    O(log p) rounds, and O(n/p) memory a rank. After Balayogan and Pandu Rangan, with single steps.

    >>> connected_dominating_set(Intervals([1, 2, 4, 6], [3, 5, 7, 8])).tolist()
    [False, True, True, False]
    """
    vertices = intervals.by_right
    # Step to the furthest neighbour until the component is dominated; then open the next one.
    component = component_numbers(vertices)
    opening, next_component = at_following(vertices, furthest(vertices), component)
    return _follow(vertices, np.where(next_component == component, furthest(vertices), opening))


def _follow(vertices: SortedRows, successor: Array) -> Array:
    """Choose the path that starts at the furthest neighbour of First, until all are dominated."""
    successor[following(vertices) == vertices.blocks.total] = -1
    start = vertices.comm.min(int(furthest(vertices)[0]) if vertices.blocks.count else None)
    return vertices.back(mark_path(vertices.blocks, successor, start or 0))
