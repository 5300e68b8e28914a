"""Which trapezoids have an edge across each gap in the order by b.

Gap v lies between positions v and v + 1, and a *carrier* of it is a vertex with an edge across it. Components
are ranges of positions, even after a vertex is deleted, so it only matters whether each side of a gap has
no carrier, one or many.
"""

from typing import NamedTuple

import numpy as np

from cgm.graphs.trapezoids import SortedTrapezoids
from cgm.runtime import prefix, prefix_owner, shift, suffix, suffix_owner
from cgm.runtime.transport import Array

NONE, MANY = -1, -2


class Carriers(NamedTuple):
    """For each position v. A side of a gap is NONE, MANY, or the position of its only carrier."""

    left: Array  # the vertices up to v with a neighbour after v
    right: Array  # the vertices after v with a neighbour up to v
    up: Array  # whether v has a later neighbour
    down: Array  # whether v has an earlier neighbour


def find_gaps(order: SortedTrapezoids) -> Carriers:
    """Two trapezoids on either side of a gap meet if they are not apart on the top or the bottom line."""
    top = _on_one_line(order, order.a, order.b)
    bottom = _on_one_line(order, order.c, order.d)
    return Carriers(
        _either(top.left, bottom.left),
        _either(top.right, bottom.right),
        top.up | bottom.up,
        top.down | bottom.down,
    )


def _on_one_line(order: SortedTrapezoids, starts: Array, ends: Array) -> Carriers:
    comm, position, last = order.blocks.comm, order.blocks.indices(), order.blocks.total - 1

    # 1. The furthest end up to each gap and the nearest start after it, with their owners.
    furthest, left = prefix_owner(comm, ends, "max")
    nearest, right = (shift(comm, scanned, -1, 0) for scanned in suffix_owner(comm, starts, "min"))
    furthest_before = shift(comm, furthest, 1, np.iinfo(ends.dtype).min)

    # 2. A side has many carriers if its runner-up reaches over the gap too.
    runner_up = prefix(comm, np.minimum(ends, furthest_before), "max")
    left[(runner_up >= nearest) & (position > 0)] = MANY
    runner_up = np.maximum(starts, nearest)
    runner_up[position == last] = np.iinfo(starts.dtype).max
    runner_up = suffix(comm, runner_up, "min", exclusive=True)
    right[(runner_up <= furthest) & (position < last - 1)] = MANY

    # 3. It has none if even its furthest-reaching vertex falls short.
    empty = (furthest < nearest) | (position == last)
    left[empty] = right[empty] = NONE
    return Carriers(left, right, (ends >= nearest) & ~empty, (starts <= furthest_before) & (position > 0))


def _either(one: Array, other: Array) -> Array:
    """The union of two sets of carriers."""
    return np.where(one == NONE, other, np.where((other == NONE) | (other == one), one, MANY))
