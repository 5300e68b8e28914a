"""Theorem 3.1: cover, dominating set and dominating clique are one problem on strongly chordal graphs."""

from __future__ import annotations

from cgm.errors import InputError
from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from cgm.graphs.explicit.pairs import Numbers
from pram.chordal.cliques import clique_in_order, enlarged
from pram.chordal.covering import covers, require_coverable
from pram.chordal.lists import INFINITY, Lists, check_kind, check_subset, load_graph, load_hypergraph
from pram.chordal.orders import Method, chordal_places
from pram.machine import Machine, Shared, where
from pram.primitives import concatenate

MOST_HYPEREDGES = 2**13  # the split graph has an edge for each pair of them


def neighborhood_hypergraph(graph: Graph) -> Hypergraph:
    """Return the hypergraph whose hyperedge v is the closed neighbourhood N[v] (Theorem 3.1, part 1).

    Its covers are the dominating sets of the graph. The graph's sorted edges already form this hypergraph,
    so no step is needed.

    Examples:
        >>> neighborhood_hypergraph(Graph([0, 1], [1, 2])).size
        7
    """
    check_kind(graph, Graph)
    hypergraph = Hypergraph(*graph.neighborhoods, hyperedges=graph.n, vertices=graph.n, comm=graph.comm)
    hypergraph.labels = graph.labels
    hypergraph.vertex_names = hypergraph.hyperedge_names = graph.vertex_names
    return hypergraph


def split_graph(machine: Machine, hypergraph: Hypergraph) -> Graph:
    """Return the split graph that reduces cover to domination (Theorem 3.1, part 2).

    The k hyperedges form a clique, and vertex k + x is joined to those that contain x. The graph is
    strongly chordal if the hypergraph is beta-acyclic. `cover_from_dominating` turns its minimum
    dominating sets and cliques into minimum covers. O(log n) time on k^2 + m processors.

    Raises:
        NoSolution: a vertex lies in no hyperedge.
        InputError: there are more than 8,192 hyperedges.

    Examples:
        >>> graph = split_graph(Machine("crew"), Hypergraph.from_sets(["ab", "bc"]))
        >>> graph.n, graph.m
        (5, 5)
    """
    incidences, k = load_hypergraph(machine, hypergraph), hypergraph.hyperedges
    if k > MOST_HYPEREDGES:
        raise InputError(f"a split graph takes at most {MOST_HYPEREDGES:,} hyperedges, not {k:,}")
    require_coverable(incidences, hypergraph)
    with machine.phase("split graph"):
        # Join each hyperedge to the next k // 2 around a circle. The first k (k - 1) / 2 are distinct.
        clique = machine.tabulate(k * (k - 1) // 2, lambda i: (i % k, (i + 1 + i // k) % k))
        members = incidences.members
        edges = concatenate(clique, (members.owner, members.map(lambda _, x: k + x)))
    with machine.preparation("input"):
        ends: list[Numbers] = [column.unload() for column in edges]
        return Graph(ends[0], ends[1], n=k + hypergraph.vertices, comm=hypergraph.comm)


def cover_from_dominating(machine: Machine, hypergraph: Hypergraph, dominating: Shared) -> Shared:
    """Return a mask of a cover no larger than a dominating set of the `split_graph` (Theorem 3.1, part 2).

    Each vertex of the hypergraph in the set is replaced by its first hyperedge. O(log n) time on
    n + m processors.

    Raises:
        NoSolution: a vertex lies in no hyperedge.
        InputError: the set leaves a vertex of the hypergraph undominated.

    Examples:
        >>> machine, hypergraph = Machine("crew"), Hypergraph.from_sets(["x"])
        >>> dominating = machine.load([False, True], whole=True)
        >>> cover_from_dominating(machine, hypergraph, dominating).unload().tolist()
        [True]
    """
    members, holders = incidences = load_hypergraph(machine, hypergraph)
    k = members.count
    check_subset(machine, dominating, k + holders.count)
    require_coverable(incidences, hypergraph)
    with machine.phase("replacement"):
        wanted = members.tally(lambda h, x: dominating[k + x] & (holders.item[holders.start[x]] == h))
        # With no vertices the cover is empty, though the split graph needs one of its hyperedges.
        chosen = machine.tabulate(k, lambda h: (dominating[h] | (wanted[h] > 0)) & (holders.count > 0))
        if not covers(holders, chosen):
            raise InputError("the set does not dominate the split graph")
    return chosen


def clique_from_dominating(
    machine: Machine, graph: Graph, dominating: Shared, *, order: Method = "search"
) -> Shared:
    """Return a mask of a dominating clique no larger than a given dominating set (Theorem 3.1, part 3).

    The graph should be strongly chordal. Given the elimination order, this takes O(log n) time on
    n + m processors.

    Raises:
        NoSolution: no clique dominates.
        NotChordal: the graph has a chordless cycle.
        InputError: the set does not dominate, or the replacement fails, as it may outside strongly chordal
            graphs.

    Examples:
        >>> machine, path = Machine("crew"), Graph([0, 1, 2], [1, 2, 3])
        >>> ends = machine.load([True, False, False, True], whole=True)
        >>> clique_from_dominating(machine, path, ends).unload().tolist()
        [False, True, True, False]
    """
    neighbors = load_graph(machine, graph)
    check_subset(machine, dominating, graph.n)
    if not covers(neighbors, dominating):
        raise InputError("the set does not dominate the graph")
    place = chordal_places(neighbors, graph.vertex_names, order)
    clique = clique_in_order(neighbors, place, graph)
    return moved_into(neighbors, enlarged(neighbors, place, clique), dominating) if graph.n else clique


def moved_into(neighbors: Lists, clique: Shared, dominating: Shared) -> Shared:
    """Replace each x of a dominating set by x' in a dominating maximal clique C."""
    machine, low_half = neighbors.machine, 0xFFFFFFFF
    with machine.phase("replacement"):
        # x^ is the vertex of N[x] outside C, x included, with the fewest neighbours in C.
        seen = neighbors.tally(lambda _, y: clique[y])
        hat = neighbors.least(lambda _, y: where(clique[y], INFINITY, seen[y] << 32 | y))
        # x' is any of those neighbours. Each is adjacent to x too, so it can detect that it was chosen.
        some = neighbors.least(lambda _, y: where(clique[y], y, INFINITY))
        prime = machine.tabulate(neighbors.count, lambda x: where(clique[x], x, some[hat[x] & low_half]))
        wanted = neighbors.tally(lambda c, x: dominating[x] & (prime[x] == c))
        moved = machine.tabulate(neighbors.count, lambda c: wanted[c] > 0, "clique")
        if not covers(neighbors, moved):
            raise InputError("the replacement does not dominate, so the graph is not strongly chordal")
    return moved
