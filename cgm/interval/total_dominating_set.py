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
        rows = vertices.row[isolated]
        row = vertices.comm.min(int(rows.min()) if len(rows) else None)
        if row is not None:
            raise NoSolution("this row meets no other, so no row can dominate it", [row])

    kept = ~isolated
    blocks = Blocks.of(vertices.comm, int(kept.sum()))
    chosen = np.zeros(len(kept), bool)
    if blocks.total:
        chosen[kept] = _cheapest_way(Vertices(blocks, vertices.left[kept], vertices.right[kept]))
    return vertices.back(chosen)


def _cheapest_way(vertices: Vertices) -> Array:
    blocks, step = vertices.blocks, furthest(vertices)
    (middle,) = at_following(vertices, step)
    (leap,) = fetch(blocks, middle, step)
    unfinished = following(vertices) < blocks.total
    cost = _costs_to_finish(blocks, step, leap, goal=blocks.comm.sum(np.count_nonzero(unfinished)))

    # With the costs known the right move is plain, and the way is a path. It opens with a leap.
    (cost_after_step,) = fetch(blocks, step, cost)
    leaps = unfinished & (cost_after_step == cost)
    (first_middle,) = fetch(blocks, np.zeros(1, np.int64), step)
    (first_leap,) = fetch(blocks, first_middle, step)
    path = mark_path(blocks, np.where(leaps, leap, np.where(unfinished, step, -1)), int(first_leap[0]))

    # A leap whose middle already ends its component needs another partner: the vertex before will do.
    middle, leap = np.append(first_middle, middle[path & leaps]), np.append(first_leap, leap[path & leaps])
    return path | mark(blocks, np.where(middle == leap, leap - 1, middle))


def _costs_to_finish(blocks: Blocks, step: Array, leap: Array, goal: int) -> Array:
    rank, size = blocks.comm.rank, blocks.comm.size
    crossings = np.empty((blocks.count, 3), np.int64)
    total_kernels.cross_block(step, leap, blocks.start, goal, crossings)

    # Crossings lead out of aligned runs of `width` ranks. In each pair, the left goes on through the right.
    for width in (1 << level for level in range((size - 1).bit_length())):
        is_left = not rank & width
        low, high = (blocks.offsets[min(size, (rank // width + run) * width)] for run in (1, 2))
        landings = crossings[: blocks.count * is_left, 1:]
        onward = np.stack([np.zeros_like(landings), landings, landings], axis=-1)
        inside = (low <= landings) & (landings < high)
        (onward[inside],) = fetch(blocks, landings[inside], crossings)
        total_kernels.extend(crossings[: len(onward)], onward)
    return crossings[:, 0].copy()
