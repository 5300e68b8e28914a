"""The rows of the table of bounds for chordal graphs and hypergraphs. Here n stands for n + m."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cgm import generate
from pram import chordal
from pram.chordal import Graph, Hypergraph
from scripts.bound_tables.entry import Entry

Input = tuple[Graph | Hypergraph, int]


def _graph(shape: str, n: int) -> Input:
    graph = Graph(*generate.chordal(n, shape), n=n)
    return graph, graph.n + graph.m


def _hypergraph(n: int) -> Input:
    hyperedge, vertex = generate.hypergraph(n)
    hypergraph = Hypergraph(hyperedge, np.unique(vertex, return_inverse=True)[1])
    return hypergraph, hypergraph.vertices + n + hypergraph.size


def _entry(
    name: str, paper: str, solve: Callable[..., Any], make: Callable[[int], Input], power: int, **more: Any
) -> Entry:
    time = "log n" if power == 1 else f"log^{power} n"
    claim = f"O(log{' ²³'[power - 1].strip()} n) time on n + m processors"
    return Entry(name, f"DD {paper}", "crew", claim, solve, make, time=time, work=f"n {time}", **more)


_strongly_chordal = partial(_graph, "strongly-chordal")
_dominated = partial(_graph, "dominating-clique")
_minimum_clique = partial(chordal.dominating_clique, minimum=True)
_parallel_order = partial(chordal.elimination_order, order="parallel")
_parallel_tree = partial(chordal.join_tree, order="parallel")
_NOTE = (
    "in this row and the later ones, counts are divided by bounds in n + m. The first four leave out "
    "the order, as the paper's bounds for a given order do, and the last two count it."
)

ENTRIES = [
    _entry("hypergraph `cover`", "Theorem 4.1", chordal.cover, _hypergraph, 2, note=_NOTE),
    _entry("chordal `dominating-set`", "Theorems 3.1, 4.1", chordal.dominating_set, _strongly_chordal, 2),
    _entry("chordal `dominating-clique`", "Theorem 2.4, steps 2-3", chordal.dominating_clique, _dominated, 1),
    _entry("chordal `dominating-clique --minimum`", "Theorems 3.1, 4.1", _minimum_clique, _dominated, 2),
    _entry(
        "chordal elimination order",
        "Theorem 2.4, step 1",
        _parallel_order,
        partial(_graph, "chordal"),
        3,
        largest=14,
    ),
    _entry("hypergraph join tree", "Remark 4.2", _parallel_tree, _hypergraph, 3, largest=14),
]
