"""Putting packed rows in order on one rank: by sorting them, or by merging sorted parts."""

import numpy as np

from cgm.runtime.local_sort import InBuckets, LocalOrder, sorted_keys
from cgm.runtime.runs import kernels
from cgm.runtime.runs.packing import Packing, Words
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up


class WordOrder:
    """Sorts `words` stably, with any further columns.

    It replaces the columns in that list, to free them, and may overwrite those that are writeable.
    """

    def __init__(self, words: Words, packing: Packing, leads_back: bool) -> None:
        self._orders: list[LocalOrder] = []
        if len(words) == 1 and not leads_back:
            words[0] = sorted_keys(words[0], *packing.bounds())
            return
        for key, bounds in reversed([*enumerate(packing.bounds()[: packing.key_words])]):
            scattered = InBuckets(words[key], bounds)
            words[key] = scattered.keys
            order = LocalOrder(scattered)
            for word in range(len(words)):
                words[word] = order.keys if word == key else order.forward(words[word])
            del order.keys, scattered
            self._orders += [order] * leads_back

    def forward(self, values: Array) -> Array:
        """The inverse of `back`."""
        for order in self._orders:
            values = order.forward(values)
        return values

    def back(self, values: Array) -> Array:
        """Permute values from sorted order back to the rows' original positions."""
        held = [values]
        del values
        for order in reversed(self._orders):
            held.append(order.back(held.pop()))
        return held[0]


class MergedOrder(LocalOrder):
    """The merged order of concatenated sorted parts. For up to a dozen, a merge tree beats a radix sort."""

    def __init__(self, parts: list[Array], is_followed: bool) -> None:
        self._is_dealt = False
        self.keys, order = _merged(parts, is_followed)
        assert order is not None
        self._order = order


def _merged(parts: list[Array], is_followed: bool) -> tuple[Array, Array | None]:
    if len(parts) == 1:
        return parts[0], None
    (left, left_order), (right, right_order) = (
        _merged(half, is_followed) for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    )
    keys = np.empty(len(left) + len(right), np.int64)
    order = np.empty(len(keys) * is_followed, np.uint32)
    kernels.merge_pair(left, right, keys, order)
    if is_followed and right_order is not None:
        first = np.arange(len(left), dtype=np.uint32) if left_order is None else left_order
        order = look_up(np.concatenate([first, right_order + len(left)]), order)
    return keys, order
