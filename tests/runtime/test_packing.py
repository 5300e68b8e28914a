"""Packed rows come back as they were, and sort as their leading fields do."""

import random
from itertools import pairwise

import numpy as np
import pytest

from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Field, Packing
from cgm.runtime.runs.merge import merged


def random_columns(rng, rows):
    def column():
        bits = rng.choice([0, 1, 5, 31, 32, 33, 62, 63, 64])
        low = rng.choice([-(2**63), 2**63 - 2**bits, rng.randint(-(2**63), 2**63 - 2**bits)])
        values = [
            low,
            low + 2**bits - 1,
            *(low + rng.getrandbits(bits) for _ in range(rng.choice([2, rows]))),
        ]
        return np.array(values[:2] + rng.choices(values, k=rows - 2))

    narrow = np.array(rng.choices([0, 3, rng.choice([4, 2**31 - 1])], k=rows), np.int32)
    return [narrow] * rng.randint(0, 1) + [column() for _ in range(rng.randint(2, 3))]


@pytest.mark.parametrize("seed", range(150))
def test_runs_of_packed_rows_merge_into_sorted_order_and_lead_back(seed):
    rng = random.Random(seed)
    columns, keys = random_columns(rng, 90), rng.choice([1, 2])
    fields = [Field.of(column).widened() if seed % 2 else Field.of(column) for column in columns]
    packing, cuts = Packing(fields, keys), [0, *sorted(rng.choices(range(91), k=rng.randint(0, 6))), 90]
    runs = [packing.pack([column[a:b] for column in columns]) for a, b in pairwise(cuts)]
    orders = [WordOrder(run, packing.key_bounds(), leads_back=True) for run in runs]

    rows, places = [], [np.full(len(run[0]), -1) for run in runs]
    for window in merged(runs, packing, rng.choice([1, 9, 1000]), leads_back=True):
        window.deal(len(rows) + np.arange(len(window.words[0])), places)
        rows += zip(*(column.tolist() for column in packing.unpack(window.words)))
    given = [*zip(*(column.tolist() for column in columns))]
    assert [row[:keys] for row in rows] == sorted(row[:keys] for row in given)
    assert [rows[place] for order, run in zip(orders, places) for place in order.back(run)] == given


def test_repacked_rows_keep_their_values_and_take_their_groups_codes():
    in_one_word = 0
    for seed in range(400):
        rng = random.Random(seed)
        lows = [rng.choice([0, -5, 2**40, -(2**63), 2**63 - 2**34]) for _ in range(rng.randint(2, 3))]
        widths = rng.choices([0, 1, 9, 17, 33], k=len(lows))
        others = [
            np.array([low + rng.getrandbits(bits) for _ in range(50)]) for low, bits in zip(lows, widths)
        ]
        codes = np.array(rng.sample(range(rng.choice([40, 2**31])), 40), np.int32)
        group = np.array(rng.choices(range(rng.choice([0, 19]), rng.choice([20, 40])), k=50), np.int32)
        old, new = (
            Packing(
                [Field.of(c).widened() if rng.random() < 0.5 else Field.of(c) for c in (first, *others)], 2
            )
            for first in (group, codes)
        )
        found = new.unpack(old.repack(old.pack([group, *others]), new, codes))
        assert [c.tolist() for c in found] == [c.tolist() for c in (codes[group], *others)], seed
        in_one_word += old.row_bytes == new.row_bytes == 8
    assert 100 < in_one_word < 300
