"""A trapezoid diagram, spread over the ranks."""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.caching import shared
from cgm.graphs.column_checks import common_columns, refuse_rows
from cgm.graphs.row_graph import RowGraph
from cgm.runtime import Blocks, sort, world
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered


class Trapezoids(RowGraph):
    """A distributed set of trapezoids between two parallel lines.

    Each rank passes its own rows, and rows are numbered consecutively across the ranks. Two rows meet unless
    one is strictly left of the other on both lines. Corners may be equal, so segments (permutation graphs)
    are trapezoids too. The rows are sorted once, by the first algorithm that needs it, so the arrays must not
    change afterwards.

    Args:
        a: the left end of the top side: integers, floats or times.
        b: the right end of the top side.
        c: the left end of the bottom side, whose type may differ from the top's.
        d: the right end of the bottom side.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Raises:
        InputError: on every rank, with the first row that has a missing value, a > b or c > d.

    Examples:
        >>> Trapezoids([1, 7], [4, 5], [0, 0], [2, 2])
        Traceback (most recent call last):
        cgm.errors.InputError: row 1: a is greater than b
    """

    def __init__(self, a: Any, b: Any, c: Any, d: Any, *, comm: Any = None) -> None:
        self.comm = world(comm)
        self.rows, (self.a, self.b) = common_columns(self.comm, {"a": a, "b": b})
        _, (self.c, self.d) = common_columns(self.comm, {"c": c, "d": d})
        with self.comm.agreeing():
            if len(self.c) != len(self.a):
                raise InputError(f"a, b, c and d must be equally long, not {len(self.a)} and {len(self.c)}")
        with self.comm.agreeing():
            top, bottom = self.a > self.b, self.c > self.d
            faulty = top | bottom
            on_top = faulty.any() and top[faulty.argmax()]
            refuse_rows(self.rows, faulty, "a is greater than b" if on_top else "c is greater than d")

    def keys(self) -> tuple[Array, Array, Array, Array]:
        """Return the corners a, b, c and d as int64 keys that preserve the order along each line."""
        return to_ordered(self.a), to_ordered(self.b), to_ordered(self.c), to_ordered(self.d)

    @property
    @shared
    def by_b(self) -> "SortedTrapezoids":
        """The rows sorted by b: the vertices on which every algorithm works."""
        return SortedTrapezoids(self.rows, *self.keys())


class SortedTrapezoids:
    """The keys `a`, `b`, `c` and `d` sorted by (b, row), with the permutation from row order and back."""

    def __init__(self, rows: Blocks, a: Array, b: Array, c: Array, d: Array) -> None:
        order = sort(rows.comm, b)
        self._rows, self.blocks = rows, order.blocks
        self.forward, self.back = order.forward, order.back
        self.a, self.b, self.c, self.d = order.forward(a), order.keys, order.forward(c), order.forward(d)

    @property
    @shared
    def row(self) -> Array:
        """Each vertex's global row number."""
        return self.forward(self._rows.indices())
