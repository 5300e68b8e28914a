"""Connected components: the clusters of overlapping rows (Ferreira et al., section 4.2)."""

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval.spans import Spans, whole
from cgm.interval.sweeps.components import components_of
from cgm.interval.sweeps.rows import in_batches, rows_of
from cgm.interval.sweeps.unsorted import InMemory
from cgm.interval.sweeps.unsorted_components import label_unsorted, merge_unsorted
from cgm.interval.terms import in_own_terms
from cgm.runtime import prefix, shift, suffix
from cgm.runtime.transport import Array


@in_own_terms
def components(intervals: Intervals) -> Array:
    """Label the connected components: the clusters of rows that chains of overlaps connect.

    Takes six rounds (one sort and one sweep) and O(n/p) memory per rank. Rows that are already sorted by
    group and start take two rounds, and stay on their ranks.

    Returns:
        The component of each of this rank's rows, numbered from 0 by group and then from left to right.

    Examples:
        >>> components(Intervals([7, 0, 2], [9, 3, 5])).tolist()
        [1, 0, 0]
    """
    if not hasattr(intervals, "start"):  # An earlier sort has dropped the coordinates.
        return intervals.by_right.back_numbers(component_numbers(intervals.by_right))
    comm, rows = intervals.comm, rows_of(intervals)._replace(weight=None)
    labels = (
        components_of(comm, in_batches(rows), rows).labels()
        if intervals.in_order
        else label_unsorted(InMemory(comm, rows))
    )
    return np.concatenate([np.empty(0, np.int64), *labels])


@in_own_terms
def merge(intervals: Intervals) -> Spans:
    """Merge each connected component into one span, from its first start to its last end.

    Takes five rounds, or two if the rows are sorted by group and start, and O(n/p) memory per rank.

    Returns:
        This rank's block of the spans. `size` is the number of rows merged into each.

    Examples:
        >>> spans = merge(Intervals([7, 0, 2], [9, 3, 5]))
        >>> spans.start.tolist(), spans.end.tolist(), spans.size.tolist()
        ([0, 7], [5, 9], [2, 1])
    """
    comm, rows = intervals.comm, rows_of(intervals)._replace(weight=None)
    found = (
        components_of(comm, in_batches(rows), rows)
        if intervals.in_order
        else merge_unsorted(InMemory(comm, rows))
    )
    return whole(found.spans())


@shared
def ends_component(vertices: Vertices) -> Array:
    """A component ends at v when every later vertex begins after v has ended."""
    return suffix(vertices.comm, vertices.left, "min", exclusive=True) > vertices.right


def begins_component(vertices: Vertices) -> Array:
    return shift(vertices.comm, ends_component(vertices), 1, fill=True)


def component_numbers(vertices: Vertices) -> Array:
    return prefix(vertices.comm, ends_component(vertices), exclusive=True)
