"""Minimum cover of an alpha-acyclic hypergraph: Theorem 4.1 of Dahlhaus and Damaschke."""

from __future__ import annotations

from typing import NamedTuple

from cgm.errors import Error, NoSolution
from cgm.graphs.explicit.hypergraph import Hypergraph
from pram.chordal.lists import INFINITY, Incidences, Lists, first_index, load_hypergraph
from pram.chordal.orders import Method, acyclic_places
from pram.machine import Machine, Register, Shared, when, where
from pram.primitives import NIL, compact, number_forest, reduce, scan


class Cover(NamedTuple):
    """A minimum cover and its proof, in the machine's memory."""

    chosen: Shared
    """For each hyperedge, or each vertex of a graph, whether it is in the cover."""
    packing: Shared
    """For each vertex, whether it is in the proof X: `size` vertices, no two of them in one hyperedge."""
    size: int
    rounds: int
    """The number of contraction rounds: at most log2(leaves of the elimination tree) + 1."""


class _Live(NamedTuple):
    """The vertices not yet erased, in postorder of the elimination tree.

    The descendants of each are those just before it, from `first` on. So erasing needs no new
    parents, and a chain is a run of cells.
    """

    vertex: Shared
    top: Shared  # h_v
    postorder: Shared
    first: Shared


def cover(machine: Machine, hypergraph: Hypergraph, *, order: Method = "search") -> Cover:
    """Choose the fewest hyperedges that cover every vertex of an alpha-acyclic hypergraph.

    Given the join tree, this takes O(log^2 n) time on n + m processors, where n counts vertices
    and hyperedges and m their incidences. The proof of minimality is checked on the machine.

    Args:
        machine: CREW or stronger.
        hypergraph: an alpha-acyclic hypergraph.
        order: how the join tree is found, "search" or "parallel"; see `elimination_order`.

    Raises:
        NoSolution: a vertex lies in no hyperedge.
        NotAcyclic: the hypergraph has no join tree.

    Examples:
        >>> result = cover(Machine("crew"), Hypergraph.from_sets(["ab", "bc", "cd"]))
        >>> result.size, result.chosen.unload().tolist()
        (2, [True, False, True])

    References:
        Dahlhaus and Damaschke, Discrete Applied Mathematics 52 (1994), Theorem 4.1.
    """
    incidences = load_hypergraph(machine, hypergraph)
    require_coverable(incidences, hypergraph)
    return cover_in_order(incidences, acyclic_places(incidences, hypergraph, order))


def require_coverable(incidences: Incidences, hypergraph: Hypergraph) -> None:
    holders = incidences.holders
    with holders.machine.phase("lists"):
        bare = first_index(holders.machine, holders.count, lambda v: holders.size(v) == 0)
    if bare is not None:
        raise NoSolution(
            f"vertex {hypergraph.vertex_names([bare])[0]} is in no hyperedge, so there is no cover"
        )


def cover_in_order(incidences: Incidences, place: Shared) -> Cover:
    """Steps 2 to 4. Step 1 is `place`, which numbers the join tree with parents first."""
    members, holders = incidences
    machine, n = members.machine, holders.count

    with machine.phase("elimination tree"):
        live = _elimination_tree(incidences, place)

    # Step 4.3. All leaf chains vanish in a round, so each new leaf lay above two old ones.
    chosen, packing = machine.array(members.count, bool, name="chosen"), machine.array(n, bool, name="X")
    rounds = 0
    while len(live.vertex):
        rounds += 1
        with machine.phase("leaf chains"):
            chain = _leaf_chains(live)
        with machine.phase("m and b"):
            b = _pointers(live, chain, members, n)
        with machine.phase("selection"):
            selected = _follow(chain, b)
            with machine.pardo(len(chain)) as j, when(selected[j]):
                packing[live.vertex[j]] = True
                chosen[live.top[j]] = True  # step 4.4
        with machine.phase("erasure"):
            live, members, holders = _erase(live, members, holders, chosen)

    with machine.phase("proof"):
        size = reduce(chosen)
        if not (covers(incidences.holders, chosen) and is_packing(incidences.members, packing, size)):
            raise Error("the cover failed its proof of minimality: this is a bug")
    return Cover(chosen, packing, size, rounds)


def covers(holders: Lists, chosen: Shared) -> bool:
    """Whether every vertex is in a chosen hyperedge."""
    return reduce(holders.tally(lambda _, h: chosen[h]), "min") > 0


