"""Which rows meet. The solvers search, so these count along one sorted list of both sides' ends."""

import numpy as np
from numpy.typing import ArrayLike

from cgm.errors import WrongAnswer
from cgm.graphs.intervals import Intervals
from cgm.graphs.two_sets import keys_of_both
from cgm.runtime import Comm, fetch, prefix, shift, sort
from cgm.runtime.transport import Array
from cgm.verify.claims import integers_of, mask_of, pairs_of, require
from cgm.wording import count

BothKeys = tuple[Array, Array, Array, Array]
"""The left and right keys of the rows, and those of the rows that they are compared with."""


def degree(intervals: Intervals, degrees: ArrayLike, other: Intervals | None = None) -> str:
    """Prove that `degrees` has the number of other rows, or rows of `other`, that each row meets.

    Examples:
        >>> degree(Intervals([0, 1, 7], [2, 5, 9]), [1, 1, 0])
        'A scan of all starts and ends finds the same degree for every row.'
    """
    claimed = integers_of(intervals.rows, degrees)
    met = _met(intervals.comm, _sides(intervals, other)) - (other is None)
    require(intervals.comm, claimed == met, "this row's degree is wrong", lambda: [intervals.rows.indices()])
    return "A scan of all starts and ends finds the same degree for every row."


def overlapping(
    intervals: Intervals, chosen: ArrayLike, other: Intervals | None = None, invert: bool = False
) -> str:
    """Prove that the chosen rows are exactly those that meet another row, or with `invert` no other row.

    Examples:
        >>> overlapping(Intervals([0, 1, 7], [2, 5, 9]), [True, True, False])
        'A scan of all starts and ends finds the same rows.'
    """
    claimed = mask_of(intervals.rows, chosen)
    meets = _met(intervals.comm, _sides(intervals, other)) > (other is None)
    cause = "this row is wrongly chosen or left out"
    require(intervals.comm, claimed == (meets != invert), cause, lambda: [intervals.rows.indices()])
    return "A scan of all starts and ends finds the same rows."


def edges(
    intervals: Intervals,
    pairs: tuple[ArrayLike, ArrayLike],
    other: Intervals | None = None,
    limit: int | None = None,
) -> str:
    """Prove that `pairs` lists exactly the pairs of rows that meet, in sorted order.

    Every pair must meet, the pairs must strictly ascend, and their number must match an independent count.
    `limit` is accepted to match the solver's options, and is ignored.

    Examples:
        >>> edges(Intervals([0, 1, 7], [2, 5, 9]), ([0], [1]))
        'Each pair meets, none is repeated, and a scan of the ends also counts 1 pair.'
    """
    comm, (u, v), rows = intervals.comm, pairs_of(intervals.comm, pairs), (other or intervals).rows
    exists = (u >= 0) & (u < intervals.rows.total) & (v >= (0 if other else u + 1)) & (v < rows.total)
    require(comm, exists, "a pair names a row that does not exist, or is not u < v")
    last_u, last_v = shift(comm, u, 1, fill=-1), shift(comm, v, 1, fill=-1)
    require(comm, (u > last_u) | ((u == last_u) & (v > last_v)), "the pairs repeat, or are out of order")
    sides = _sides(intervals, other)
    (left, right), (their_left, their_right) = (
        fetch(intervals.rows, u, *sides[:2]),
        fetch(rows, v, *sides[2:]),
    )
    require(
        comm,
        (left <= their_right) & (their_left <= right),
        "this row is paired with one that it does not meet",
        lambda: [u],
    )
    total = comm.sum(int(_met(comm, sides).sum()))
    total = total if other else (total - rows.total) // 2
    if (listed := comm.sum(len(u))) != total:
        raise WrongAnswer(f"the answer lists {count(listed, 'pair')}, but there are {total:,}")
    return f"Each pair meets, none is repeated, and a scan of the ends also counts {count(total, 'pair')}."


def _sides(intervals: Intervals, other: Intervals | None) -> BothKeys:
    if other is None:
        return (*(keys := intervals.keys()), *keys)
    ours, theirs = keys_of_both(intervals, other)
    return *ours[:2], *theirs[:2]


def _met(comm: Comm, sides: BothKeys) -> Array:
    """The number of rows that have started by each right end, minus those that ended before its left end."""
    left, right, their_left, their_right = sides
    kinds = np.repeat(np.arange(4), [len(left), len(their_left), len(their_right), len(right)])
    by_kind = sort(comm, kinds)
    order = sort(comm, by_kind.forward(np.concatenate([left, their_left, their_right, right])))
    kinds = order.forward(by_kind.keys)
    passed = by_kind.back(
        order.back(np.where(kinds == 3, prefix(comm, kinds == 1), prefix(comm, kinds == 2)))
    )
    return passed[len(passed) - len(right) :] - passed[: len(left)]
