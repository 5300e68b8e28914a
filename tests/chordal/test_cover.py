"""Theorem 4.1, and the inputs on which its printed steps go wrong."""

import math

import networkx as nx
import numpy as np
import pytest

from cgm.runtime import InputError, NoSolution, world
from pram.chordal import Hypergraph, NotAcyclic, cover
from pram.chordal.covering import cover_in_order, covers, is_packing
from pram.chordal.lists import load_hypergraph
from pram.machine import Machine
from tests.chordal.oracles import acyclic_sets, fewest_sets, graham, marked, numbered
from tests.support import on_ranks


def in_order(sets, place):
    machine = Machine("crew")
    place = machine.load(place)
    return cover_in_order(load_hypergraph(machine, numbered(sets)), place)


def check(sets, result):
    chosen, packing = marked(result.chosen), set(marked(result.packing))
    assert {int(v) for h in chosen for v in sets[h]} == {int(v) for one in sets for v in one}
    assert len(chosen) == len(packing) == result.size == fewest_sets(sets)
    assert all(len(packing & set(map(int, one))) <= 1 for one in sets)
    return chosen


@pytest.mark.parametrize("order", ["search", "parallel"])
@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_cover_is_minimum(count, order):
    for seed in range(12 if order == "search" else 1):
        sets = acyclic_sets(seed, count)
        check(sets, cover(Machine("crew"), numbered(sets), order=order))


@pytest.mark.parametrize(
    ("sets", "best"),
    [
        # A root with two children has degree 2, but lies in no leaf chain.
        ("02,13,23", 2),
        # Wrong if an erased b(v) moves to its next live ancestor.
        ("02,12,237,347,467,56,67,7", 4),
        # Wrong if m(v) may not be v itself.
        ("02,12,23,357,45,567,678,78,8", 5),
    ],
)
def test_counterexamples_to_step_4_3(sets, best):
    sets = sets.split(",")
    # With h_v the set that starts with v, these are the orders in which the steps fail.
    rooted = sets + [sets[-1][-1]] * (len(sets[-1]) > 1)
    result = in_order(rooted, np.arange(len(rooted))[::-1])
    assert len(check(rooted, result)) == best
    assert len(check(sets, in_order(sets, np.arange(len(sets))[::-1]))) == best


def tree_rounds(parents):
    """The rounds for the edges of a tree in which parents come before their children."""
    sets = [[0], *([parent, child] for child, parent in enumerate(parents, 1))]
    result = in_order(sets, np.arange(len(sets)))
    tree = nx.Graph(sets[1:])
    assert result.size == len(tree) - len(nx.bipartite.maximum_matching(tree)) // 2
    return result.rounds


def caterpillar(spine, step):
    return [*range(spine - 1), *range(0, spine, step)]


@pytest.mark.parametrize("n", [100, 1000, 10000])
def test_caterpillar_takes_two_rounds_not_a_quarter_of_n(n):
    spine = 3 * n // 4
    sets = [[0], *([parent, child] for child, parent in enumerate(caterpillar(spine, 3), 1))]
    assert in_order(sets, np.arange(len(sets))).rounds == 2


def test_rounds_on_other_trees():
    assert tree_rounds(range(199)) == 1
    assert tree_rounds(caterpillar(100, 1)) == 1
    assert tree_rounds([(v - 1) // 2 for v in range(1, 1000)]) == 5
    parents = (np.random.default_rng(0).random(999) * np.arange(1, 1000)).astype(int).tolist()
    assert tree_rounds(parents) <= math.log2(1000 - len(set(parents))) + 1


def test_degenerate_inputs():
    assert cover(Machine("crew"), numbered([])).size == 0
    assert marked(cover(Machine("crew"), numbered([[]])).chosen) == []
    assert marked(cover(Machine("crew"), numbered([[0]])).chosen) == [0]
    with pytest.raises(NoSolution, match="vertex 0 is in no hyperedge"):
        cover(Machine("crew"), Hypergraph([], [], vertices=1))


def test_cyclic_core_is_what_the_reduction_leaves():
    rng, refused = np.random.default_rng(1), 0
    for _ in range(100):
        sets = [set(rng.integers(0, 9, rng.integers(1, 5)).tolist()) for _ in range(rng.integers(3, 9))]
        hypergraph = Hypergraph.from_sets(sets)
        if not graham(sets):
            assert cover(Machine("crew"), hypergraph).size == fewest_sets(sets)
            continue
        with pytest.raises(NotAcyclic, match="cyclic core") as caught:
            cover(Machine("crew"), hypergraph)
        left = {hypergraph.labels[v] for v in caught.value.vertices}
        core = [frozenset(sets[h] & left) for h in caught.value.hyperedges]
        assert sorted(map(sorted, core)) == sorted(map(sorted, graham(sets)))
        refused += 1
    assert 20 < refused < 80


def test_the_proof_can_fail():
    machine = Machine("crew")
    both, first, ends = (machine.load(np.array(mask, bool)) for mask in ([1, 1, 0], [1, 0], [1, 0, 1]))
    members, holders = load_hypergraph(machine, numbered(["01", "12"]))
    assert is_packing(members, ends, 2)
    assert not is_packing(members, both, 2) and not is_packing(members, ends, 3)
    assert not covers(holders, first)


def test_bad_arguments():
    with pytest.raises(InputError, match="concurrent reads"):
        cover(Machine("erew"), numbered(["01"]))
    with pytest.raises(InputError, match="'search' or 'parallel'"):
        cover(Machine("crew"), numbered(["01"]), order="fast")
    with pytest.raises(InputError, match=r"expected a pram.chordal.Hypergraph, not list; .*from_sets"):
        cover(Machine("crew"), [[0, 1]])


def outcome(comm, sets):
    machine = Machine("crew", 16, comm=comm)
    result = cover(machine, numbered(sets, comm))
    return check(sets, result), machine.time, machine.work


def test_ranks_agree_on_answer_and_cost():
    sets = acyclic_sets(3, 40)
    (alone,) = on_ranks(1, lambda comm: outcome(comm, sets))
    assert on_ranks(3, lambda comm: outcome(comm, sets)) == [alone] * 3


@pytest.mark.mpi
def test_under_mpi():
    assert outcome(world(), acyclic_sets(3, 40))[0]
