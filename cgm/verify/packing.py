"""Independent sets and clique covers, each of which is the other's witness, and colorings."""

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.graphs.intervals import Intervals
from cgm.interval.instants import without_instants
from cgm.runtime import prefix, shift
from cgm.runtime.transport import Array
from cgm.verify.claims import Classes, certify, count_true, integers_of, mask_of, not_optimal, require
from cgm.verify.line import IntervalLine
from cgm.wording import count


def independent_set(intervals: Intervals, chosen: ArrayLike) -> str:
    """Prove that no two chosen rows meet, and that no such set is larger.

    The witness is a set of as many points as chosen rows, such that every row contains one.

    Examples:
        >>> independent_set(Intervals([0, 1, 4], [2, 5, 6]), [True, False, True])
        'No two chosen rows meet, and every row contains one of 2 points, so no such set is larger.'
    """
    line, order = IntervalLine.of(intervals), intervals.by_right
    chosen = order.forward(mask_of(intervals.rows, chosen))
    members = line.subset(chosen)
    members.require(members.ends, "this chosen row meets another")

    def piercing(ends: Array) -> int | None:
        return (
            None if count_true(line.comm, ~(ends | line.meets_earlier(ends))) else count_true(line.comm, ends)
        )

    size = members.blocks.total
    certify(size, piercing, chosen, lambda: order.forward(interval.independent_set(intervals)))
    points = count(size, "point")
    return f"No two chosen rows meet, and every row contains one of {points}, so no such set is larger."


def clique_cover(intervals: Intervals, labels: ArrayLike) -> str:
    """Prove that the rows of each label all meet, and that no fewer labels would do.

    The witness is a set of as many rows as labels, no two of which meet.

    Examples:
        >>> clique_cover(Intervals([0, 1, 4], [2, 5, 6]), [0, 0, 1])
        'The rows of each clique share a point, and no two of 2 rows meet, so no fewer cliques suffice.'
    """
    line, order = IntervalLine.of(intervals), intervals.by_right
    cliques = Classes(line.comm, order.forward(integers_of(intervals.rows, labels)))
    size = cliques.numbered()
    first_end = prefix(line.comm, cliques.forward(line.right), "min", heads=cliques.heads)
    require(
        line.comm,
        cliques.forward(line.left) <= first_end,
        "this row does not meet another row of its clique",
        lambda: [cliques.forward(order.row)],
    )

    def disjoint(rows: Array) -> int | None:
        witness = line.subset(rows)
        return witness.blocks.total if witness.component_count == witness.blocks.total else None

    certify(
        size,
        disjoint,
        cliques.back(cliques.heads),
        lambda: order.forward(interval.independent_set(intervals)),
    )
    rows = count(size, "row")
    return f"The rows of each clique share a point, and no two of {rows} meet, so no fewer cliques suffice."


@without_instants
def coloring(intervals: Intervals, colors: ArrayLike) -> str:
    """Prove that no two rows of one color meet, and that no fewer colors would do.

    The witness is a point that lies in as many rows as there are colors.

    Examples:
        >>> coloring(Intervals([0, 1, 4], [2, 5, 6]), [0, 1, 0])
        'No two rows of one color meet, and one point lies in 2 rows, so no fewer colors suffice.'
    """
    comm, line, order = intervals.comm, IntervalLine.of(intervals), intervals.by_right
    tracks = Classes(comm, order.forward(integers_of(intervals.rows, colors)))
    size = tracks.numbered()
    apart = tracks.heads | (shift(comm, tracks.forward(line.right), 1, 0) < tracks.forward(line.left))
    require(comm, apart, "these rows meet, but have the same color", lambda: tracks.neighbours(order.row))

    deepest = comm.max(int(np.max(line.depths(), initial=0)))
    if deepest != size:
        raise not_optimal(size, deepest)
    rows = count(size, "row")
    return f"No two rows of one color meet, and one point lies in {rows}, so no fewer colors suffice."
