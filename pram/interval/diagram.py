"""Loading the input onto the machine, and unloading the answer.

The papers take their input sorted, with distinct ends, and answer in that order. Sorting the rows, and
putting the answer back in their order, is the work of the `cgm` runtime. It is not counted: the
machine records it as the preparations "sort" and "unsort".
"""

from typing import NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, Comm, fetch, search_sorted, sort
from cgm.runtime.transport import Array
from pram.machine import Machine, Shared
from pram.primitives import NIL


class Numbering:
    """The rows as vertices 0 .. n-1, in order of (key, row)."""

    def __init__(self, machine: Machine, keys: Array) -> None:
        self.machine, self.order = machine, sort(machine.comm, keys)
        self.rows = Blocks.of(machine.comm, len(keys))
        self.row = self.order.forward(self.rows.indices())

    def load(self, by_row: Array, name: str) -> Shared:
        """Put a column on the machine, by vertex. Call it inside a preparation."""
        return self.machine.load(self.order.forward(by_row), name, whole=False)

    def rows_of(self, vertices: Array) -> Array:
        """The row of each vertex; NIL stays NIL."""
        rows, known = np.full(len(vertices), NIL), vertices != NIL
        (rows[known],) = fetch(self.order.blocks, vertices[known], self.row)
        return rows

    def by_row(self, values: Shared) -> Array:
        """Unload one value per vertex, and return them in row order."""
        with self.machine.preparation("unsort"):
            return self.order.back(values.unload(self.order.blocks))

    def parents_by_row(self, parent: Shared) -> Array:
        """Unload a forest as each row's parent row. The roots have the parent NIL."""
        with self.machine.preparation("unsort"):
            return self.order.back(self.rows_of(parent.unload(self.order.blocks)))

    def edges_by_row(self, partner: Shared) -> tuple[Array, Array]:
        """Unload the edges (v, partner[v]), as rows u < v, sorted and spread over the ranks."""
        with self.machine.preparation("unsort"):
            other = self.rows_of(partner.unload(self.order.blocks))
            one, other = self.row[other != NIL], other[other != NIL]
            u, v = sort(self.machine.comm, (np.minimum(one, other), np.maximum(one, other))).keys
            return u, v


class Diagram(NamedTuple):
    """Intervals in order of right end. The 2n ends are the positions 0 .. 2n-1, each taken once."""

    left: Shared
    right: Shared


def positions(comm: Comm, left: Array, right: Array) -> tuple[Array, Array]:
    """Rank the ends of closed intervals by (value, left before right, row), which keeps their graph.

    Examples:
        >>> from cgm.runtime import world
        >>> positions(world(), np.array([1, 0]), np.array([1, 1]))
        (array([1, 0]), array([2, 3]))
    """
    lefts, rights = sort(comm, left), sort(comm, right)
    return (
        lefts.back(lefts.blocks.indices() + search_sorted(comm, rights.keys, lefts.keys, "left")),
        rights.back(rights.blocks.indices() + search_sorted(comm, lefts.keys, rights.keys, "right")),
    )


def load_diagram(machine: Machine, left: Array, right: Array) -> tuple[Numbering, Diagram]:
    """Number closed intervals by right end and load them. Call it inside a preparation."""
    left, right = positions(machine.comm, left, right)
    numbering = Numbering(machine, right)
    return numbering, Diagram(numbering.load(left, "left"), numbering.load(right, "right"))


def prepare(machine: Machine, intervals: Intervals) -> tuple[Numbering, Diagram]:
    """Put the sorted representation of `intervals` on the machine."""
    with machine.preparation("sort"):
        return load_diagram(machine, *intervals.keys())
