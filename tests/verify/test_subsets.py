"""Every subset of small inputs: a checker must accept the optimal ones, greedy or not, and no other."""

import itertools

import networkx as nx
import numpy as np
import pytest

from cgm import Intervals, verify
from tests.verify.support import assert_verdicts, builder, small_case, subsets

SEEDS = range(10)


def is_clique(graph, rows):
    return all(graph.has_edge(*pair) for pair in itertools.combinations(rows, 2))


def is_independent(graph, rows):
    return not any(graph.has_edge(*pair) for pair in itertools.combinations(rows, 2))


def dominates_connectedly(graph, rows):
    pieces = nx.number_connected_components(graph.subgraph(rows))
    return nx.is_dominating_set(graph, rows) and pieces == nx.number_connected_components(graph)


def dominates_totally(graph, rows):
    return all(rows & set(graph[v]) for v in graph)


def dominates_the_linked(graph, rows):
    return all(rows & set(graph[v]) for v in graph if graph[v])


def check(seed, case, checker, feasible, cost, **options):
    answers = subsets(len(case.start))
    sets = [set(np.flatnonzero(mask).tolist()) for mask in answers]
    costs = [cost(rows) if feasible(rows) else None for rows in sets]
    best = min((cost for cost in costs if cost is not None), default=np.inf)
    assert_verdicts(seed, builder(case), checker, answers, [cost == best for cost in costs], **options)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("checker", "feasible", "sign", "options"),
    [
        (verify.independent_set, is_independent, -1, {}),
        (verify.dominating_set, nx.is_dominating_set, 1, {}),
        (verify.connected_dominating_set, dominates_connectedly, 1, {}),
        (verify.total_dominating_set, dominates_totally, 1, {}),
        (verify.total_dominating_set, dominates_the_linked, 1, {"skip_isolated": True}),
    ],
)
def test_packing_and_domination(checker, feasible, sign, options, seed):
    case = small_case(seed)
    graph = case.graph()
    check(seed, case, checker, lambda rows: feasible(graph, rows), lambda rows: sign * len(rows), **options)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("target", [None, (2, 5), (3, 3), (2.5, 4.5)])
def test_cover(target, seed):
    case = small_case(seed, n=5)
    needs = [rows for rows in case.needs(target).values() if rows or target]
    check(seed, case, verify.cover, lambda rows: all(rows & need for need in needs), len, target=target)


@pytest.mark.parametrize("seed", SEEDS)
def test_clique(seed):
    case = small_case(seed)
    graph = case.graph()
    check(
        seed,
        case,
        verify.clique,
        lambda rows: is_clique(graph, rows),
        lambda rows: -case.weight[list(rows)].sum(),
    )


def test_a_clique_that_is_lighter_by_less_than_floats_can_add_is_rejected():
    rows = Intervals([0, 0, 5, 5], [1, 1, 6, 6], weight=[1e20, 1.0, 1e20, 2.0])
    assert "no clique is heavier" in verify.clique(rows, [False, False, True, True])
    with pytest.raises(verify.WrongAnswer, match="not optimal"):
        verify.clique(rows, [True, True, False, False])


def test_total_domination_needs_triples():
    # Taking pairs, and patching greedily, gives the six rows; five are enough.
    ends = [(2, 3), (1, 5), (4, 7), (6, 10), (9, 11), (8, 13), (12, 15), (14, 17), (16, 19), (18, 20)]
    rows = Intervals(*np.array(ends).T, closed=True)
    assert verify.total_dominating_set(rows, np.isin(range(10), [1, 2, 3, 7, 8])).endswith("takes 5.")
    with pytest.raises(verify.WrongAnswer, match="it has 6 where the best has 5"):
        verify.total_dominating_set(rows, np.isin(range(10), [1, 2, 5, 6, 7, 8]))


def test_a_witness_from_a_faulty_solver_proves_nothing(monkeypatch):
    rows, short = Intervals([0, 1, 4], [2, 5, 6]), np.array([False, True, False])
    monkeypatch.setattr("cgm.interval.independent_set", lambda _: np.array([True, False, False]))
    with pytest.raises(verify.WrongAnswer):
        verify.independent_set(rows, [True, False, False])
    monkeypatch.setattr("cgm.interval.dominating_set", lambda _: ~short)
    with pytest.raises(verify.WrongAnswer):
        verify.dominating_set(rows, ~short)


@pytest.mark.parametrize("answer", [[True, False], [1, 0, 1], [[True], [False], [True]], None])
def test_an_answer_of_the_wrong_form_is_rejected(answer):
    with pytest.raises(verify.WrongAnswer, match="needs 3 booleans"):
        verify.independent_set(Intervals([0, 1, 4], [2, 5, 6]), answer)


def test_the_row_at_fault_is_named():
    with pytest.raises(verify.WrongAnswer, match="row 0: this row is not chosen and meets no chosen row"):
        verify.dominating_set(Intervals([9, 0, 1], [10, 2, 3]), [False, True, False])
