"""The aggregates count-distinct and weighted-mean, against fractions and sets."""

import random
from fractions import Fraction

import numpy as np
import pytest

from cgm import Intervals, interval, verify
from cgm.errors import WrongAnswer
from tests.route.support import solved
from tests.support import on_ranks, share

VALUES = {
    "integers": [0, 3, -7, 12],
    "huge": [2**62, -(2**62) + 1, 5],
    "decimals": [0.1, 0.2, -3.125, np.nan],
    "binary": [1e-30, 1 / 3, -1e30, 0.0, np.nan],
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("unit", [1, 2**54, 0.125])
@pytest.mark.parametrize("kind", VALUES)
def test_a_weighted_mean_is_rounded_once(ranks, unit, kind):
    rng = random.Random(kind)
    rows = [(rng.randrange(9), rng.choice([0, 1, 5, 30]), rng.choice(VALUES[kind])) for _ in range(40)]
    rows += [(9, 0, VALUES[kind][0])]
    place, length, values = map(np.array, zip(*rows))
    exact = (lambda value: Fraction(str(value))) if kind == "decimals" else Fraction
    means = []
    for at in sorted({*place.tolist()}):
        own = [(size, exact(value)) for where, size, value in rows if where == at and value == value]
        total = sum(size for size, _ in own)
        means.append(float(sum(size * value for size, value in own) / total) if total else np.nan)

    def work(comm):
        start, end = (share(comm, side * unit) for side in (40 * place, 40 * place + length))
        graph, asked = Intervals(start, end, comm=comm), {"mean": (share(comm, values), "weighted-mean")}
        verify.aggregate(graph, found := interval.aggregate(graph, asked), asked)
        return found[1]["mean"]

    np.testing.assert_array_equal(np.concatenate(on_ranks(ranks, work)), means)


@pytest.mark.parametrize("ranks", [1, 3])
def test_from_a_log(tmp_path, ranks):
    rows = [
        ("08:00", "11:00", 1, "a"),
        ("08:30", "09:30", 5, "b"),
        ("09:00", "09:10", "", "a"),
        ("09:00", "09:00", 9, ""),
        ("12:00", "13:00", "", "."),
    ]
    text = "".join(f"2026-03-02 {start},2026-03-02 {end},{load},{who}\n" for start, end, load, who in rows)
    (source := tmp_path / "a.csv").write_text("start,end,load,who\n" + text)
    for more in "", "--verify":
        result = solved(
            f"merge {more} --aggregate load:weighted-mean,who:count-distinct", source, ranks, batch_rows=2
        )[1]
        found = [line.split(",")[3:] for line in result.decode().splitlines()]
        assert found == [["load_weighted-mean", "who_count-distinct"], ["2", "2"], ["", "0"]]


@pytest.mark.parametrize(("operation", "wrong"), [("weighted-mean", 3.0), ("count-distinct", 1)])
def test_the_checker_refuses_a_wrong_value(operation, wrong):
    graph = Intervals([0, 0], [1, 3])
    with pytest.raises(WrongAnswer):
        verify.aggregate(graph, (interval.merge(graph), {"x": [wrong]}), {"x": ([1, 5], operation)})
