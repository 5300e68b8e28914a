"""The perfect elimination order and the join tree, for which the paper cites other work.

Both come from one kind of order, in which whatever an element shares with earlier ones lies in a
single earlier element, its parent. For a graph, the reversed order is a perfect elimination order.
"""

from __future__ import annotations

from typing import Literal

from cgm.errors import Error, InputError
from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from cgm.graphs.explicit.pairs import Namer
from pram.chordal import sequential
from pram.chordal.errors import not_acyclic, not_chordal, spelled
from pram.chordal.lists import Incidences, Lists, load_graph, load_hypergraph, renumbered
from pram.chordal.refinement import refine
from pram.machine import Machine, Register, Shared, minimum, where
from pram.primitives import NIL, compact, reduce

Method = Literal["search", "parallel"]


def elimination_order(machine: Machine, graph: Graph, *, order: Method = "search") -> Shared:
    """Return the vertices of a chordal graph in an order where the later neighbours of each form a clique.

    Args:
        machine: CREW or stronger.
        graph: a chordal graph.
        order: "search" is maximum cardinality search on rank 0, in linear time, recorded as preparation.
            "parallel" is iterated refinement on the machine, in O(log^3 n) time on n + m processors.
            The two may give different orders.

    Raises:
        NotChordal: there is no such order.

    Examples:
        >>> elimination_order(Machine("crew"), Graph([0, 1], [1, 2])).unload().tolist()
        [2, 1, 0]
    """
    place = chordal_places(load_graph(machine, graph), graph.vertex_names, order)
    eliminated = machine.array(graph.n, name="order")
    with machine.pardo(graph.n) as v:
        eliminated[graph.n - 1 - place[v]] = v
    return eliminated


def join_tree(machine: Machine, hypergraph: Hypergraph, *, order: Method = "search") -> Shared:
    """Return each hyperedge's parent, or -1, in a forest where the hyperedges of any vertex are connected.

    The parameters and the costs are those of `elimination_order`.

    Raises:
        NotAcyclic: there is no such forest.

    Examples:
        >>> join_tree(Machine("crew"), Hypergraph.from_sets(["ab", "cd", "bc"])).unload().tolist()
        [-1, 2, 0]
    """
    incidences = load_hypergraph(machine, hypergraph)
    place = acyclic_places(incidences, hypergraph, order)
    return _parents(incidences.members, place, incidences.holders.least(lambda _, h: place[h]))


def vertex_places(neighbors: Lists, method: Method) -> Shared | None:
    """Each vertex's place in a reversed perfect elimination order, if the graph has one."""
    return sequential.search_graph(neighbors) if _is_search(method) else _refined(neighbors, None)


def hyperedge_places(incidences: Incidences, method: Method) -> Shared | None:
    """Each hyperedge's place in an order that puts parents first, if there is a join tree."""
    return sequential.search_hypergraph(incidences) if _is_search(method) else _refined(*incidences)


def chordal_places(neighbors: Lists, names: Namer, method: Method) -> Shared:
    """Like `vertex_places`, but raise NotChordal with a chordless cycle if there is no order."""
    place = vertex_places(neighbors, method)
    if place is None:
        raise not_chordal(names, witness(sequential.chordless_cycle(neighbors)))
    return place


def acyclic_places(incidences: Incidences, hypergraph: Hypergraph, method: Method) -> Shared:
    """Like `hyperedge_places`, but raise NotAcyclic with the cyclic core if there is no join tree."""
    place = hyperedge_places(incidences, method)
    if place is None:
        hyperedges, vertices = sequential.cyclic_core(incidences)
        cause = (
            "the hypergraph is not alpha-acyclic: its cyclic core is the hyperedges "
            f"{spelled(hypergraph.hyperedge_names, witness(hyperedges))} on the vertices "
            f"{spelled(hypergraph.vertex_names, vertices)}"
        )
        raise not_acyclic(cause, hyperedges, vertices)
    return place


def witness(found: list[int]) -> list[int]:
    """Return `found`, after checking that it is not empty: every rejected input needs a witness."""
    if not found:
        raise Error("an order failed its test, although the input has a valid order: this is a bug")
    return found


def _is_search(method: Method) -> bool:
    if method not in ("search", "parallel"):
        raise InputError(f"order must be 'search' or 'parallel', not {method!r}")
    return method == "search"


def _refined(holds: Lists, holders: Lists | None) -> Shared | None:
    machine = holds.machine
    with machine.phase("refinement"):
        place = refine(holds, holders)
    return place if passes(holds, holders, place) else None


def passes(holds: Lists, holders: Lists | None, place: Shared) -> bool:
    """Test an order on the machine: of hyperedges, or with no `holders` of vertices. O(log n) time."""
    with holds.machine.phase("order test"):
        home = place if holders is None else holders.least(lambda _, e: place[e])
        parent = _parents(holds, place, home)
        shared = holds.where(lambda e, v: home[v] < place[e])
        fits = holds.contains(shared.map(lambda e, _: parent[e]), shared.item)
        return bool(reduce(fits, "min"))


def is_strong(neighbors: Lists, place: Shared) -> bool:
    """Test a strong elimination order on the machine, in O(log n) time.

    In that order the matrix of closed neighbourhoods has no Gamma: a one with ones to its right and below
    it, and a zero where those two cross. It is enough to try the nearest two for each one.
    """
    machine = neighbors.machine
    with machine.phase("Gamma-free test"):
        rows = renumbered(neighbors, place)

        def next_in_row(i: Register) -> Register:
            return where(rows.heads.get(i + 1, True), NIL, rows.item.get(i + 1, NIL))

        mirrored = rows.find(rows.item, rows.owner)  # The matrix is symmetric, so a column is a row.
        right, below = machine.tabulate(len(rows), lambda i: (next_in_row(i), next_in_row(mirrored[i])))
        corners = compact(
            (below, right), machine.tabulate(len(rows), lambda i: minimum(right[i], below[i]) != NIL)
        )
        return bool(reduce(rows.contains(*corners), "min"))


def _parents(holds: Lists, place: Shared, home: Shared) -> Shared:
    """The parent of an element is the latest earlier element that is the `home` of one of its vertices."""
    machine, at = holds.machine, holds.machine.array(holds.count, name="at")
    with machine.pardo(holds.count) as e:
        at[place[e]] = e
    latest = holds.greatest(lambda e, v: where(home[v] < place[e], home[v], NIL))
    return machine.tabulate(holds.count, lambda e: at.get(latest[e], NIL), "parent")
