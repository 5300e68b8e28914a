"""Cut vertices and bridges, derived by adding the vertices of a line from the last to the first.

A vertex's later neighbours form a clique. With none it starts a component, with one it starts a
block, and with more it joins their block.
"""

import numpy as np

from cgm.runtime import fetch, shift, suffix
from cgm.runtime.access import mark
from cgm.runtime.transport import Array
from cgm.verify.line import IntervalLine, tail


def sole_later_neighbours(line: IntervalLine) -> Array:
    """The later neighbour of each vertex that has exactly one, and -1 for the others."""
    second_start = suffix(line.comm, np.maximum(line.left, line.next_start), "min", exclusive=True)
    sole = second_start > line.right
    sole[tail(line.blocks, 2)] = True
    sole &= ~line.ends
    neighbours = np.full(line.blocks.count, -1)
    neighbours[sole] = line.last_started(line.right[sole])
    return neighbours


def cut_vertices(line: IntervalLine) -> Array:
    """A mask of the vertices in two blocks: their own and one that hangs from them, or two that do."""
    hubs = sole_later_neighbours(line)
    hubs = hubs[hubs >= 0]
    return mark(line.blocks, hubs[~line.at(hubs, line.ends) | (hubs == shift(line.comm, hubs, 1, -1))])


def bridges(line: IntervalLine, hubs: Array) -> Array:
    """Whether the edge to each sole later neighbour stays a block of its own.

    If any earlier vertex meets both its ends, then so does the one just before, which reaches furthest.
    """
    starts = np.flatnonzero(hubs >= 0)
    (hub_left,) = fetch(line.blocks, hubs[starts], line.left)
    before = shift(line.comm, line.right, 1, 0)[starts]
    alone = np.zeros(line.blocks.count, bool)
    alone[starts] = (before < np.maximum(line.left[starts], hub_left)) | (starts + line.blocks.start == 0)
    return alone
