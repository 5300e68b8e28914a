"""The size and shape of an interval graph, counted without listing one edge."""

from typing import NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.interval.depth import depth, ended, started


class Stats(NamedTuple):
    """The same on every rank."""

    rows: int
    groups: int
    edges: int
    components: int
    largest_degree: int
    peak_depth: int


def stats(intervals: Intervals) -> Stats:
    """Count the graph, in a constant number of rounds and O(n/p) memory a rank.

    >>> stats(Intervals([0, 2, 4], [3, 6, 9]))
    Stats(rows=3, groups=1, edges=2, components=1, largest_degree=2, peak_depth=2)
    """
    vertices, comm = intervals.by_right, intervals.comm
    level = depth(vertices)
    # Each edge is counted at the vertex that ends first. In halves, since the sum may pass 2^63.
    open_pairs = (int(np.sum(level >> 31)) << 31) + int(np.sum(level & (2**31 - 1)))
    return Stats(
        rows=intervals.rows.total,
        groups=comm.sum(int(np.count_nonzero(group_edges(vertices.comm, vertices.group)[0]))),
        edges=comm.sum(open_pairs - len(level)),
        components=comm.sum(int(np.count_nonzero(level == 1))),
        largest_degree=comm.max(int(np.max(started(vertices) - ended(vertices), initial=1))) - 1,
        peak_depth=comm.max(int(level.max(initial=0))),
    )
