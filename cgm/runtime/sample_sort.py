"""Sample sort: sample, split, exchange, and then sort once."""

import numpy as np

from cgm.runtime.blocks import Blocks, expect_length
from cgm.runtime.buckets import Buckets
from cgm.runtime.comm import Comm
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.route import Route
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, scrambled, to_ordered

_FEWEST_SAMPLES_A_RANK = 32
_SENT_SAMPLES_A_RANK = 256
_DRAWN_FOR_EACH_SENT = 16
_KEY_BITS = 63
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Sorted:
    """The result of `sort`: the sorted keys, and the permutation between their original and sorted order.

    Attributes:
        keys: this rank's block of the sorted keys.
        blocks: the layout of the sorted keys.
    """

    def __init__(self, route: Route, order: LocalOrder, dtype: np.dtype, exact: bool) -> None:
        self._route, self._order = route, order
        self._arrived = Blocks.of(route.comm, route.count)
        self.blocks = Blocks.even(route.comm, self._arrived.total) if exact else self._arrived
        self.keys = self._arrived.move(from_ordered(order.keys, dtype), self.blocks)
        del order.keys

    # Each stage gets the only reference to the previous array, so that it can free it.

    def forward(self, values: Array) -> Array:
        """Permute values from the order of the unsorted keys into sorted order."""
        held = [values]
        del values
        return self._arrived.move(
            self._order.forward(self._route.send(held.pop(), "sort: values")), self.blocks
        )

    def back(self, values: Array) -> Array:
        """Permute values from sorted order back to the keys' original ranks and positions."""
        held = [self.blocks.move(values, self._arrived)]
        del values
        return self._route.reply(self._order.back(held.pop()), "sort: answers")


def sort(comm: Comm, keys: Array, exact: bool = False, *, blocks: Blocks | None = None) -> Sorted:
    """Sort a distributed array of numbers or times. Equal keys keep their order.

    Takes five rounds. Each rank ends with close to n/p keys however the input was spread, even if all keys
    are equal.

    Args:
        comm: the ranks.
        keys: this rank's keys. They must not be NaN.
        exact: take one more round to make the block sizes differ by at most one (Ferreira et al., section
            5.1).
        blocks: the layout of the keys, if it is known and all ranks have one dtype. It saves one round.

    Examples:
        >>> from cgm.runtime import world
        >>> result = sort(world(), np.array([30, 10, 20]))
        >>> result.keys.tolist(), result.forward(np.array([0, 1, 2])).tolist()
        ([10, 20, 30], [1, 2, 0])
    """
    if blocks is None:
        keys, counts = comm._summaries(keys, len, "block sizes")
        blocks = Blocks(comm, np.cumsum([0, *counts]))
    dtype = keys.dtype
    keys = to_ordered(keys)
    expect_length(keys, blocks.count)
    buckets = Buckets(blocks, *_shared_sample(blocks, keys))
    route = buckets.route(keys)
    keys = route.send(keys, "sort: keys")
    return Sorted(route, buckets.order(keys, route.arrivals), dtype, exact)


def sort_rows(comm: Comm, *columns: Array) -> tuple[Array, ...]:
    """Sort the rows of a distributed table by its first column, then its second, and so on."""
    for key in reversed(range(len(columns))):
        result = sort(comm, columns[key])
        columns = tuple(result.keys if i == key else result.forward(c) for i, c in enumerate(columns))
    return columns


def sort_pairs(comm: Comm, first: Array, second: Array, bound: int) -> tuple[Array, Array]:
    """`sort_rows`, as int64, for numbers from 0 to below `bound`: a single sort if a pair fits one word."""
    bits = (bound - 1).bit_length()
    if 2 * bits > _KEY_BITS:
        first, second = sort_rows(comm, first.astype(np.int64), second.astype(np.int64))
        return first, second
    held = [np.left_shift(first, bits, dtype=np.int64)]
    held[0] |= second
    del first, second
    pairs = sort(comm, held.pop()).keys
    return pairs >> bits, np.bitwise_and(pairs, (1 << bits) - 1, out=pairs)


def _sample_indices(blocks: Blocks, count: int) -> Array:
    """This rank's ascending part of a sample of at most `count` global indices; none on one rank. Local.

    The indices are split into equal ranges, and one is drawn from each.
    """
    if blocks.comm.size == 1:
        return np.empty(0, np.int64)
    stretch = _stretch(blocks, count)
    numbers = np.arange(blocks.start // stretch, blocks.stop // stretch + 1)
    indices = numbers * stretch + scrambled(numbers) % stretch
    return indices[(blocks.start <= indices) & (indices < blocks.stop)]


def _shared_sample(blocks: Blocks, keys: Array) -> tuple[Array, Array]:
    """A sorted sample of (key, index), the same on every rank. One round.

    Only a few samples can be sent. So each rank draws many more and sends their quantiles, which are much
    closer to the input's quantiles than the same number of random keys would be.
    """
    comm = blocks.comm
    sent = _affordable(blocks, max(_SENT_SAMPLES_A_RANK, comm.size))
    drawn = _DRAWN_FOR_EACH_SENT * sent
    indices = _sample_indices(blocks, drawn)
    indices = LocalOrder(keys[indices - blocks.start]).forward(indices)

    # Each rank starts at a different offset; otherwise similar inputs would give the same quantiles.
    step = max(1.0, blocks.total / _stretch(blocks, drawn) / sent)
    phase = (0.5 + comm.rank * _GOLDEN_RATIO) % 1
    places = np.arange(phase * step, len(indices), step).astype(np.int64)
    indices = indices[places[places < len(indices)]]

    sample = comm.concatenate(np.stack([keys[indices - blocks.start], indices], axis=1), "sort: samples")
    order = LocalOrder(sample[:, 0].copy())
    return order.keys, order.forward(sample[:, 1])


def _affordable(blocks: Blocks, wanted_a_rank: int) -> int:
    """How many samples of two words one rank may receive: its share of words, and O(p) more."""
    size = blocks.comm.size
    return min(wanted_a_rank * size, blocks.total // size // 2 + _FEWEST_SAMPLES_A_RANK * size)


def _stretch(blocks: Blocks, count: int) -> int:
    return max(1, -(-blocks.total // count))
