"""Minimum total dominating set: every row, chosen or not, must meet another row that is chosen.

We are *at* x when x is the last chosen vertex and all vertices that start by its end are dominated. There
are two moves: a *step* to B(x), which chooses one vertex, and a *leap* to B(B(N(x))), which chooses that
vertex and B(N(x)). A minimum set is a cheapest path from before the first vertex to a vertex with no N.

No greedy rule picks the right move, so we first compute every vertex's cost to finish. For crossing a rank
boundary from x, only three numbers matter: the minimum cost, the furthest vertex at that cost, and the
furthest at that cost plus one. Such *crossings* compose, so they can be doubled as in pointer jumping.
"""

import numpy as np

from cgm.errors import NoSolution
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval import total_kernels
from cgm.interval.components.vertices import begins_component, ends_component
from cgm.interval.pointers import at_following, following, furthest
from cgm.interval.terms import takes_intervals
from cgm.runtime import Blocks, fetch, mark_path
from cgm.runtime.access import mark
from cgm.runtime.blocks import index_type
from cgm.runtime.transport import Array


@takes_intervals
def total_dominating_set(intervals: Intervals, skip_isolated: bool = False) -> Array:
    """Find the fewest rows such that every row, chosen or not, meets another row that is chosen.

    Takes O(log p) rounds, O((n/p) log p) work after the sort, and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        skip_isolated: ignore the rows that meet no other row.

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Raises:
        NoSolution: a row meets no other row, and `skip_isolated` is not set.

    Examples:
        >>> total_dominating_set(Intervals([1, 2, 4, 6, 8], [3, 5, 7, 9, 10])).tolist()
        [False, True, True, True, False]
    """
    vertices = intervals.by_right
    isolated = begins_component(vertices) & ends_component(vertices)
    if not skip_isolated:
        rows = vertices.short_row[isolated]
        row = vertices.comm.min(int(rows.min()) if len(rows) else None)
        if row is not None:
            raise NoSolution("this row meets no other, so no row can dominate it", [row])

    kept = ~isolated
    blocks = Blocks.of(vertices.comm, int(kept.sum()))
    chosen = np.zeros(len(kept), bool)
    if blocks.total:
        chosen[kept] = _cheapest_way(blocks, *_pointers(blocks, vertices, kept))
    return vertices.back(chosen)


def _pointers(blocks: Blocks, vertices: Vertices, kept: Array) -> tuple[Array, Array, int]:
    """B(x) and B(N(x)) among the kept vertices, and the goal: the first of them with no N."""
    among = Vertices(blocks, vertices.left[kept], vertices.right[kept])
    goal = blocks.comm.sum(np.count_nonzero(following(among) < blocks.total))
    (middle,) = at_following(among, furthest(among))
    return furthest(among), middle, goal


def _cheapest_way(blocks: Blocks, step: Array, middle: Array, goal: int) -> Array:
    (leap,) = fetch(blocks, middle, step)
    cost = _costs_to_finish(blocks, step, leap, goal)

    # The costs determine each vertex's best move, so the moves form a path. It starts with a leap.
    leaps = (cost > 0) & (fetch(blocks, step, cost)[0] == cost)
    move = np.where(leaps, leap, step)
    move[cost == 0] = -1
    del cost
    first_middle = blocks.comm.concatenate(step[:1])[:1]
    (first_leap,) = fetch(blocks, first_middle, step)
    path = mark_path(blocks, move, int(first_leap[0]))
    del move

    # A leap whose middle already ends its component needs another partner: use the previous vertex.
    middle, leap = np.append(first_middle, middle[path & leaps]), np.append(first_leap, leap[path & leaps])
    return path | mark(blocks, np.where(middle == leap, leap - 1, middle))


def _costs_to_finish(blocks: Blocks, step: Array, leap: Array, goal: int) -> Array:
    rank, size = blocks.comm.rank, blocks.comm.size
    crossings = np.empty((blocks.count, 3), np.int64)
    total_kernels.cross_block(step, leap, blocks.start, goal, crossings)

    # Crossings lead out of aligned runs of `width` ranks. In each pair of runs, extend the left's
    # crossings through the right.
    for width in (1 << level for level in range((size - 1).bit_length())):
        low, high = (blocks.offsets[min(size, (rank // width + run) * width)] for run in (1, 2))
        continued = crossings[: 0 if rank & width else blocks.count]
        landings = np.union1d(*(_distinct_within(continued[:, column], low, high) for column in (1, 2)))
        total_kernels.extend(continued, landings, *fetch(blocks, landings, crossings))
    return crossings[:, 0].astype(index_type(blocks))


def _distinct_within(vertices: Array, low: int, high: int) -> Array:
    """The distinct vertices in [low, high). Most repeats are adjacent, so drop those before sorting."""
    fresh = np.ones(len(vertices), bool)
    np.not_equal(vertices[1:], vertices[:-1], out=fresh[1:])
    vertices = vertices[fresh]
    return np.unique(vertices[(low <= vertices) & (vertices < high)])
