"""The local sort, by radix and with NumPy's vector sort, whichever this processor would choose."""

import numpy as np
import pytest

from cgm.runtime import Blocks, sort_kernels
from cgm.runtime.local_sort import LocalOrder, sorted_keys
from cgm.runtime.sample_sort import sort_words
from tests.support import on_ranks, share

RANGES = [(0, 1), (0, 50), (-(2**20), 2**20), (-(2**45), -(2**44)), (0, 2**50), (2**63 - 2**40, 2**63 - 1)]
# Around these widths a bucket's keys no longer leave room for their positions.
RANGES += [(0, 2**bits) for bits in range(48, 56)] + [(-(2**63), 2**63 - 1)]


@pytest.fixture(autouse=True, params=[False, True], ids=["radix", "numpy"])
def method(request, monkeypatch):
    monkeypatch.setattr(sort_kernels, "NUMPY_IS_FASTER", request.param)


def drawn(low, high, count):
    rng = np.random.default_rng(count)
    return rng.choice(rng.integers(low, high, count // 2 + 1), count)


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_the_order_is_stable(low, high):
    for count in 0, 1, 700, 2048, 40_000:
        keys = drawn(low, high, count)
        order, wanted = LocalOrder(keys.copy()), np.argsort(keys, kind="stable")
        assert np.array_equal(order.forward(np.arange(count)), wanted)
        assert np.array_equal(order.keys, keys[wanted]) and np.array_equal(order.back(order.keys), keys)


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_read_only_keys_are_sorted_in_a_copy(low, high):
    for count in 0, 1, 3000:
        keys = drawn(low, high, count)
        keys.flags.writeable = False
        assert sorted_keys(keys).tolist() == sorted_keys(keys.copy()).tolist() == sorted(keys.tolist())
        assert np.array_equal(keys, drawn(low, high, count))


@pytest.mark.parametrize("leads_back", [False, True])
@pytest.mark.parametrize("spreads", [[2**20], [2**62], [5, 2**62], [2**40, 3, 2]])
def test_words_are_sorted_stably_in_buckets_that_span_the_ranks(spreads, leads_back):
    table = [drawn(-spread, spread, 100_000 + word)[:100_000] for word, spread in enumerate(spreads)]
    wanted = np.lexsort(table[::-1])

    def program(comm):
        blocks, words = Blocks.even(comm, 100_000), [share(comm, column).copy() for column in table]
        moves = sort_words(blocks, words, [None] * len(words), leads_back)
        assert len(words[0]) < 1.05 * blocks.count
        assert all(np.array_equal(comm.concatenate(a), b[wanted]) for a, b in zip(words, table, strict=True))
        if leads_back:
            assert np.array_equal(comm.concatenate(moves.forward(blocks.indices())), wanted)

    on_ranks(3, program)
