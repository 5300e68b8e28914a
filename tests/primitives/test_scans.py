"""Broadcast, reduction, scans and compaction against loops."""

import operator
from functools import reduce as fold

import numpy as np
import pytest

from pram.machine import ProgramError
from pram.primitives import (
    broadcast,
    compact,
    first_max,
    first_min,
    indices_of,
    reduce,
    scan,
    segmented_broadcast,
)
from tests.machine.programs import run

CASES = pytest.mark.parametrize(("n", "ranks"), [(n, 1) for n in (0, 1, 2, 3, 8, 77)] + [(2, 3), (77, 3)])
OPERATIONS = {"sum": (operator.add, 0), "min": (min, 2**63 - 1), "max": (max, -(2**63))}


def scan_by_loop(values, op, identity, heads, exclusive, reverse):
    result, total = [None] * len(values), identity
    for i in reversed(range(len(values))) if reverse else range(len(values)):
        before = identity if heads[i] else total
        total = op(before, values[i])
        result[i] = before if exclusive else total
    return result


def compose(f, g):
    """Apply x -> a x + b and then g: associative, and not commutative."""
    return f[0] * g[0] % 101, (f[1] * g[0] + g[1]) % 101


@CASES
@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("segmented", [False, True])
def test_scans(n, ranks, exclusive, reverse, segmented):
    rng = np.random.default_rng(n)
    a, b, heads = rng.integers(-50, 50, n), rng.integers(1, 101, n), (rng.random(n) < 0.2) & segmented

    def program(_machine, a, b, heads):
        options = {"heads": heads if segmented else None, "exclusive": exclusive, "reverse": reverse}
        composed = scan((b, b), compose, identity=(1, 0), **options)
        return composed, *(scan(a, name, **options) for name in OPERATIONS)

    composed, *found = run(program, a, b, heads, ranks=ranks)
    assert found == [scan_by_loop(a, *pair, heads, exclusive, reverse) for pair in OPERATIONS.values()]
    assert list(zip(*composed)) == scan_by_loop(list(zip(b, b)), compose, (1, 0), heads, exclusive, reverse)


@CASES
def test_reduce(n, ranks):
    a = np.random.default_rng(n).integers(1, 101, n)
    composed, *found = run(
        lambda _, a: (reduce((a, a), compose, identity=(1, 0)), *(reduce(a, name) for name in OPERATIONS)),
        a,
        ranks=ranks,
    )
    assert found == [fold(op, a.tolist(), identity) for op, identity in OPERATIONS.values()]
    assert composed == fold(compose, zip(a, a), (1, 0))


@CASES
def test_broadcasts_and_compaction(n, ranks):
    rng = np.random.default_rng(n)
    a, keep = rng.random(n), rng.random(n) < 0.3

    def program(_machine, a, keep, source):
        return broadcast(source, n, 1), segmented_broadcast(a, keep), compact((a, a), keep), indices_of(keep)

    copies, spread, kept, indices = run(program, a, keep, [5, 6, 7], ranks=ranks)
    assert copies == [6] * n
    assert spread == a[np.maximum.accumulate(np.arange(n) * keep)].tolist()
    assert kept == (a[keep].tolist(),) * 2
    assert indices == np.flatnonzero(keep).tolist()


def test_extremes_carry_their_first_owner():
    a = [2, 5, 5, 1, 7, 1]
    found = run(lambda _, a, i: (scan((a, i), first_max)[1], scan((a, i), first_min)[1]), a, range(6))
    assert found == ([0, 1, 1, 1, 4, 4], [0, 0, 0, 3, 3, 3])


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8])
def test_sums_of_narrow_words_do_not_wrap(dtype):
    assert run(lambda _, a: (scan(a), reduce(a)), np.ones(300, dtype)) == (list(range(1, 301)), 300)


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (lambda _, a, b: scan(a, "mean"), "unknown operation"),
        (lambda _, a, b: scan(a, operator.mul, exclusive=True), "identity"),
        (lambda _, a, b: scan(a, heads=b), "same length"),
        (lambda _, a, b: compact(a, b), "same length"),
    ],
)
def test_misuse(program, cause):
    with pytest.raises(ProgramError, match=cause):
        run(program, [1, 2, 3], [1, 0])
