"""The two fast but work-inefficient tests for a dominating clique: Theorems 2.1 and 2.2.

Each multiplies the adjacency lists with an n by n matrix, in O(log n) time on n (n + m) processors.
"""

from __future__ import annotations

from collections.abc import Callable

from cgm.errors import InputError
from cgm.graphs.explicit.graph import Graph
from pram.chordal.lists import Lists, first_index, load_graph
from pram.chordal.orders import Method, chordal_places
from pram.machine import Machine, Register, Shared, when
from pram.primitives import reduce

MOST_PROCESSORS = 2**25

Entry = Callable[[Register, Register], Register]


def diameter_at_most_three(machine: Machine, graph: Graph) -> bool:
    """Return whether a path of at most 3 edges joins every two vertices (Theorem 2.2).

    A chordal graph has a dominating clique exactly if this holds.

    Raises:
        InputError: n (n + 2m) exceeds 2^25; `dominating_clique` decides the same at any size.

    Examples:
        >>> diameter_at_most_three(Machine("crew"), Graph([0, 1, 2, 3], [1, 2, 3, 4]))
        False
    """
    neighbors = _load_small(machine, graph)
    with machine.phase("matrix products"):
        reaches: Entry = Register.__eq__
        for _ in range(3):
            reaches = _times(neighbors, reaches)
        return bool(reduce(_all_pairs(machine, graph.n, reaches), "min"))


def clique_meeting_all(machine: Machine, graph: Graph, *, order: Method = "search") -> Shared | None:
    """Return a mask of a maximal clique of a chordal graph that meets all the others, or None.

    Those are exactly the maximal cliques that dominate (Theorem 2.1).

    Raises:
        NotChordal: the graph has a chordless cycle.
        InputError: n (n + 2m) exceeds 2^25.

    Examples:
        >>> clique_meeting_all(Machine("crew"), Graph([0, 1, 2], [1, 2, 3])).unload().tolist()
        [False, True, True, False]
    """
    neighbors, n = _load_small(machine, graph), graph.n
    place = chordal_places(neighbors, graph.vertex_names, order)
    if n == 0:
        return machine.array(0, bool)

    # (1) The clique of u is u with its later neighbours. It is not maximal if it is that of a child
    # in the elimination tree, without the child.
    with machine.phase("maximal cliques"):
        cliques = neighbors.where(lambda u, y: place[y] <= place[u])
        parent_place = cliques.greatest(lambda u, y: (place[y] + 1) * (y != u) - 1)
        inside = neighbors.tally(
            lambda u, w: (parent_place[w] == place[u]) & (cliques.size(w) == cliques.size(u) + 1)
        )

    # (2) Intersect all pairs, and (3) find a clique that misses none.
    with machine.phase("matrix products"):
        holds = _times(cliques, Register.__eq__)
        meets = _times(cliques, lambda y, u: holds(u, y))
        apart = _all_pairs(machine, n, lambda u, w: (inside[w] == 0) & ~meets(u, w))
        rows = Lists(_all_pairs(machine, n, lambda u, _: u), apart, n)
        missed = rows.tally(apart)
        best = first_index(machine, n, lambda u: (inside[u] == 0) & (missed[u] == 0))
        if best is None:
            return None
        members = machine.array(n, bool, name="clique")
        with machine.pardo(len(cliques)) as i, when(cliques.owner[i] == best):
            members[cliques.item[i]] = True
    return members


def _load_small(machine: Machine, graph: Graph) -> Lists:
    neighbors = load_graph(machine, graph)
    if graph.n * len(neighbors) > MOST_PROCESSORS:
        raise InputError(
            f"this test needs n (n + 2m) = {graph.n * len(neighbors):,} processors, and the limit is "
            f"{MOST_PROCESSORS:,}: use dominating_clique"
        )
    return neighbors


def _all_pairs(machine: Machine, n: int, entry: Entry) -> Shared:
    return machine.tabulate(n * n, lambda i: entry(i // n, i % n))


def _times(lists: Lists, entry: Entry) -> Entry:
    """The Boolean product: (u, w) is set if `entry(y, w)` is for some y in the list of u."""
    n, m = lists.count, len(lists)
    owner, terms = lists.machine.tabulate(
        n * m, lambda i: (i // m * n + lists.owner[i % m], entry(lists.item[i % m], i // m))
    )
    product = Lists(owner, terms, n * n).tally(terms)
    return lambda u, w: product[w * n + u] > 0
