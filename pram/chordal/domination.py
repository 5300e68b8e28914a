"""Minimum dominating set, as a cover by closed neighbourhoods (Theorems 3.1 and 4.1)."""

from __future__ import annotations

from cgm.graphs.explicit.graph import Graph
from pram.chordal import sequential
from pram.chordal.covering import Cover, cover_in_order
from pram.chordal.errors import NotAcyclic, not_acyclic, spelled
from pram.chordal.lists import Incidences, load_graph
from pram.chordal.orders import Method, hyperedge_places, witness
from pram.machine import Machine


def dominating_set(machine: Machine, graph: Graph, *, order: Method = "search") -> Cover:
    """Choose the fewest vertices such that every vertex is one of them or adjacent to one.

    The closed neighbourhoods must be alpha-acyclic, that is, the graph must be dually chordal. Every
    strongly chordal graph is. The result's `packing` proves it minimum, and is checked on the machine:
    `size` vertices, pairwise at distance 3 or more, so that no vertex dominates two of them.

    Given the join tree, this takes O(log^2 n) time on n + m processors.

    Args:
        machine: CREW or stronger.
        graph: a dually chordal graph.
        order: how the join tree is found, "search" or "parallel"; see `elimination_order`.

    Raises:
        NotAcyclic: the graph is not dually chordal.

    Examples:
        >>> path = Graph([0, 1, 2, 3, 4], [1, 2, 3, 4, 5])
        >>> dominating_set(Machine("crew"), path).chosen.unload().nonzero()[0].tolist()
        [1, 4]

    References:
        Dahlhaus and Damaschke, Discrete Applied Mathematics 52 (1994), Corollary 4.7.
    """
    neighbors = load_graph(machine, graph)
    # N[v] contains w exactly when N[w] contains v, so the hypergraph is its own dual.
    incidences = Incidences(neighbors, neighbors)
    place = hyperedge_places(incidences, order)
    if place is None:
        raise _refusal(incidences, graph)
    return cover_in_order(incidences, place)


def _refusal(incidences: Incidences, graph: Graph) -> NotAcyclic:
    centres, vertices = sequential.cyclic_core(incidences)
    cause = (
        "the graph is not dually chordal, so no dominating set can be proved minimum: the closed "
        f"neighbourhoods of {spelled(graph.vertex_names, witness(centres))} form a cyclic core"
    )
    if cycle := sequential.chordless_cycle(incidences.members):
        cause += f"; it also has the chordless cycle {spelled(graph.vertex_names, cycle, ' - ')}"
    return not_acyclic(cause, centres, vertices)
