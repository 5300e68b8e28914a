"""Connected components: the clusters of overlapping rows (Ferreira et al., section 4.2)."""

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.spans import Spans, joined
from cgm.interval.sweeps.components import components_of
from cgm.interval.sweeps.rows import rows_of
from cgm.runtime import prefix, shift, suffix
from cgm.runtime.transport import Array


def components(intervals: Intervals) -> Array:
    """The number of each row's component, from 0, in the order of the groups and then of the line.

    One sort and two scans: a constant number of rounds, and O(n/p) memory a rank. Rows that are
    sorted by group and start take one sweep instead, and stay on their ranks.

    >>> components(Intervals([7, 0, 2], [9, 3, 5])).tolist()
    [1, 0, 0]
    """
    if _can_sweep(intervals):
        labels = components_of(intervals.comm, rows_of(intervals)).labels
        return np.concatenate([np.empty(0, np.int64), *labels()])
    vertices = intervals.by_right
    return vertices.back_numbers(component_numbers(vertices))


def merge(intervals: Intervals) -> Spans:
    """One span a component, from its first start to its last end, with its number of rows.

    A constant number of rounds, and O(n/p) memory a rank.

    >>> spans = merge(Intervals([7, 0, 2], [9, 3, 5]))
    >>> spans.start.tolist(), spans.end.tolist(), spans.size.tolist()
    ([0, 7], [5, 9], [2, 1])
    """
    if _can_sweep(intervals):
        spans = joined([*components_of(intervals.comm, rows_of(intervals)).spans()])
        return spans._replace(group=None if spans.group is None else spans.group.astype(np.int64))
    vertices = intervals.by_right
    comm, heads, tails = vertices.comm, begins_component(vertices), ends_component(vertices)
    start = prefix(comm, vertices.forward(intervals.start), "min", heads=heads)[tails]
    end = prefix(comm, vertices.forward(intervals.end), "max", heads=heads)[tails]
    lasts = vertices.blocks.start + tails.nonzero()[0]
    group = None if intervals.group is None else vertices.group[tails]
    return Spans(group, start, end, lasts - shift(comm, lasts, 1, fill=-1), None)


def _can_sweep(intervals: Intervals) -> bool:
    """An earlier question may have let the sort take the coordinates."""
    return intervals.in_order and hasattr(intervals, "start")


@shared
def ends_component(vertices: Vertices) -> Array:
    """A component ends at v when every later vertex begins after v has ended."""
    return suffix(vertices.comm, vertices.left, "min", exclusive=True) > vertices.right


def begins_component(vertices: Vertices) -> Array:
    return shift(vertices.comm, ends_component(vertices), 1, fill=True)


def component_numbers(vertices: Vertices) -> Array:
    return prefix(vertices.comm, ends_component(vertices), exclusive=True)
