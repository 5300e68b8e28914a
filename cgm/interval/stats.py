"""The size and shape of an interval graph, counted without listing one edge."""

from typing import NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.open_counts import depth, ended, started
from cgm.runtime import shift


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
    group = vertices.group
    counts = (
        int(np.count_nonzero(group != shift(comm, group, 1, fill=-1))),
        open_pairs - len(level),
        int(np.count_nonzero(level == 1)),
        int(level.max(initial=0)),
    )
    del group, level
    degree = int(np.max(started(vertices) - ended(vertices), initial=1)) - 1
    groups, edges, components, depths, degrees = zip(*comm.all_gather((*counts, degree), "stats"))
    return Stats(intervals.rows.total, sum(groups), sum(edges), sum(components), max(degrees), max(depths))
