"""Independent set and clique cover (Balayogan and Pandu Rangan, Lemma 8 and its corollary)."""

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.parents import next_disjoint
from pram.interval.path import path_to_root
from pram.machine import Machine
from pram.primitives import scan


def independent_set(machine: Machine, intervals: Intervals) -> Array:
    """Return a mask of a largest set of rows of which no two meet.

    The set is the path from the first vertex under P_I. EREW, O(log n) time, O(n) work.

    Examples:
        >>> independent_set(Machine(), Intervals([0, 1, 3], [2, 4, 5])).tolist()
        [True, False, True]
    """
    numbering, diagram = prepare(machine, intervals)
    return numbering.by_row(path_to_root(next_disjoint(diagram), 0))


def clique_cover(machine: Machine, intervals: Intervals) -> Array:
    """Return the clique of each row, in a partition into the fewest cliques, numbered from left to right.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> clique_cover(Machine(), Intervals([0, 1, 3], [2, 4, 5])).tolist()
        [0, 0, 1]
    """
    numbering, diagram = prepare(machine, intervals)
    independent = path_to_root(next_disjoint(diagram), 0)

    # A vertex contains the right end of the last independent vertex that is not above it.
    with machine.phase("numbering"):
        count = scan(independent)
        clique = machine.tabulate(len(count), lambda v: count[v] - 1, "clique")
    return numbering.by_row(clique)
