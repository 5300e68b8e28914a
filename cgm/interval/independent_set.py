"""The largest conflict-free set, and its dual: the fewest cliques that hold every row."""

from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.pointers import following
from cgm.runtime import mark_path, prefix
from cgm.runtime.transport import Array


def independent_set(intervals: Intervals) -> Array:
    """The mask of a maximum set of rows of which no two meet (Ferreira et al., Theorem 6).

    O(log p) rounds, and O(n/p) memory a rank.

    >>> independent_set(Intervals([0, 1, 4], [9, 3, 6])).tolist()
    [False, True, True]
    """
    vertices = intervals.by_right
    return vertices.back(_earliest_finishers(vertices))


def clique_cover(intervals: Intervals) -> Array:
    """The number of each row's clique, in a partition into the fewest cliques (Balayogan and Pandu Rangan).

    O(log p) rounds, and O(n/p) memory a rank.

    >>> clique_cover(Intervals([0, 1, 4], [9, 3, 6])).tolist()
    [1, 0, 1]
    """
    vertices = intervals.by_right
    # Each vertex holds the right end of the last independent vertex that ends no later.
    return vertices.back_numbers(prefix(vertices.comm, _earliest_finishers(vertices)) - 1)


@shared
def _earliest_finishers(vertices: Vertices) -> Array:
    """The greedy schedule: First, next(First), and so on."""
    return mark_path(vertices.blocks, following(vertices), start=0)
