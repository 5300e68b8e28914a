"""Components, cut vertices, bridges and blocks. Each answer is unique, so it is derived a second way."""

import numpy as np
from numpy.typing import ArrayLike

from cgm.errors import InputError
from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime import Blocks, fetch, shift, sort
from cgm.verify import elimination
from cgm.verify.claims import (
    Classes,
    WrongAnswer,
    aligned,
    count_true,
    integers_of,
    mask_of,
    pairs_of,
    require,
)
from cgm.verify.line import IntervalLine
from cgm.verify.shadows import Shadows
from cgm.wording import count


def components(graph: Intervals | Trapezoids | Chords, labels: ArrayLike) -> str:
    """Prove that two rows have the same label exactly when a path joins them.

    Any consecutive numbering from 0 is accepted.

    Examples:
        >>> components(Intervals([0, 1, 7], [2, 5, 9]), [1, 1, 0])
        'The rows of each of 2 labels are connected, and no edge joins two labels.'
    """
    labels = integers_of(graph.rows, labels)
    if isinstance(graph, Trapezoids):
        line, labels = Shadows(graph).backward, graph.by_b.forward(labels)
    else:
        line, labels = IntervalLine.of(graph), graph.by_right.forward(labels)
    require(
        line.comm,
        line.ends | (labels == shift(line.comm, labels, -1, 0)),
        "a path joins these rows, but their labels differ",
        lambda: [line.rows(), shift(line.comm, line.rows(), -1, 0)],
    )
    classes = Classes(line.comm, labels[line.ends])
    require(
        line.comm,
        classes.heads,
        "these rows have the same label, but no path joins them",
        lambda: classes.neighbours(line.rows()[line.ends]),
    )
    found = count(classes.numbered(), "label")
    return f"The rows of each of {found} are connected, and no edge joins two labels."


def cut_vertices(graph: Intervals | Trapezoids, chosen: ArrayLike) -> str:
    """Prove that the chosen rows are exactly those whose removal splits their component.

    Examples:
        >>> cut_vertices(Intervals([0, 1, 4], [2, 5, 6]), [False, True, False])
        'A second derivation, by elimination order, finds the same 1 row and no other cut vertex.'
    """
    chosen = mask_of(graph.rows, chosen)
    if isinstance(graph, Trapezoids):
        shadows = Shadows(graph)
        line, chosen, derived = shadows.backward, graph.by_b.forward(chosen), shadows.cut_vertices()
    else:
        line = IntervalLine.of(graph)
        chosen, derived = graph.by_right.forward(chosen), elimination.cut_vertices(line)
    line.require(derived | ~chosen, "this row is chosen, but is not a cut vertex")
    line.require(chosen | ~derived, "this row is a cut vertex, but is not chosen")
    rows = count(count_true(line.comm, chosen), "row")
    return f"A second derivation, by elimination order, finds the same {rows} and no other cut vertex."


def bridges(graph: Intervals | Trapezoids, edges: tuple[ArrayLike, ArrayLike]) -> str:
    """Prove that the pairs u < v are exactly the bridges, and are sorted.

    Examples:
        >>> bridges(Intervals([0, 1, 4], [2, 5, 6]), ([0, 1], [1, 2]))
        'A second derivation, by elimination order, finds the same 2 bridges and no other.'
    """
    comm = graph.comm
    claimed = pairs_of(comm, edges)
    if isinstance(graph, Trapezoids):
        shadows = Shadows(graph)
        line, ends = shadows.backward, shadows.bridges()
    else:
        line = IntervalLine.of(graph)
        hubs = elimination.sole_later_neighbours(line)
        found = np.flatnonzero(elimination.bridges(line, hubs))
        ends = found + line.blocks.start, hubs[found]
    one, other = (line.at(positions, line.rows()) for positions in ends)
    lower, higher = sort(comm, (np.minimum(one, other), np.maximum(one, other))).keys
    fresh = (lower != shift(comm, lower, 1, -1)) | (higher != shift(comm, higher, 1, -1))
    lower, higher = lower[fresh], higher[fresh]

    layout = Blocks.of(comm, len(lower))
    u, v = (aligned(comm, column, layout, "bridge") for column in claimed)
    require(
        comm, (u == lower) & (v == higher), "this bridge is missing or out of order", lambda: [lower, higher]
    )
    total = count(layout.total, "bridge")
    return f"A second derivation, by elimination order, finds the same {total} and no other."


def blocks(intervals: Intervals, members: tuple[ArrayLike, ArrayLike], k: int = 2) -> str:
    """Prove that the sorted pairs (block, row) list the maximal k-connected sets, from left to right.

    Examples:
        >>> blocks(Intervals([0, 1, 4], [2, 5, 6]), ([0, 0, 1, 1], [0, 1, 1, 2]))
        'A second derivation, by elimination order, finds the same 2 blocks with the same members.'
    """
    if k < 1:
        raise InputError(f"k must be at least 1, not {k}")
    comm, line = intervals.comm, IntervalLine.of(intervals)
    block, row = pairs_of(comm, members)

    # 1. A block is a run of vertices with k later neighbours or more, then one with k - 1, and those.
    depth = line.depths()
    deep = depth > k
    continued = shift(comm, deep, 1, False)
    opens, closes = deep & ~continued, continued & ~deep
    if k == 2:  # a bridge is a block too
        bare = (depth == k) & ~continued
        opens, closes = opens | bare, closes | bare
    position = line.blocks.indices()
    layout = Blocks.of(comm, int(closes.sum()))
    first = aligned(comm, position[opens], layout, "block")
    size = comm.sum(int((position[closes] - first + k).sum()))

    # 2. The list is complete if its pairs are distinct, are all members, and are as many as the members.
    if (listed := comm.sum(len(row))) != size:
        raise WrongAnswer(f"the answer lists {count(listed, 'member')}, but the blocks have {size:,}")
    known = (block >= 0) & (block < layout.total) & (row >= 0) & (row < intervals.rows.total)
    require(comm, known, "the answer names a block or a row that does not exist")
    block_before = shift(comm, block, 1, -1)
    ascending = (block > block_before) | ((block == block_before) & (row > shift(comm, row, 1, -1)))
    require(comm, ascending, "this member is repeated or out of order", lambda: [row])
    first, last_end = fetch(layout, block, first, line.right[closes])
    position = intervals.by_right.positions(row)
    inside = (position >= first) & (line.at(position, line.left) <= last_end)
    require(comm, inside, "this row is not in the block that lists it", lambda: [row])
    found = count(layout.total, "block")
    return f"A second derivation, by elimination order, finds the same {found} with the same members."
