"""Choose splitters from a sample of each rank's rows, and cut the runs at them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.packing import Packing
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words


class Splitter(NamedTuple):
    key: tuple[int, ...]
    share: float
    """The fraction of the rows with exactly this key that goes left, so that equal keys can be split."""


def choose_splitters(packing: Packing, sample: Words, stands_for: Array, ranks: int) -> list[Splitter]:
    """The splitters that cut a sorted sample into equal parts. Its row i represents `stands_for[i]` rows."""
    before = np.append(0, np.cumsum(stands_for))
    splitters = []
    for rank in range(1, ranks):
        wanted = before[-1] * rank / ranks
        key = packing.key_at(sample, int(before.searchsorted(wanted, "right")) - 1)
        low, high = before[[*_equal_range(packing, sample, key)]]
        splitters.append(Splitter(key, float((wanted - low) / (high - low))))
    return splitters


def cut(packing: Packing, run: Sequence[Stored], splitters: list[Splitter]) -> list[list[Stored]]:
    """A sorted run's part for each rank."""
    places = [0]
    for key, share in splitters:
        low, high = _equal_range(packing, run, key)
        places.append(low + round(share * (high - low)))
    return [[column[low:high] for column in run] for low, high in zip(places, [*places[1:], len(run[0])])]


def stable_cuts(
    comm: Comm, packing: Packing, runs: Sequence[Sequence[Stored]], splitters: list[Splitter]
) -> Array:
    """The bounds of each run's part for each rank, if equal keys are to keep their order. Two rounds."""
    with comm.agreeing():
        ranges = [[_equal_range(packing, run, key) for key, _ in splitters] for run in runs]
    low, high = np.array(ranges, np.int64).reshape(len(runs), len(splitters), 2).transpose(2, 0, 1)
    equal = np.array(comm.all_gather((high - low).sum(axis=0), "runs: ties"))
    to_left = np.rint(equal.sum(axis=0) * [share for _, share in splitters]).astype(np.int64)
    before = equal[: comm.rank].sum(axis=0) + np.cumsum(high - low, axis=0) - (high - low)
    lengths = np.array([len(run[0]) for run in runs], np.int64)
    return np.column_stack([0 * lengths, np.clip(low + to_left - before, low, high), lengths])


def _equal_range(packing: Packing, run: Sequence[Stored], key: tuple[int, ...]) -> tuple[int, int]:
    rows, key_at = range(len(run[0])), partial(packing.key_at, run)
    low = bisect_left(rows, key, key=key_at)
    is_there = low < len(rows) and key_at(low) == key
    return low, bisect_right(rows, key, low, key=key_at) if is_there else low
