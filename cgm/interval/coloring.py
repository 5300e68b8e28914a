"""Minimum coloring: the fewest rooms or tracks that fit all rows."""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.components.vertices import begins_component, ends_component
from cgm.interval.instants import without_instants
from cgm.interval.open_counts import depth
from cgm.interval.terms import takes_intervals
from cgm.runtime import fetch, find_roots, prefix, suffix
from cgm.runtime.blocks import index_type
from cgm.runtime.transport import Array


@takes_intervals
@without_instants
def coloring(intervals: Intervals) -> Array:
    """Assign the rows to the fewest colors (rooms, tracks) such that no two rows of one color meet.

    Every component uses as few colors as it can, which is its peak depth. Takes O(log p) rounds and O(n/p)
    memory per rank.

    Returns:
        The color of each of this rank's rows, numbered from 0.

    Examples:
        >>> coloring(Intervals([0, 2, 4], [3, 6, 9])).tolist()
        [0, 1, 0]
    """
    vertices = intervals.by_right
    comm, blocks, by_left = vertices.comm, vertices.blocks, vertices.by_left
    number = index_type(blocks)
    numbers = np.arange(blocks.start, blocks.stop, dtype=number)

    # 1. A component has the same range of positions in both orders. Find its first one and its peak depth w.
    heads = begins_component(vertices)
    first = prefix(comm, numbers * heads, "max").astype(number)
    width = suffix(
        comm, prefix(comm, depth(vertices), "max", heads=heads), "max", tails=ends_component(vertices)
    )

    # 2. The first w to start get new colors. The j-th reuses the color of the (j - w)-th to end.
    donor = numbers - width.astype(number)
    del width
    opens_color = donor < first
    np.copyto(donor, numbers, where=opens_color)
    begun_as = by_left.back(np.arange(by_left.blocks.start, by_left.blocks.stop, dtype=number))
    (inherits_from,) = fetch(blocks, donor, begun_as)
    np.copyto(inherits_from, numbers, where=opens_color)
    del donor, numbers, begun_as

    # 3. Follow each chain of reuse back to the vertex that opened the color.
    color = find_roots(blocks, inherits_from).astype(number) - first
    return vertices.back_numbers(by_left.back(blocks.move(color, by_left.blocks)))
