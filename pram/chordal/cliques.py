"""Dominating cliques of chordal graphs: Theorem 2.4, and a minimum one where that can be proved.

`place` numbers the vertices in reverse elimination order: the paper's greatest vertex has place 0.
"""

from __future__ import annotations

from cgm.errors import InputError, NoSolution
from cgm.graphs.explicit.graph import Graph
from pram.chordal.covering import cover_in_order, is_packing
from pram.chordal.lists import Incidences, Lists, first_index, load_graph
from pram.chordal.orders import Method, chordal_places, hyperedge_places
from pram.machine import Machine, Shared, where
from pram.primitives import first_max, reduce


def dominating_clique(
    machine: Machine, graph: Graph, *, minimum: bool = False, order: Method = "search"
) -> Shared:
    """Return a mask of pairwise adjacent vertices that dominate a chordal graph.

    Given the elimination order, this takes O(log n) time on n + m processors; with `minimum`,
    O(log^2 n). The graph without vertices has the empty clique.

    Args:
        machine: CREW or stronger.
        graph: a chordal graph.
        minimum: find a smallest one. That is NP-hard on chordal graphs, so the answer is returned only if it
            can be proved minimum. It always can if the graph is also dually chordal, as every strongly
            chordal graph is.
        order: how the orders are found, "search" or "parallel"; see `elimination_order`.

    Raises:
        NoSolution: no clique dominates. The message names two vertices more than 3 edges apart.
        NotChordal: the graph has a chordless cycle.
        InputError: `minimum` is set, and no clique could be proved minimum.

    Examples:
        >>> path = Graph([0, 1, 2], [1, 2, 3])
        >>> dominating_clique(Machine("crew"), path, minimum=True).unload().tolist()
        [False, True, True, False]

    References:
        Dahlhaus and Damaschke, Discrete Applied Mathematics 52 (1994), Theorem 2.4.
    """
    neighbors = load_graph(machine, graph)
    place = chordal_places(neighbors, graph.vertex_names, order)  # step 1
    clique = clique_in_order(neighbors, place, graph)
    if not minimum or graph.n == 0:
        return clique
    return _smallest_within(neighbors, enlarged(neighbors, place, clique), order)


def clique_in_order(neighbors: Lists, place: Shared, graph: Graph) -> Shared:
    """Steps 2 and 3: the one clique that dominates if any does (Lemma 2.5)."""
    machine, n = neighbors.machine, neighbors.count
    if n == 0:
        return machine.array(0, bool)
    with machine.phase("dominating clique"):
        # Step 2: F(x) is the greatest vertex of N[x], and v is the smallest F(x).
        greatest = neighbors.least(lambda _, y: place[y] << 32 | y)
        smallest, x = reduce(machine.tabulate(n, lambda x: (greatest[x], x)), first_max)
        clique = _with_later_neighbors(neighbors, place, smallest & 0xFFFFFFFF)

        # Step 3. The clique without v separates N[x] from a vertex that the clique misses.
        dominators = neighbors.tally(lambda _, y: clique[y])
        missed = first_index(machine, n, lambda y: dominators[y] == 0)
    if missed is not None:
        pair = " and ".join(graph.vertex_names(sorted([x, missed])))
        raise NoSolution(f"no clique dominates, since no path of at most 3 edges joins vertices {pair}")
    return clique


def enlarged(neighbors: Lists, place: Shared, clique: Shared) -> Shared:
    """A maximal clique around `clique`: that of the smallest vertex adjacent to all of it."""
    machine = neighbors.machine
    with machine.phase("maximal clique"):
        size, seen = reduce(clique), neighbors.tally(lambda _, y: clique[y])
        keys = machine.tabulate(len(place), lambda u: where(seen[u] == size, place[u] << 32 | u, -1))
        return _with_later_neighbors(neighbors, place, reduce(keys, "max") & 0xFFFFFFFF)


def _with_later_neighbors(neighbors: Lists, place: Shared, v: int) -> Shared:
    machine, members = neighbors.machine, neighbors.machine.array(neighbors.count, bool, name="clique")
    with machine.pardo(neighbors.start.item(v), neighbors.stop.item(v)) as i:
        y = neighbors.item[i]
        members[y] = place[y] <= place[v]
    return members


def _smallest_within(neighbors: Lists, clique: Shared, order: Method) -> Shared:
    """Cover the graph with the closed neighbourhoods of a dominating maximal clique."""
    machine = neighbors.machine
    with machine.phase("maximal clique"):
        incidences = Incidences(
            neighbors.where(lambda c, _: clique[c]), neighbors.where(lambda _, c: clique[c])
        )
    place = hyperedge_places(incidences, order)
    if place is not None:
        result = cover_in_order(incidences, place)
        with machine.phase("proof"):
            # A vertex that dominates alone is in every maximal clique, so 2 needs no packing.
            if result.size <= 2 or is_packing(neighbors, result.packing, result.size):
                return result.chosen
    raise InputError(
        "the graph has a dominating clique, but none could be proved minimum: it is not strongly "
        "chordal, and on other chordal graphs the problem is NP-hard. Ask for any dominating clique instead"
    )
