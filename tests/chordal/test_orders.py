"""Elimination orders, join trees and recognition, by search and by refinement."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from pram.chordal import Graph, NotAcyclic, NotChordal, elimination_order, join_tree, recognize, refinement
from pram.chordal.lists import load_graph
from pram.chordal.orders import is_strong, passes
from pram.machine import Machine
from tests.chordal import oracles
from tests.chordal.oracles import acyclic_sets, drawn, generated, numbered, solve, subtree_graph, whole
from tests.support import on_ranks

METHODS = ["search", "parallel"]


def check_elimination(graph, order):
    assert sorted(order) == list(graph)
    place = {v: i for i, v in enumerate(order)}
    assert all(oracles.is_clique(graph, [w for w in graph[v] if place[w] > place[v]]) for v in graph)


def check_join_tree(sets, parent):
    forest = nx.empty_graph(len(sets))
    forest.add_edges_from((h, above) for h, above in enumerate(parent) if above >= 0)
    assert len(forest.edges) == sum(above >= 0 for above in parent) and nx.is_forest(forest)
    for v in set().union(*sets):
        assert nx.is_connected(forest.subgraph(h for h, one in enumerate(sets) if v in one))


@pytest.mark.parametrize("order", METHODS)
def test_elimination_order_of_many_graphs_at_once(order):
    rng = random.Random(0)
    parts = [graph for graph in oracles.atlas(5) if nx.is_chordal(graph)]
    graph = nx.disjoint_union_all(parts + [subtree_graph(rng, rng.randint(5, 14)) for _ in range(8)])
    check_elimination(graph, whole(solve(elimination_order, graph, order=order)))


@pytest.mark.parametrize("order", METHODS)
def test_join_tree(order):
    sets = acyclic_sets(0, 120)
    check_join_tree(sets, whole(join_tree(Machine("crew"), numbered(sets), order=order)))


@pytest.mark.parametrize("is_graph", [True, False])
def test_a_phase_shrinks_every_piece(is_graph, monkeypatch):
    sizes, grow = [], refinement._grow

    def measuring(pieces):
        with pieces.machine.preparation("measuring"):
            piece = pieces.piece.unload()
        sizes.append(np.bincount(piece)[piece])
        return grow(pieces)

    monkeypatch.setattr(refinement, "_grow", measuring)
    rng = random.Random(3)
    fan = nx.compose(nx.path_graph(30), nx.star_graph([30, *range(30)]))
    parts = [fan, nx.complete_graph(6), nx.path_graph(40), generated(50, "chordal")]
    graph = nx.disjoint_union_all(parts + [subtree_graph(rng, rng.randint(5, 20)) for _ in range(10)])
    if is_graph:
        check_elimination(graph, whole(solve(elimination_order, graph, order="parallel")))
    else:
        sets = [set(clique) for clique in nx.find_cliques(graph)]
        check_join_tree(sets, whole(join_tree(Machine("crew"), numbered(sets), order="parallel")))
    assert len(sizes) > 1
    for before, after in itertools.pairwise(sizes):
        assert (after <= np.maximum(1, 2 * before // 3 if is_graph else before // 2)).all()


@pytest.mark.parametrize("order", METHODS)
def test_refusals(order):
    graph = drawn("01,12,23,34,40,05,15")
    with pytest.raises(NotChordal, match="chordless cycle") as caught:
        solve(elimination_order, graph, order=order)
    assert oracles.is_chordless_cycle(graph, caught.value.cycle)
    with pytest.raises(NotAcyclic) as caught:
        join_tree(Machine("crew"), numbered(["01", "12", "02", "23"]), order=order)
    assert (caught.value.hyperedges, caught.value.vertices) == ([0, 1, 2], [0, 1, 2])


def test_only_the_search_is_preparation():
    searching, refining, path = Machine("crew"), Machine("crew"), Graph([0, 1], [1, 2])
    elimination_order(searching, path)
    elimination_order(refining, path, order="parallel")
    assert "maximum cardinality search" in searching.preparations
    assert list(refining.preparations) == ["input"] and refining.work > searching.work


def test_refinement_on_ranks():
    def run(comm):
        return whole(solve(elimination_order, drawn("01,12"), comm, order="parallel"))

    assert on_ranks(2, run) == on_ranks(1, run) * 2


def test_recognition_against_the_definitions():
    rng = random.Random(1)
    larger = [subtree_graph(rng, rng.randint(8, 16)) for _ in range(150)]
    for graph in larger[:50]:
        graph.add_edge(*rng.sample(list(graph), 2))
    larger.append(drawn(oracles.SUN + ",06,16,26,36,46,56"))  # dually chordal, by its universal vertex
    seen = set()
    for graph in oracles.atlas(6) + larger:
        found = solve(recognize, graph)
        dually = not oracles.graham(oracles.neighborhoods(graph))
        assert found[:3] == (nx.is_chordal(graph), oracles.is_strongly_chordal(graph), dually)
        assert found.chordal or oracles.is_chordless_cycle(graph, found.cycle)
        stuck = graph.subgraph(found.without_simple_vertex)
        assert not any(oracles.is_simple(stuck, v) for v in stuck)
        assert bool(found.core) != dually
        seen.add(found[:3])
    assert len(seen) == 5


@pytest.mark.parametrize("edges", ["01,02,12", "01,02,12,13,23"])
def test_a_triangle_and_two_that_share_an_edge_are_strongly_chordal(edges):
    assert solve(recognize, drawn(edges), order="parallel")[:3] == (True, True, True)


def test_hubs_and_long_cycles_are_recognized_at_size():
    d = 50_000
    book = Graph([0] * d + [1] * d + [0], [*range(2, d + 2)] * 2 + [1])
    assert recognize(Machine("crew"), book)[:3] == (True, True, True)
    ring = recognize(Machine("crew"), Graph(range(d), [*range(1, d), 0]))
    assert len(ring.cycle) == len(ring.core) == d


@pytest.mark.parametrize("n", [1, 2, 9, 40])
def test_generators_make_their_classes(n):
    for seed in range(4):
        assert nx.is_chordal(generated(n, "chordal", seed))
        assert oracles.is_strongly_chordal(generated(n, "strongly-chordal", seed))
        graph = generated(n, "dominating-clique", seed)
        assert oracles.is_strongly_chordal(graph) and nx.diameter(graph) <= 3
    assert nx.is_at_free(generated(n, "strongly-chordal")) == (n < 7)


def test_the_order_tests_of_the_machine_judge_any_order_as_the_definitions_do():
    rng, verdicts = random.Random(0), set()
    for _ in range(60):
        graph = subtree_graph(rng, n := rng.randint(3, 7))
        place = rng.sample(range(n), n)
        order = sorted(graph, key=place.__getitem__)
        ones = nx.to_numpy_array(graph, order, bool) | np.eye(n, dtype=bool)
        pairs = list(itertools.combinations(range(n), 2))
        has_gamma = any(
            ones[i, k] and ones[i, m] and ones[j, k] and not ones[j, m] for i, j in pairs for k, m in pairs
        )
        earlier = ([w for w in graph[v] if place[w] < place[v]] for v in graph)
        is_perfect = all(oracles.is_clique(graph, vertices) for vertices in earlier)

        def judge(machine, given, place=place):
            loaded, neighbors = machine.load(place), load_graph(machine, given)
            return is_strong(neighbors, loaded), passes(neighbors, None, loaded)

        assert solve(judge, graph) == (not has_gamma, is_perfect)
        verdicts.add((has_gamma, is_perfect))
    assert len(verdicts) == 4
