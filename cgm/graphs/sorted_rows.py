"""Intervals in the order in which the papers number them: by right end, and then by row."""

from collections.abc import Callable

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.keys import Keys
from cgm.runtime import Blocks, Comm, Sorted, fetch, shift, sort
from cgm.runtime.blocks import index_type
from cgm.runtime.transport import Array


class Vertices:
    """Vertex v is the cells `left[v]` to `right[v]`, and `right` ascends over all ranks."""

    def __init__(self, blocks: Blocks, left: Array, right: Array) -> None:
        self.comm = blocks.comm
        self.blocks, self.left, self.right = blocks, left, right

    @property
    @shared
    def by_left(self) -> Sorted:
        """The left ends, sorted. `forward` maps vertex order to this order, and `back` the reverse."""
        return sort(self.comm, self.left, blocks=self.blocks)

    @property
    def left_order(self) -> "Sorted | InputOrder":
        """Like `by_left`, but equal left ends come in any order."""
        return self.by_left


class InputOrder:
    """The left order of an input that is already sorted: simply the input order, with no further sort."""

    def __init__(self, rows: Blocks, vertices: "SortedRows") -> None:
        self.blocks, self.keys = rows, vertices.back(vertices.left)
        self.forward, self.back = vertices.back, vertices.forward


class SortedRows(Vertices):
    """The vertices of an input, with the permutation from row order (`forward`) and back to it (`back`)."""

    def __init__(self, rows: Blocks, make_keys: Callable[[], Keys], in_order: bool = False) -> None:
        # Popped, so that each unsorted column is freed as soon as it has been sent.
        *unsorted, self._stride = make_keys()
        order = sort(rows.comm, unsorted.pop(), blocks=rows)
        super().__init__(order.blocks, order.forward(unsorted.pop()), order.keys)
        self._rows, self._in_order = rows, in_order
        self.forward, self.back = order.forward, order.back

    @property
    @shared
    def left_order(self) -> Sorted | InputOrder:
        return InputOrder(self._rows, self) if self._in_order else self.by_left

    @property
    @shared
    def short_row(self) -> Array:
        """Each vertex's global row number, in half the bytes when it fits."""
        return self.forward(np.arange(self._rows.start, self._rows.stop, dtype=index_type(self._rows)))

    @property
    @shared
    def row(self) -> Array:
        """Each vertex's global row number, as int64."""
        return self.short_row.astype(np.int64, copy=False)

    @property
    def group(self) -> Array:
        """Each vertex's group code; 0 if there are no groups."""
        return self.right // self._stride

    def back_numbers(self, numbers: Array) -> Array:
        """`back` as int64, for numbers from -1 to n, which are sent in half the bytes when they fit."""
        held = [numbers.astype(index_type(self.blocks), copy=False)]
        del numbers
        return self.back(held.pop()).astype(np.int64, copy=False)

    def positions(self, rows: Array) -> Array:
        """The vertex of each of some global rows."""
        return fetch(self._rows, rows, self.back_numbers(self.blocks.indices()))[0]


def group_edges(comm: Comm, group: Array) -> tuple[Array, Array]:
    """The masks of the first and of the last item of each run of equal group codes."""
    return group != shift(comm, group, 1, fill=-1), group != shift(comm, group, -1, fill=-1)
