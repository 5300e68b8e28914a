"""Which of the three classes a graph belongs to."""

from __future__ import annotations

from typing import NamedTuple

from cgm.errors import Error
from cgm.graphs.explicit.graph import Graph
from pram.chordal import sequential
from pram.chordal.lists import Incidences, load_graph
from pram.chordal.orders import Method, hyperedge_places, is_strong, passes, vertex_places, witness
from pram.machine import Machine


class Classes(NamedTuple):
    """Whether a graph is chordal, strongly chordal and dually chordal, with a witness for each "no".

    It is the same on every rank.
    """

    chordal: bool
    strongly_chordal: bool
    dually_chordal: bool
    cycle: list[int]
    """A chordless cycle, in order."""
    without_simple_vertex: list[int]
    """Vertices that induce a graph with no simple vertex: the cycle, if there is one."""
    core: list[int]
    """The vertices whose closed neighbourhoods form the cyclic core."""


def recognize(machine: Machine, graph: Graph, *, order: Method = "search") -> Classes:
    """Decide whether a graph is chordal, strongly chordal and dually chordal.

    Chordal: every cycle of 4 or more vertices has a chord. Dually chordal: the closed
    neighbourhoods are alpha-acyclic. Strongly chordal: every induced subgraph has a simple vertex,
    one whose neighbours' closed neighbourhoods form a chain; this implies the other two.

    Args:
        machine: CREW or stronger.
        graph: any graph.
        order: how chordal and dually chordal are decided, "search" or "parallel"; see `elimination_order`.
            The strong elimination order and the witnesses are always found on rank 0, as preparation, so the
            machine's counts are never the whole cost. The machine verifies the order behind each "yes".

    Examples:
        >>> wheel = Graph([0, 1, 2, 3, 4, 4, 4, 4], [1, 2, 3, 0, 0, 1, 2, 3])
        >>> classes = recognize(Machine("crew"), wheel)
        >>> classes.chordal, classes.dually_chordal, sorted(classes.cycle)
        (False, True, [0, 1, 2, 3])
    """
    neighbors = load_graph(machine, graph)
    incidences = Incidences(neighbors, neighbors)
    by_vertex, by_neighborhood = vertex_places(neighbors, order), hyperedge_places(incidences, order)
    if order == "search":  # The refinement has already tested its orders.
        _expect(by_vertex is None or passes(neighbors, None, by_vertex))
        _expect(by_neighborhood is None or passes(*incidences, by_neighborhood))
    chordal, dually_chordal = by_vertex is not None, by_neighborhood is not None
    cycle = [] if chordal else witness(sequential.chordless_cycle(neighbors))
    core = [] if dually_chordal else witness(sequential.cyclic_core(incidences)[0])
    strong = sorted(cycle) or sequential.strong_order(neighbors)
    _expect(isinstance(strong, list) or is_strong(neighbors, strong))
    stuck = strong if isinstance(strong, list) else []
    return Classes(chordal, not stuck, dually_chordal, cycle, stuck, core)


def _expect(has_passed: bool) -> None:
    if not has_passed:
        raise Error("an order found on rank 0 failed its test on the machine: this is a bug")
