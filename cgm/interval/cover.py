"""Minimum cover of a target, or of the union of the rows (Ferreira et al., section 4.4)."""

from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.target import clip_to_target
from cgm.interval.terms import in_own_terms, takes_intervals
from cgm.runtime import Blocks, mark_path, search_sorted, shift, suffix
from cgm.runtime.transport import Array


@takes_intervals
@in_own_terms
def cover(intervals: Intervals, target: tuple[Any, Any] | None = None) -> Array:
    """Find the fewest rows that cover a target interval or, by default, the union of all rows.

    Covering refers to the real line: [0, 4) and [4, 9) cover [0, 9), but [0, 4] and [5, 9] leave a hole.
    Takes O(log p) rounds and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        target: `(start, end)`, half-open or closed like the rows. It must be covered in every group.

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Raises:
        NoSolution: some point of the target is in no row.
        InputError: the target is not a valid interval, or the intervals have a `gap`.

    Examples:
        >>> cover(Intervals([0, 1, 4], [4, 6, 9])).tolist()
        [True, False, True]
        >>> cover(Intervals([0, 1, 4], [4, 6, 9]), target=(2, 5)).tolist()
        [False, True, False]
    """
    if intervals.gap is not None:
        raise InputError("cover allows no gap, since a cover must leave no holes")
    if target is None:
        return intervals.by_right.back(_greedy_cover(intervals.by_right))
    inside, clipped = clip_to_target(intervals, target)
    vertices = clipped.by_right
    del clipped
    chosen = np.zeros(len(inside), bool)
    chosen[inside] = vertices.back(_greedy_cover(vertices))
    return chosen


def _greedy_cover(vertices: Vertices) -> Array:
    comm = vertices.comm
    later_left = suffix(comm, vertices.left, "min", exclusive=True)
    earliest_left = np.minimum(vertices.left, later_left)

    # 1. After v the next cell is needed, or the first cell of a later vertex if there is a hole.
    needed = np.maximum(vertices.right + 1, later_left, out=later_left)

    # 2. Of the vertices that begin by then, take the one that reaches furthest.
    successor = search_sorted(comm, earliest_left, needed, "right")
    successor -= 1
    start = _last_of_the_earliest(vertices.blocks, earliest_left)
    del needed, later_left, earliest_left
    chosen = mark_path(vertices.blocks, successor, start)

    # 3. Before a hole, the path may include a vertex that ends where the previous one does. Drop it.
    reach = vertices.right[chosen]
    chosen[chosen] = reach > shift(comm, reach, 1, fill=-1)
    return chosen


def _last_of_the_earliest(blocks: Blocks, earliest_left: Array) -> int:
    """The last of the vertices that begin first; -1 if there are none. One round."""
    offers = [
        (int(cell), 1 - blocks.start - int(np.searchsorted(earliest_left, cell, "right")))
        for cell in earliest_left[:1]
    ]
    return -int((blocks.comm.min(offers[0] if offers else None) or (0, 1))[1])
