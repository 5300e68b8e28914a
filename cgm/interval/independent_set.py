"""The largest conflict-free set of rows, and its dual: the fewest cliques that contain every row."""

from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.pointers import following
from cgm.interval.terms import takes_intervals
from cgm.runtime import mark_path, prefix
from cgm.runtime.transport import Array


@takes_intervals
def independent_set(intervals: Intervals) -> Array:
    """Find a largest set of rows of which no two meet: the most jobs that one machine can run.

    Weights are ignored; see `heaviest_independent_set`. Takes O(log p) rounds and O(n/p) memory per rank
    (Ferreira et al., Theorem 6).

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Examples:
        >>> independent_set(Intervals([0, 1, 4], [9, 3, 6])).tolist()
        [False, True, True]
    """
    vertices = intervals.by_right
    return vertices.back(_earliest_finishers(vertices))


@takes_intervals
def clique_cover(intervals: Intervals) -> Array:
    """Partition the rows into the fewest cliques: sets of rows that all meet each other.

    Takes O(log p) rounds and O(n/p) memory per rank (Balayogan and Pandu Rangan).

    Returns:
        The clique of each of this rank's rows, numbered from 0.

    Examples:
        >>> clique_cover(Intervals([0, 1, 4], [9, 3, 6])).tolist()
        [1, 0, 1]
    """
    vertices = intervals.by_right
    # Each vertex contains the right end of the last independent vertex that ends no later.
    return vertices.back_numbers(prefix(vertices.comm, _earliest_finishers(vertices)) - 1)


@shared
def _earliest_finishers(vertices: Vertices) -> Array:
    """The greedy schedule: First, next(First), and so on."""
    return mark_path(vertices.blocks, following(vertices), start=0)
