"""How many intervals are open at each end, found by merging the sorted starts and the sorted ends."""

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.sorted_rows import Vertices
from cgm.runtime import search_sorted, shift
from cgm.runtime.transport import Array


@shared
def started(vertices: Vertices) -> Array:
    """How many vertices start at or before the end of v."""
    return search_sorted(vertices.comm, vertices.left_order.keys, vertices.right, "right")


@shared
def ended(vertices: Vertices) -> Array:
    """How many vertices end before v begins."""
    by_left = vertices.left_order
    return by_left.back(search_sorted(vertices.comm, vertices.right, by_left.keys, "left"))


def depth(vertices: Vertices) -> Array:
    """How many vertices are open just before v ends, v included."""
    ended_before = vertices.blocks.indices()
    return np.subtract(started(vertices), ended_before, out=ended_before)


def ends_maximal_clique(vertices: Vertices) -> Array:
    """Whether v is the first to end after some vertex began: the open vertices are then a maximal clique."""
    begun = started(vertices)
    return begun > shift(vertices.comm, begun, 1, fill=0)
