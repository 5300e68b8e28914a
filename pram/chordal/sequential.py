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

SEARCH = "maximum cardinality search"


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

    return _announce("witness", find, neighbors)


def cyclic_core(incidences: Incidences) -> tuple[list[int], list[int]]:
    """The hyperedges and the vertices that Graham's reduction cannot delete."""

    def reduce(members: _Family, holders: _Family) -> tuple[list[int], list[int]]:
        sizes, degrees = witness_kernels.graham_reduction(*members, *holders)
        return np.flatnonzero(sizes).tolist(), np.flatnonzero(degrees).tolist()

    return _announce("witness", reduce, *incidences)


def without_simple_vertices(neighbors: Lists) -> list[int]:
    """The vertices left by deleting simple ones; none exactly if the graph is strongly chordal."""

    def eliminate(graph: _Family) -> list[int]:
        return np.flatnonzero(witness_kernels.SimpleElimination(*graph).run()).tolist()

    return _announce("simple elimination", eliminate, neighbors)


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

    # A graph's two families are one object, which travels once.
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
        return machine.load(np.empty(0, np.int64) if place is None else place, "place")
