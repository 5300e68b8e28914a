"""Each checker of the everyday questions rejects a spoiled answer, and takes any best one."""

import random
from itertools import product

import numpy as np
import pytest

from cgm import Intervals, interval, verify
from tests.questions import oracles

ROWS = Intervals([0, 3, 9, 20, 21], [5, 9, 12, 26, 22], weight=[1, 2, 3, 4, 5])
OTHER = Intervals([4, 21], [10, 30])
COLUMNS = {name: ([5, 1, 2, 7, 3], name) for name in ("sum", "min", "mean", "last", "list", "distinct")}


def spoiled(columns):
    """With one value changed, in turn; and without the last row."""
    for number, column in enumerate(columns):
        for row in range(0 if column is None else len(column)):
            changed = column.copy()
            changed[row] = not column[row] if column.dtype == bool else column[row] + type(column[row])(1)
            yield [*columns[:number], changed, *columns[number + 1 :]]
    yield [None if column is None else column[:-1] for column in columns]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("depth", {}),
        ("depth_bins", {"size": 10}),
        ("depth_histogram", {}),
        ("gaps", {"target": (-2, 30)}),
        ("degree", {}),
        ("degree", {"other": OTHER}),
        ("overlapping", {"other": OTHER, "invert": True}),
        ("edges", {}),
        ("edges", {"other": OTHER}),
        ("sort", {}),
    ],
)
def test_a_spoiled_answer_is_rejected(name, options):
    answer = getattr(interval, name)(ROWS, **options)
    rebuilt = getattr(answer, "_make", tuple) if isinstance(answer, tuple) else lambda columns: columns[0]
    for columns in spoiled(answer if isinstance(answer, tuple) else [answer]):
        with pytest.raises(verify.WrongAnswer):
            getattr(verify, name)(ROWS, rebuilt(columns), **options)


def test_bins_of_another_grid_are_rejected():
    shifted = interval.depth_bins(Intervals(ROWS.start + 1, ROWS.end + 1, weight=ROWS.weight), 10)
    for bins in interval.depth_bins(ROWS, 5), shifted._replace(start=shifted.start - 1, end=shifted.end - 1):
        with pytest.raises(verify.WrongAnswer, match="wrong size"):
            verify.depth_bins(ROWS, bins, 10)


def test_rows_out_of_order_are_rejected():
    graph = Intervals([0, 0, 0, 1], [5, 5, 6, 2], group=["b", "b", "b", "a"])
    for places in [2, 1, 3, 0], [1, 3, 2, 0], [0, 1, 2, 3]:
        with pytest.raises(verify.WrongAnswer, match="belongs before"):
            verify.sort(graph, places)


def test_a_spoiled_aggregate_is_rejected():
    spans, found = interval.aggregate(ROWS, COLUMNS)
    for columns in spoiled([*found.values()]):
        with pytest.raises(verify.WrongAnswer):
            verify.aggregate(ROWS, (spans, dict(zip(found, columns))), COLUMNS)


def test_exactly_the_best_schedules_pass():
    cases = (oracles.Case(random.Random(seed), "narrow", [None]) for seed in range(60))
    for case in [case for case in cases if len(case.rows) == 5]:
        graph = Intervals(case.start, case.end, weight=case.weight, closed=case.closed)
        cliques, best, most = (
            np.array(oracles.cliques(case)),
            oracles.heaviest(case),
            oracles.most_on_tracks(case, 2),
        )
        for chosen in map(np.array, product([False, True], repeat=5)):
            deepest = cliques[:, chosen].sum(axis=1).max()
            weight = sum(case.rows[row].weight for row in np.flatnonzero(chosen))
            assert passes(verify.heaviest_independent_set, graph, chosen) == (deepest <= 1 and weight == best)
            assert passes(verify.most_on_tracks, graph, chosen, 2) == (deepest <= 2 and chosen.sum() == most)


def passes(checker, *arguments):
    try:
        return bool(checker(*arguments))
    except verify.WrongAnswer:
        return False
