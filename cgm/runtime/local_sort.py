"""A stable sort on one rank, in two levels so that every pass has good memory locality.

Keys are scattered into buckets by their leading bits, and each bucket is sorted within the cache. Other
arrays follow the same two steps. NumPy alone can do neither: it has no fast stable sort of wide integers, and
one large permutation misses the cache at every item. Nearly sorted keys, such as the ends of sorted rows,
need only an insertion sort, and their permutation is already cache-friendly.
"""

from collections.abc import Sequence

import numpy as np

from cgm.errors import Error
from cgm.runtime import route_kernels, sort_kernels
from cgm.runtime.blocks import expect_length
from cgm.runtime.piles import collect, deal
from cgm.runtime.transport import Array
from cgm.runtime.words import Bounds, Words, is_words, look_up, words

_TRIED_KEYS = 1024
_BUCKET_BITS = 14  # log2 of the target bucket size, for evenly spread keys
_MOST_BUCKET_BITS = 10  # scattering into more buckets would overflow the cache


class InBuckets:
    """A copy of some int64 keys, scattered by their leading bits: the first level of the sort.

    Args:
        is_followed: whether other arrays will be put in the same order.
    """

    def __init__(self, keys: Array, bounds: Bounds = None, is_followed: bool = True) -> None:
        _check_count(keys)
        low, high = bounds or (int(keys.min()), int(keys.max()))
        bits = min(max(len(keys).bit_length() - _BUCKET_BITS, 1), _MOST_BUCKET_BITS)
        shift = max((high - low).bit_length() - bits, 0)
        self.numbers = np.empty(len(keys) * is_followed, np.uint16)
        counts = np.zeros(((high - low) >> shift) + 1, np.int64)
        sort_kernels.count_buckets(words(keys), low % 2**64, shift, self.numbers, counts)
        self.keys, self.ends, self._largest = np.empty_like(keys), np.cumsum(counts), counts.max()
        sort_kernels.deal_keys(words(keys), low % 2**64, shift, self.ends - counts, words(self.keys))

    def sort(self) -> Array:
        """Sort each bucket in place. If the keys are followed, return where each one was."""
        order = np.empty(len(self.numbers), np.uint32)
        spares = np.empty(self._largest, np.int64), np.empty(self._largest, np.uint32)
        sort_kernels.sort_buckets(self.keys, self.ends, order, *spares)
        return order


class LocalOrder:
    """The permutation that sorts some int64 keys. The attribute `keys` has them in sorted order.

    A caller that puts them `InBuckets` itself skips the insertion sort, and can free its own copy first.
    """

    def __init__(self, keys: Array | InBuckets) -> None:
        if not isinstance(keys, InBuckets):
            _check_count(keys)
            if begins_nearly_sorted(keys) and self._sort_by_insertion(keys):
                self._is_dealt = False
                return
            keys = InBuckets(keys)
        self._is_dealt, self._buckets, self._ends = True, keys.numbers, keys.ends
        self.keys, self._order = keys.keys, keys.sort()

    def _sort_by_insertion(self, keys: Array) -> bool:
        ordered, order = np.empty_like(keys), np.empty(len(keys), np.uint32)
        is_sorted = bool(sort_kernels.insert_all(keys, ordered, order))
        if is_sorted:
            self.keys, self._order = ordered, order
        return is_sorted

    # Both rebind `values` at each stage, so that the previous array is freed.

    def forward(self, values: Array) -> Array:
        """Put values that line up with the unsorted keys into sorted order."""
        expect_length(values, len(self._order))
        values = self._dealt(values) if self._is_dealt else np.ascontiguousarray(values)
        return look_up(values, self._order) if is_words(values) else values[self._order]

    def back(self, values: Array) -> Array:
        """The inverse of `forward`."""
        expect_length(values, len(self._order))
        placed = np.empty(values.shape, values.dtype)
        if is_words(values):
            route_kernels.put(words(values), self._order, words(placed))
        else:
            placed[self._order] = values
        del values
        return collect(self._buckets, np.split(placed, self._ends[:-1])) if self._is_dealt else placed

    def _dealt(self, values: Array) -> Array:
        dealt = np.empty(values.shape, values.dtype)
        deal(values, self._buckets, np.split(dealt, self._ends[:-1]))
        return dealt


class WordOrder:
    """Sorts `columns` stably by the first of them, which are int64 and have the given `bounds`.

    It replaces the columns in that list, to free them, and may overwrite those that are writeable.
    """

    def __init__(self, columns: Words, bounds: Sequence[Bounds], leads_back: bool) -> None:
        self._orders: list[LocalOrder] = []
        if len(columns) == 1 and not leads_back:
            columns[0] = sorted_keys(columns[0], bounds[0])
            return
        for key in reversed(range(len(bounds))):
            keys = (
                columns[key] if begins_nearly_sorted(columns[key]) else InBuckets(columns[key], bounds[key])
            )
            columns[key] = columns[key][:0].copy()
            order = LocalOrder(keys)
            del keys
            for word in range(len(columns)):
                columns[word] = order.keys if word == key else order.forward(columns[word])
            del order.keys
            self._orders += [order] * leads_back

    def forward(self, values: Array) -> Array:
        """Put values that line up with the unsorted rows into sorted order, if it `leads_back`."""
        held = [values]
        del values
        for order in self._orders:
            held.append(order.forward(held.pop()))
        return held[0]

    def back(self, values: Array) -> Array:
        """The inverse of `forward`."""
        held = [values]
        del values
        for order in reversed(self._orders):
            held.append(order.back(held.pop()))
        return held[0]


def begins_nearly_sorted(keys: Array) -> bool:
    """Tries only a few keys, since full-size arrays that are allocated in vain fragment the heap."""
    tried = keys[:_TRIED_KEYS]
    return bool(sort_kernels.insert_all(tried, np.empty_like(tried), np.empty(len(tried), np.uint32)))


def sorted_keys(keys: Array, bounds: Bounds = None) -> Array:
    """The keys in order, if no other array must follow them. It may overwrite keys that are writeable."""
    if sort_kernels.NUMPY_IS_FASTER or len(keys) < 1 << _BUCKET_BITS:
        keys = keys if keys.flags.writeable else keys.copy()
        keys.sort()
        return keys
    scattered = InBuckets(keys, bounds, is_followed=False)
    scattered.sort()
    return scattered.keys


def _check_count(keys: Array) -> None:
    if len(keys) >= 1 << 32:
        raise Error("one rank sorts fewer than 2^32 items; use more ranks")
