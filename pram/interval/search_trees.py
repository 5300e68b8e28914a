"""Depth-first and breadth-first search trees (Balayogan and Pandu Rangan, Theorems 1 and 2)."""

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.parents import last_neighbour, next_neighbour
from pram.machine import Machine, where
from pram.primitives import NIL


def dfs(machine: Machine, intervals: Intervals) -> Array:
    """Return the parent of each row in a depth-first forest, or -1 at a root.

    The search starts at the interval that ends last, and always goes to the neighbour that ends last.
    O(n) work; O(log n) time on EREW, and O(log log n) on CRCW.

    Examples:
        >>> dfs(Machine("crcw"), Intervals([0, 1, 2], [3, 4, 5])).tolist()
        [1, 2, -1]
    """
    numbering, diagram = prepare(machine, intervals)
    return numbering.parents_by_row(next_neighbour(diagram))


def bfs(machine: Machine, intervals: Intervals) -> Array:
    """Return the parent of each row in a breadth-first forest, or -1 at a root.

    Each tree's root is the interval of its component that ends last.
    O(n) work; O(log n) time on EREW, and O(log log n) on CRCW.

    Examples:
        >>> bfs(Machine("crcw"), Intervals([0, 1, 2], [3, 4, 5])).tolist()
        [2, 2, -1]
    """
    numbering, diagram = prepare(machine, intervals)
    last = last_neighbour(diagram)
    with machine.phase("roots"):
        parent = machine.tabulate(len(last), lambda v: where(last[v] == v, NIL, last[v]), "parent")
    return numbering.parents_by_row(parent)


def spanning_forest(machine: Machine, intervals: Intervals) -> Array:
    """Return the parent of each row in a spanning forest, or -1 at a root. It is the forest of `bfs`."""
    return bfs(machine, intervals)
