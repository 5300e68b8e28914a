"""The size and shape of an interval graph, counted without listing its edges."""

from typing import NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.open_counts import depth, ended, started
from cgm.interval.terms import takes_intervals
from cgm.runtime import shift


class Stats(NamedTuple):
    """Counts that describe an interval graph, as returned by `stats`. They are the same on every rank."""

    rows: int
    """The number of rows on all ranks."""
    groups: int
    """The number of groups that have rows. Ungrouped rows count as one group."""
    edges: int
    """The number of pairs of rows that meet."""
    components: int
    """The number of connected components."""
    largest_degree: int
    """The most other rows that one row meets."""
    peak_depth: int
    """The size of the largest clique. Weights are ignored, and so are times that last no time."""


@takes_intervals
def stats(intervals: Intervals) -> Stats:
    """Count the rows, groups, edges and components, and find the largest degree and the peak depth.

    No edges are listed. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The counts, which are the same on every rank.

    Examples:
        >>> stats(Intervals([0, 2, 4], [3, 6, 9]))
        Stats(rows=3, groups=1, edges=2, components=1, largest_degree=2, peak_depth=2)
    """
    has_instants, vertices, comm = intervals._has_instants, intervals.by_right, intervals.comm
    level = depth(vertices)
    # A half-open row ends in an odd cell, where no instant lies.
    peak = int(level.max(initial=0, where=vertices.right % 2 == 1 if has_instants else True))
    # Each edge is counted at the vertex that ends first. Sum high and low bits apart: it may exceed 2^63.
    open_pairs = (int(np.sum(level >> 31)) << 31) + int(np.sum(level & (2**31 - 1)))
    group = vertices.group
    counts = (
        int(np.count_nonzero(group != shift(comm, group, 1, fill=-1))),
        open_pairs - len(level),
        int(np.count_nonzero(level == 1)),
        peak,
    )
    del group, level
    degree = int(np.max(started(vertices) - ended(vertices), initial=1)) - 1
    groups, edges, components, depths, degrees = zip(*comm.all_gather((*counts, degree), "stats"))
    return Stats(intervals.rows.total, sum(groups), sum(edges), sum(components), max(degrees), max(depths))
