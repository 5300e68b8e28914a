"""Scatter items into numbered piles, keeping their order, and gather them back. Pile numbers are uint16."""

from itertools import pairwise

import numpy as np

from cgm.runtime import route_kernels
from cgm.runtime.blocks import expect_length
from cgm.runtime.transport import Array
from cgm.runtime.words import is_words, words


def count_piles(numbers: Array, piles: int) -> Array:
    """How many items each pile gets."""
    counts = np.zeros(piles, np.int64)
    route_kernels.count_piles(numbers, counts)
    return counts


def split(values: Array, counts: Array) -> list[Array]:
    """Views of consecutive piles of these sizes. `np.split` takes several times as long for each."""
    return [values[start:stop] for start, stop in pairwise([0, *np.cumsum(counts).tolist()])]


def deal(values: Array, numbers: Array, piles: list[Array]) -> None:
    """Scatter the values into the piles, which must be contiguous and of the sizes from `count_piles`."""
    expect_length(values, len(numbers))
    if is_words(values):
        route_kernels.deal(words(values), numbers, addresses(piles))
    else:
        for pile, items in zip(piles, _items(numbers, piles)):
            pile[...] = values[items]


def collect(numbers: Array, piles: list[Array]) -> Array:
    """The inverse of `deal`."""
    values = np.empty((len(numbers), *piles[0].shape[1:]), piles[0].dtype)
    if is_words(values):
        route_kernels.collect(words(values), numbers, addresses(piles))
    else:
        for pile, items in zip(piles, _items(numbers, piles)):
            values[items] = pile
    return values


def addresses(piles: list[Array]) -> Array:
    """Where each contiguous array begins, for the compiled loops."""
    return np.array([pile.ctypes.data for pile in piles], np.uintp)


def _items(numbers: Array, piles: list[Array]) -> list[Array]:
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum([len(pile) for pile in piles])[:-1])
