"""Sorting, merging and nearest smaller values against NumPy and brute force."""

import itertools

import numpy as np
import pytest

from pram.machine import ProgramError
from pram.primitives import merge, nearest_smaller, sort
from tests.machine.programs import run


@pytest.mark.parametrize(("n", "ranks"), [(n, 1) for n in (0, 1, 2, 3, 16, 17, 1000)] + [(2, 3), (100, 3)])
def test_sort_is_stable_and_compares_field_by_field(n, ranks):
    rng = np.random.default_rng(n)
    a, b = rng.integers(-3, 3, n), rng.integers(0, 4, n) / 2
    (keys, order), (_, by_both) = run(lambda _, a, b: (sort(a), sort((a, b))), a, b, ranks=ranks)
    assert (keys, order) == (sorted(a), np.argsort(a, kind="stable").tolist())
    assert by_both == np.lexsort((b, a)).tolist()


def check_merge(first, second, ranks=1):
    first, second = np.sort(first), np.sort(second)
    both = np.concatenate([first, second])
    found = run(lambda _, a, b: merge(a, b), first, second, ranks=ranks)
    assert found == (sorted(both), np.argsort(both, kind="stable").tolist())


def test_merge_widens_to_the_type_of_the_second_array():
    check_merge(np.array([1, 7], np.int32), [5, 2**32 + 2])
    check_merge(np.array([1, 7], np.float32), [0.1, 1e300])


@pytest.mark.parametrize("ranks", [1, 3])
def test_merge_of_signed_with_unsigned_is_right_or_refused(ranks):
    def merged(first, second):
        return run(lambda _, a, b: merge(a, b), first, second, ranks=ranks)[0]

    signed, unsigned = np.array([-1, 7], np.int32), np.array([5, 2**63 - 1], np.uint64)
    assert merged(signed, unsigned) == [-1, 5, 7, 2**63 - 1]
    assert merged(unsigned + 1, abs(signed)) == [1, 6, 7, 2**63]
    for first, second, value in (signed, unsigned + 1, 2**63), (unsigned, signed, -1):
        with pytest.raises(ProgramError, match=f"holds {value}, which does not fit"):
            merged(first, second)


@pytest.mark.parametrize("lengths", list(itertools.product([0, 1, 2, 7, 300], repeat=2)))
def test_merge(lengths):
    rng = np.random.default_rng(lengths)
    # Interleaved, tied, one inside a gap of the other, and one before the other.
    for ranges in ([(0, 999)] * 2, [(0, 3)] * 2, [(0, 999), (500, 503)], [(50, 99), (0, 9)]):
        check_merge(*(rng.integers(*bounds, n) for bounds, n in zip(ranges, lengths)))


def test_merge_on_ranks():
    rng = np.random.default_rng(0)
    check_merge(rng.random(90), rng.random(40) / 9, ranks=3)


def by_stack(values):
    match, stack = [-1] * len(values), []
    for i, value in enumerate(values):
        while stack and values[stack[-1]] > value:
            match[stack.pop()] = i
        stack.append(i)
    return match


def shapes(n):
    rng, i = np.random.default_rng(n), np.arange(n)
    yield from (rng.permutation(n), rng.integers(0, 3, n), rng.integers(-1, 2, n).cumsum(), 0 * i, i, -i)
    yield np.minimum(2 * i, 2 * (n - i) - 1)  # a tent: every match crosses the middle
    yield np.where(i == n - 1, -1, i)  # one match for all
    yield i % 37 - i // 37
    yield rng.choice([-np.inf, 0.5, np.inf], n)
    yield np.uint64(2**64 - 1) - rng.integers(0, 2, n).astype(np.uint64)


@pytest.mark.parametrize("model", ["erew", "crcw"])
@pytest.mark.parametrize("n", [0, 1, 2, 3, 5, 9, 33, 130, 2500])
def test_nearest_smaller(model, n):
    for values in shapes(n):
        assert run(lambda _, a: nearest_smaller(a), values, model=model) == by_stack(values.tolist())


@pytest.mark.parametrize("model", ["erew", "crew", "crcw", "crcw-sum", "crcw-arbitrary"])
def test_nearest_smaller_on_ranks_and_to_the_left(model):
    values = np.random.default_rng(4).integers(-2, 3, 60).cumsum()
    expected = [max((j for j in range(i) if values[j] < values[i]), default=-1) for i in range(60)]
    assert run(lambda _, a: nearest_smaller(a, reverse=True), values, model=model, ranks=3) == expected
