"""The fewest rooms or tracks."""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.components import begins_component, ends_component
from cgm.interval.open_counts import depth
from cgm.runtime import fetch, find_roots, prefix, suffix
from cgm.runtime.blocks import index_type
from cgm.runtime.transport import Array


def coloring(intervals: Intervals) -> Array:
    """A color for each row, from 0, such that rows of one color never meet.

    Every component uses as few colors as it can: its peak depth. O(log p) rounds, and O(n/p) memory a rank.

    >>> coloring(Intervals([0, 2, 4], [3, 6, 9])).tolist()
    [0, 1, 0]
    """
    vertices = intervals.by_right
    comm, blocks, by_left = vertices.comm, vertices.blocks, vertices.by_left
    number = index_type(blocks)
    numbers = np.arange(blocks.start, blocks.stop, dtype=number)

    # 1. A component holds the same range of numbers in both orders. Find its first, and its peak depth w.
    heads = begins_component(vertices)
    first = prefix(comm, numbers * heads, "max").astype(number)
    width = suffix(
        comm, prefix(comm, depth(vertices), "max", heads=heads), "max", tails=ends_component(vertices)
    )

    # 2. The first w to begin take new colors. The j-th takes that of the (j - w)-th to end, which is free.
    donor = numbers - width.astype(number)
    del width
    opens_color = donor < first
    np.copyto(donor, numbers, where=opens_color)
    begun_as = by_left.back(np.arange(by_left.blocks.start, by_left.blocks.stop, dtype=number))
    (inherits_from,) = fetch(blocks, donor, begun_as)
    np.copyto(inherits_from, numbers, where=opens_color)
    del donor, numbers, begun_as

    # 3. Each chain of heirs is one color.
    color = find_roots(blocks, inherits_from).astype(number) - first
    return vertices.back_numbers(by_left.back(blocks.move(color, by_left.blocks)))
