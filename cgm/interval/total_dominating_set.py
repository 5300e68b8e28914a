"""The fewest rows such that every row, chosen or not, meets another that is chosen.

Say that we stand at x when x is the last chosen vertex and all that begin by its end are dominated.
There are two moves: a step to B(x), which chooses one vertex, and a leap to B(B(N(x))), which chooses
that and B(N(x)). A minimum set is a cheapest way from before the first vertex to one with no N.

No greedy rule picks the right move, so we first find every vertex's cost to finish. To cross a border
from x, only three numbers matter: the least cost, the furthest vertex at that cost, and the furthest at
one more. Such crossings compose, so the borders can be doubled as in pointer jumping.
"""

import numpy as np

from cgm.errors import NoSolution
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval import total_kernels
from cgm.interval.components import begins_component, ends_component
from cgm.interval.pointers import at_following, following, furthest
from cgm.runtime import Blocks, fetch, mark_path
from cgm.runtime.access import mark
from cgm.runtime.blocks import index_type
from cgm.runtime.transport import Array


def total_dominating_set(intervals: Intervals, skip_isolated: bool = False) -> Array:
    """The mask of a minimum set of rows such that every row meets another row of the set.

    O(log p) rounds, O((n/p) log p) work after the sort, and O(n/p) memory a rank.

    Args:
        skip_isolated: leave out the rows that meet no other.

    Raises:
        NoSolution: a row meets no other, and `skip_isolated` is not set.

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

    # With the costs known the right move is plain, and the way is a path. It opens with a leap.
    leaps = (cost > 0) & (fetch(blocks, step, cost)[0] == cost)
    move = np.where(leaps, leap, step)
    move[cost == 0] = -1
    del cost
    first_middle = blocks.comm.concatenate(step[:1])[:1]
    (first_leap,) = fetch(blocks, first_middle, step)
    path = mark_path(blocks, move, int(first_leap[0]))
    del move

    # A leap whose middle already ends its component needs another partner: the vertex before will do.
    middle, leap = np.append(first_middle, middle[path & leaps]), np.append(first_leap, leap[path & leaps])
    return path | mark(blocks, np.where(middle == leap, leap - 1, middle))


def _costs_to_finish(blocks: Blocks, step: Array, leap: Array, goal: int) -> Array:
    rank, size = blocks.comm.rank, blocks.comm.size
    crossings = np.empty((blocks.count, 3), np.int64)
    total_kernels.cross_block(step, leap, blocks.start, goal, crossings)

    # Crossings lead out of aligned runs of `width` ranks. In each pair, the left goes on through the right.
    for width in (1 << level for level in range((size - 1).bit_length())):
        low, high = (blocks.offsets[min(size, (rank // width + run) * width)] for run in (1, 2))
        continued = crossings[: 0 if rank & width else blocks.count]
        landings = np.union1d(*(_distinct_within(continued[:, column], low, high) for column in (1, 2)))
        total_kernels.extend(continued, landings, *fetch(blocks, landings, crossings))
    return crossings[:, 0].astype(index_type(blocks))


def _distinct_within(vertices: Array, low: int, high: int) -> Array:
    """Neighbours mostly land alike, so dropping their repeats first leaves little to sort."""
    fresh = np.ones(len(vertices), bool)
    np.not_equal(vertices[1:], vertices[:-1], out=fresh[1:])
    vertices = vertices[fresh]
    return np.unique(vertices[(low <= vertices) & (vertices < high)])
