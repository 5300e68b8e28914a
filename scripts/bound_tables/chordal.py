"""The rows of the table of bounds for chordal graphs and hypergraphs. Here n stands for the processors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cgm import generate
from pram import chordal
from pram.chordal import Graph, Hypergraph
from pram.chordal.lists import load_hypergraph
from pram.machine import Machine
from scripts.bound_tables.entry import Entry

Input = tuple[Graph | Hypergraph, int]


def _graph(shape: str, n: int) -> Input:
    graph = Graph(*generate.chordal(n, shape), n=n)
    return graph, graph.n + graph.m


def _hypergraph(n: int) -> Input:
    hyperedge, vertex = generate.hypergraph(n)
    hypergraph = Hypergraph(hyperedge, np.unique(vertex, return_inverse=True)[1])
    return hypergraph, hypergraph.vertices + n + hypergraph.size


def _with_matrix(n: int) -> Input:
    graph, size = _graph("dominating-clique", n)
    return graph, n * size


def _with_pairs(n: int) -> Input:
    hypergraph, size = _hypergraph(n)
    return hypergraph, n * n + size


def _entry(
    name: str,
    paper: str,
    solve: Callable[..., Any],
    make: Callable[[int], Input],
    power: int,
    processors: str = "n + m",
    **more: Any,
) -> Entry:
    time = f"log{' ²³'[power - 1].strip()} n"
    claim = f"O({time}) time on {processors} processors"
    more.setdefault("exponents", range(9, 20) if power < 3 else range(7, 15))
    return Entry(name, f"DD {paper}", "crew", claim, solve, make, time=time, work=f"n {time}", **more)


def _as_cover(machine: Machine, graph: Graph) -> object:
    return load_hypergraph(machine, chordal.neighborhood_hypergraph(graph))


def _back_to_cover(machine: Machine, hypergraph: Hypergraph) -> object:
    everything = np.ones(hypergraph.hyperedges + hypergraph.vertices, bool)
    return chordal.cover_from_dominating(machine, hypergraph, machine.load(everything))


def _into_clique(machine: Machine, graph: Graph) -> object:
    return chordal.clique_from_dominating(machine, graph, machine.load(np.ones(graph.n, bool)))


def _parallel(solve: Callable[..., Any]) -> Callable[..., Any]:
    return partial(solve, order="parallel")


_any_chordal = partial(_graph, "chordal")
_strongly_chordal = partial(_graph, "strongly-chordal")
_dominated = partial(_graph, "dominating-clique")
_minimum_clique = partial(chordal.dominating_clique, minimum=True)
_SMALL = range(4, 11)
_MATRIX_NOTE = (
    "it takes an elimination order as given, where Remark 2.3 cites a method that needs none. Like the "
    "diameter test, it needs only n (n + m) of the paper's n³ processors, and is judged by that."
)

ENTRIES = [
    _entry(
        "a maximal clique that meets all",
        "Theorem 2.1, Remark 2.3",
        chordal.clique_meeting_all,
        _with_matrix,
        1,
        "n³",
        exponents=_SMALL,
        note=_MATRIX_NOTE,
    ),
    _entry(
        "diameter at most 3",
        "Theorem 2.2",
        chordal.diameter_at_most_three,
        _with_matrix,
        1,
        "n³",
        exponents=_SMALL,
    ),
    _entry("chordal `dominating-clique`", "Theorem 2.4, steps 2-3", chordal.dominating_clique, _dominated, 1),
    _entry("dominating set to cover", "Theorem 3.1 (1)", _as_cover, _strongly_chordal, 1),
    _entry(
        "cover to split graph",
        "Theorem 3.1 (2)",
        chordal.split_graph,
        _with_pairs,
        1,
        "n²",
        exponents=range(4, 12),
    ),
    _entry("dominating set back to cover", "Theorem 3.1 (2)", _back_to_cover, _hypergraph, 1),
    _entry("dominating set to clique", "Theorem 3.1 (3)", _into_clique, _dominated, 1),
    _entry("hypergraph `cover`", "Theorem 4.1", chordal.cover, _hypergraph, 2),
    _entry("chordal `dominating-set`", "Theorems 3.1, 4.1", chordal.dominating_set, _strongly_chordal, 2),
    _entry("chordal `dominating-clique --minimum`", "Theorems 3.1, 4.1", _minimum_clique, _dominated, 2),
    _entry(
        "chordal elimination order",
        "Theorem 2.4, step 1",
        _parallel(chordal.elimination_order),
        _any_chordal,
        3,
    ),
    _entry("hypergraph join tree", "Remark 4.2", _parallel(chordal.join_tree), _hypergraph, 3),
    _entry(
        "chordal `dominating-set --order parallel`",
        "Corollary 4.7",
        _parallel(chordal.dominating_set),
        _strongly_chordal,
        3,
    ),
    _entry(
        "chordal `dominating-clique --minimum --order parallel`",
        "Theorem 2.4, Corollary 4.7",
        _parallel(_minimum_clique),
        _dominated,
        3,
    ),
]
