"""The chords of a proper circle graph, spread over the ranks."""

from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import common_columns, refuse_rows
from cgm.graphs.keys import Keys
from cgm.graphs.row_graph import RowGraph
from cgm.graphs.sorted_rows import SortedRows
from cgm.runtime import fetch, search_sorted, shift, world
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered

_SHARED = "these chords share an end"
_NESTED = "one of these chords is nested in the other, so this is not a proper circle graph"


class Chords(RowGraph):
    """A distributed set of chords that forms a proper circle graph.

    Each rank passes its own rows, and rows are numbered consecutively across the ranks. Two rows are adjacent
    when their chords cross. All 2n ends must differ, and no chord's ends may both lie between another's.
    Checking this takes one sort, which the algorithms then reuse.

    Args:
        a: the position of one end of each chord on the circle.
        b: the position of the other end. The attribute `a` has the lower of the two, and `b` the higher.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Raises:
        InputError: on every rank, with the row of a missing value, or two rows that nest or share an end.

    Examples:
        >>> Chords([1, 4], [3, 3])
        Traceback (most recent call last):
        cgm.errors.InputError: row 0 and row 1: these chords share an end
    """

    def __init__(self, a: Any, b: Any, *, comm: Any = None) -> None:
        self.comm = world(comm)
        self.rows, (a, b) = common_columns(self.comm, {"a": a, "b": b})
        with self.comm.agreeing():
            refuse_rows(self.rows, a == b, "the two ends of this chord are the same point")
        self.a, self.b = np.minimum(a, b), np.maximum(a, b)
        self.by_right = SortedRows(self.rows, lambda: Keys(*self.keys(), stride=1))
        self._check_proper()

    def keys(self) -> tuple[Array, Array]:
        """Return the lower and the higher end of each row as order-preserving int64 keys."""
        return to_ordered(self.a), to_ordered(self.b)

    def _check_proper(self) -> None:
        comm, order = self.comm, self.by_right
        before = order.blocks.indices() - 1
        left_before = shift(comm, order.left, 1, 0)
        shared = (order.left == left_before) | (order.right == shift(comm, order.right, 1, 0))
        self._refuse_pairs(shared & (before >= 0), before, _SHARED)
        self._refuse_pairs((order.left < left_before) & (before >= 0), before, _NESTED)

        # Now the lower ends ascend too, so a merge finds any that is another chord's higher end.
        closed = search_sorted(comm, order.right, order.left)
        self._refuse_pairs(search_sorted(comm, order.right, order.left, "right") > closed, closed, _SHARED)

    def _refuse_pairs(self, faulty: Array, partners: Array, cause: str) -> None:
        """Raise for the first faulty position, naming its row and its partner's."""
        blocks = self.by_right.blocks
        pairs = [(blocks.start + int(v), int(partners[v])) for v in np.flatnonzero(faulty)[:1]]
        if first := self.comm.min(min(pairs, default=None)):
            raise InputError(cause, sorted(fetch(blocks, np.array(first), self.by_right.row)[0]))