def is_packing(members: Lists, packing: Shared, size: int) -> bool:
    """Whether `packing` has `size` vertices, no two in a hyperedge. Then no cover is smaller."""
    return reduce(packing) == size and reduce(members.tally(lambda _, v: packing[v]), "max") <= 1


def _elimination_tree(incidences: Incidences, place: Shared) -> _Live:
    members, holders = incidences
    machine, n, last = members.machine, holders.count, members.count - 1
    low_half = 0xFFFFFFFF

    # Step 2: h_v is the root of the hyperedges that contain v.
    highest = holders.least(lambda _, h: place[h] << 32 | h)
    top = machine.tabulate(n, lambda v: highest[v] & low_half, "h")
    # Step 3: the order of the vertices is that of these keys, which is all that step 4.1 needs.
    key = machine.tabulate(n, lambda v: (last - (highest[v] >> 32)) << 32 | v)

    # Step 4.1: P(v) follows v in h_v. The vertices w with h_w = h_v come first there, by number.
    own = members.where(lambda h, v: top[v] == h)
    above = members.least(lambda h, v: where(top[v] == h, INFINITY, key[v]))
    parent = machine.array(n, name="P")
    with machine.pardo(n) as i:
        h = own.owner[i]
        outside = where(above[h] == INFINITY, NIL, above[h] & low_half)
        parent[own.item[i]] = where(i + 1 < own.stop[h], own.item.get(i + 1, NIL), outside)

    numbers = number_forest(parent)
    live = _Live(*(machine.array(n, name=name) for name in _Live._fields))
    with machine.pardo(n) as v:
        j = numbers.postorder[v]
        live.vertex[j], live.top[j], live.postorder[j], live.first[j] = v, top[v], j, j + 1 - numbers.size[v]
    return live


def _leaf_chains(live: _Live) -> Shared:
    """The leaf of each vertex's leaf chain, or NIL: a leaf and its ancestors with one child each."""
    machine, count = live.vertex.machine, len(live.vertex)

    def nothing_before(cell: Register, j: Register) -> Register:
        return live.postorder.get(cell - 1, NIL) < live.first[j]

    leaf = scan(machine.tabulate(count, lambda j: where(nothing_before(j, j), j, NIL)), "max")
    return machine.tabulate(count, lambda j: where(nothing_before(leaf[j], j), leaf[j], NIL), "chain")


def _pointers(live: _Live, chain: Shared, members: Lists, n: int) -> Shared:
    """Step 4.2, in every round: m(v) ends the run of h_v that starts at v, and b(v) = P(m(v))."""
    machine, count = members.machine, len(chain)
    cell, lowest = machine.array(n, name="cell"), machine.array(members.count, name="lowest")
    with machine.pardo(count) as j:
        cell[live.vertex[j]] = j
        # The vertices with one h_v are consecutive in their chain, and so share m.
        with when((chain[j] != NIL) & (live.top.get(j - 1, NIL) != live.top[j])):
            lowest[live.top[j]] = j
    run = members.first_missing(lambda h, w: cell[w] - lowest[h])

    def b(j: Register) -> Register:
        m = lowest[live.top[j]] + run[live.top[j]] - 1
        return where((chain[j] != NIL) & (chain.get(m + 1, NIL) == chain[j]), m + 1, NIL)

    return machine.tabulate(count, b, "b")


def _follow(chain: Shared, b: Shared) -> Shared:
    """Select each leaf, b(leaf), b(b(leaf)) and so on, by pointer jumping. This overwrites `b`."""
    machine, count = chain.machine, len(chain)
    selected, height = machine.tabulate(
        count, lambda j: (chain[j] == j, where(chain[j] == NIL, 0, j - chain[j]))
    )
    for _ in range(reduce(height, "max").bit_length()):
        with machine.pardo(count) as j, when(b[j] != NIL):
            target = b[j]
            b[j] = b[target]
            with when(selected[j]):
                selected[target] = True
    return selected


def _erase(live: _Live, members: Lists, holders: Lists, chosen: Shared) -> tuple[_Live, Lists, Lists]:
    """Drop every vertex of a chosen hyperedge."""
    covered = holders.tally(lambda _, h: chosen[h])
    stays = chosen.machine.tabulate(len(covered), lambda v: covered[v] == 0)
    return (
        _Live(
            *compact(tuple(live), chosen.machine.tabulate(len(live.vertex), lambda j: stays[live.vertex[j]]))
        ),
        members.where(lambda _, v: stays[v]),
        holders.where(lambda v, _: stays[v]),
    )
