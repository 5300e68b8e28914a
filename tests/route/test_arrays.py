"""Sorted arrays skip sorting, and every answer stays what it is without that."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import cgm
from cgm.interval.exact_sums import Digits
from cgm.runtime import Blocks, sizes, world
from cgm.runtime.local_sort import LocalOrder
from tests.route.support import by_scans, sorted_rows
from tests.support import on_ranks

NEEDING_OPTIONS = {"aggregate", "depth_bins", "most_on_tracks", "total_dominating_set"}
QUESTIONS = [name for name in cgm.interval.__all__ if name.islower() and name not in NEEDING_OPTIONS]


def whole(comm, answer):
    if isinstance(answer, tuple):
        return [whole(comm, part) for part in answer]
    return (answer.dtype, comm.concatenate(answer).tolist()) if isinstance(answer, np.ndarray) else answer


@pytest.mark.parametrize("seed", range(25))
def test_every_answer_is_unchanged(monkeypatch, seed):
    monkeypatch.setattr(sizes, "PART_ROWS", 3)
    rng = random.Random(seed)
    group, start, end = map(np.array, zip(*sorted_rows(rng)))
    weight, closed, ranks = start % 4, rng.random() < 0.5, rng.randint(1, 6)
    cuts = [0, *sorted(rng.randint(0, len(start)) for _ in range(ranks - 1)), len(start)]

    def answers(comm):
        own = slice(cuts[comm.rank], cuts[comm.rank + 1])
        graph = cgm.Intervals(
            start[own], end[own], group=group[own], weight=weight[own], closed=closed, comm=comm
        )
        return graph.in_order, [whole(comm, getattr(cgm.interval, name)(graph)) for name in QUESTIONS]

    in_order, found = on_ranks(ranks, answers)[0]
    with by_scans():
        assert in_order and found == on_ranks(ranks, answers)[0][1]


@pytest.mark.parametrize(
    ("question", "sorts"), [("components", 0), ("merge", 0), ("maximal_cliques", 0), ("group_cliques", 1)]
)
def test_needless_sorts_are_left_out(question, sorts):
    def count(comm):
        start = np.arange(100) + 100 * comm.rank
        getattr(cgm.interval, question)(cgm.Intervals(start, start + start % 3, comm=comm))
        return sum(entry.name in ("sort: keys", "runs: rows") for entry in comm.trace)

    assert on_ranks(3, count) == [sorts] * 3


def test_ranks_that_are_each_sorted_are_not_taken_for_sorted():
    labels = on_ranks(
        2, lambda comm: cgm.interval.components(cgm.Intervals([0, 5], [1, 6], comm=comm)).tolist()
    )
    assert labels == [[0, 1], [0, 1]]


@pytest.mark.parametrize("scatter", [0, 3, 60, 5000])
def test_nearly_sorted_keys_are_sorted_stably(scatter):
    keys = np.arange(5000) // 2 + np.random.default_rng(scatter).integers(0, scatter + 1, 5000)
    order = LocalOrder(keys)
    assert order.forward(np.arange(5000)).tolist() == np.argsort(keys, kind="stable").tolist()
    assert order.back(order.keys).tolist() == keys.tolist()


@pytest.mark.parametrize("rows", [10, 10**6, 10**12])
def test_a_sum_of_floats_is_rounded_once_whatever_the_number_of_rows(rows):
    rng = random.Random(rows)
    for _ in range(300):
        weights = np.array(
            [math.ldexp(rng.choice([1, 3, rng.random()]), rng.randint(-60, 60)) for _ in range(6)]
        )
        digits = Digits(Blocks.even(world(), rows), weights)
        sums = digits.carry([digit.sum(keepdims=True) for digit in digits.split(weights)])
        assert digits.join(sums).tolist() == [math.fsum(weights)]
        assert digits.exactly([int(digit[0]) for digit in sums]) == sum(map(Fraction, weights)) * 2**1074
