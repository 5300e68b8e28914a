"""Preparation on rank 0, outside the machine's counts: the search, and the witnesses.

Rank 0 holds the whole input for as long as one of these functions runs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.explicit.pairs import Numbers
from cgm.runtime import Blocks
from pram.chordal import search_kernels, witness_kernels
from pram.chordal.lists import Incidences, Lists
from pram.machine import Shared

SEARCH, WITNESS, ELIMINATION = NAMES = "maximum cardinality search", "witness", "simple elimination"


class _Family(NamedTuple):
    """List e is `items[start[e]:start[e + 1]]`."""

    start: Numbers
    items: Numbers


def search_graph(neighbors: Lists) -> Shared | None:
    """Each vertex's place in a reversed perfect elimination order, or None if there is none."""

    def search(graph: _Family) -> Numbers | None:
        place, misfit = _search_vertices(graph)
        return place if misfit is None else None

    return _load_places(search, neighbors)


def search_hypergraph(incidences: Incidences) -> Shared | None:
    """Each hyperedge's place in an order that follows a join tree down, or None if there is none."""

    def search(members: _Family, holders: _Family) -> Numbers | None:
        order, home = search_kernels.visit(*members, *holders)
        return _inverse(order) if search_kernels.first_misfit(*members, order, home) < 0 else None

    return _load_places(search, *incidences)


def chordless_cycle(neighbors: Lists) -> list[int]:
    """The vertices of a chordless cycle, in order; none if the graph is chordal."""

    def find(graph: _Family) -> list[int]:
        place, misfit = _search_vertices(graph)
        return [] if misfit is None else witness_kernels.chordless_cycle(*graph, place, misfit)

    return _announce(WITNESS, find, neighbors)


def cyclic_core(incidences: Incidences) -> tuple[list[int], list[int]]:
    """The hyperedges and the vertices that Graham's reduction cannot delete."""

    def reduce(members: _Family, holders: _Family) -> tuple[list[int], list[int]]:
        sizes, degrees = witness_kernels.graham_reduction(*members, *holders)
        return np.flatnonzero(sizes).tolist(), np.flatnonzero(degrees).tolist()

    return _announce(WITNESS, reduce, *incidences)


def strong_order(neighbors: Lists) -> Shared | list[int]:
    """Each vertex's place in a strong elimination order, or else what deleting simple vertices leaves."""
    machine = neighbors.machine

    def eliminate(graph: _Family) -> tuple[list[int], Numbers]:
        turn = witness_kernels.SimpleElimination(*graph).run()
        stuck = np.flatnonzero(turn < 0).tolist()
        return stuck, turn[:0] if stuck else _twins_ordered(graph, turn)

    with machine.preparation(ELIMINATION):
        stuck, place = _on_first_rank(eliminate, neighbors) or ([], np.empty(0, np.int64))
        return machine.comm.broadcast(stuck) or machine.load(place, "place", whole=False)


def _twins_ordered(graph: _Family, turn: Numbers) -> Numbers:
    """Order the vertices deleted in one turn: the one with the latest neighbour not shared comes later.

    That makes a simple elimination order a strong one.
    """
    order = np.argsort(turn, kind="stable")
    place = _inverse(order)

    def latest_first(vertex: int) -> list[int]:
        return sorted(
            place[graph.items[graph.start[vertex] : graph.start[vertex + 1]]].tolist(), reverse=True
        )

    firsts = np.flatnonzero(np.diff(turn[order], prepend=-1))
    sizes = np.diff(firsts, append=len(turn))
    for first, size in zip(firsts[sizes > 1].tolist(), sizes[sizes > 1].tolist()):
        order[first : first + size] = sorted(order[first : first + size].tolist(), key=latest_first)
    return _inverse(order)


def _search_vertices(graph: _Family) -> tuple[Numbers, int | None]:
    itself = np.arange(len(graph.start))
    order, place = search_kernels.visit(itself, itself, *graph)
    misfit = search_kernels.first_misfit(*graph, order, place)
    return place, None if misfit < 0 else int(order[misfit])


def _inverse(order: Numbers) -> Numbers:
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place


def _on_first_rank(function: Callable[..., Any], *families: Lists) -> Any:
    """Gather the families and call `function` on rank 0; the other ranks get None."""
    comm = families[0].machine.comm

    def gathered(array: Shared) -> Numbers:
        return array.unload(Blocks(comm, [0] + [len(array)] * comm.size))

    def family(lists: Lists) -> _Family:
        start = np.maximum.accumulate(np.concatenate([[0], gathered(lists.stop)]))
        return _Family(start, gathered(lists.item))

    # A graph's two families are one object, which is sent once.
    whole = {lists: family(lists) for lists in dict.fromkeys(families)}
    return function(*(whole[lists] for lists in families)) if comm.rank == 0 else None


def _announce(name: str, function: Callable[..., Any], *families: Lists) -> Any:
    machine = families[0].machine
    with machine.preparation(name):
        return machine.comm.broadcast(_on_first_rank(function, *families))


def _load_places(search: Callable[..., Numbers | None], *families: Lists) -> Shared | None:
    machine = families[0].machine
    with machine.preparation(SEARCH):
        place = _on_first_rank(search, *families)
        if machine.comm.broadcast(place is None):
            return None
        return machine.load(np.empty(0, np.int64) if place is None else place, "place", whole=False)
