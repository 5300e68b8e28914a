"""Buckets that span the ranks, so that routing keys to their owners is also the local sort's first level.

The key range is split into equal buckets, and the splitters split a few of those again. The resulting parts
are called piles. A rank sends its piles in order, so their owner only has to join each bucket's pieces and
sort them within the cache. Many ranks thus make no more passes over a column than one rank does.
"""

from collections.abc import Sequence

import numpy as np

from cgm.runtime import bucket_kernels, sort_kernels
from cgm.runtime.blocks import Blocks
from cgm.runtime.bucket_kernels import CELL_BITS
from cgm.runtime.local_sort import LocalOrder, WordOrder, begins_nearly_sorted
from cgm.runtime.piles import addresses
from cgm.runtime.route import MOST_PILES, PiledRoute, Route
from cgm.runtime.transport import Array
from cgm.runtime.words import Bounds, Words

_BUCKET_KEYS = 1 << 14
_MOST_BUCKETS = 1 << 10  # scattering into more would overflow the cache
_LARGEST_BUCKET = 1 << 18  # sorting a larger one would overflow the cache


class Buckets:
    """The buckets and splitters for keys that are laid out as `blocks`.

    Args:
        sample: sorted, and the same on all ranks. A row has the words of a key and then its index, so that
            equal keys are spread over the ranks too. The buckets go by the first word.
    """

    def __init__(self, blocks: Blocks, sample: Array) -> None:
        self._blocks, size = blocks, blocks.comm.size
        if not len(sample):
            sample = np.zeros((1, sample.shape[1]), np.int64)
        self._splitters = sample[(np.arange(1, size) * len(sample) - 1) // size]

        # Keys beyond the sample's range go into the first bucket or the last.
        self._low, span = int(sample[0, 0]), int(sample[-1, 0]) - int(sample[0, 0])
        most = max(1, min(2 * blocks.total // _BUCKET_KEYS, _MOST_BUCKETS, MOST_PILES - size))
        cells = most << CELL_BITS
        self._shift = (span // cells).bit_length()
        steps = np.arange(1, min((span >> self._shift) + 1, cells), dtype=np.uint64) << np.uint64(self._shift)
        self._cell_borders = steps.view(np.int64) + self._low
        self._borders = self._cell_borders[(1 << CELL_BITS) - 1 :: 1 << CELL_BITS]
        inner = np.searchsorted(self._borders, self._splitters[:, 0], "right")
        self._first_buckets = np.concatenate([[0], inner, [len(self._borders)]])

    def route(self, keys: Words) -> Route:
        """The route of this rank's keys to their owners. One round."""
        comm, piles_a_rank = self._blocks.comm, np.diff(self._first_buckets) + 1
        if comm.size == 1:
            return PiledRoute(comm, np.broadcast_to(np.uint16(0), len(keys[0])), piles_a_rank)
        before = np.searchsorted(self._splitters[:, 0], self._cell_borders)
        before = np.concatenate([[0], before, [comm.size - 1]]).astype(np.uint16)
        given, piles = (keys[0], addresses(keys[1:]), self._blocks.start), np.empty(len(keys[0]), np.uint16)
        bucket_kernels.choose_piles(*given, self._low, self._shift, before, self._splitters, piles)
        return PiledRoute(comm, piles, piles_a_rank)

    def order(
        self, keys: Words, bounds: Sequence[Bounds], arrivals: Array, leads_back: bool
    ) -> LocalOrder | WordOrder:
        """Sort the keys that came by `route`, `arrivals[j]` of them from rank j, as `WordOrder` does."""
        rank, first = self._blocks.comm.rank, keys[0]
        borders = self._borders[self._first_buckets[rank] : self._first_buckets[rank + 1]]
        is_nearly_sorted = leads_back and arrivals.max() > 0.75 * len(first) and begins_nearly_sorted(first)
        if len(keys) == 1 and len(borders) and len(first) < 1 << 32 and not is_nearly_sorted:
            # Each sender's keys are partitioned by the borders, which is all that binary search needs.
            starts, stops = np.cumsum(arrivals) - arrivals, np.cumsum(arrivals)
            inner = [first[low:high].searchsorted(borders) for low, high in zip(starts, stops)]
            cuts = np.vstack([starts, starts + np.transpose(inner), stops])
            if np.diff(cuts.sum(axis=1)).max() <= _LARGEST_BUCKET:
                return _JoinedOrder(keys, np.ascontiguousarray(cuts), leads_back)
        # Equal keys share a pile, so they arrive in their global order, and any stable sort will do.
        del first
        return WordOrder(keys, bounds if self._blocks.comm.size == 1 else [None] * len(keys), leads_back)


class _JoinedOrder(LocalOrder):
    """Sorts a column whose bucket b lies in pieces, the j-th from `cuts[b, j]` to `cuts[b + 1, j]`."""

    def __init__(self, column: Words, cuts: Array, leads_back: bool) -> None:
        (arrived,), sizes = column, np.diff(cuts.sum(axis=1))
        column[0] = keys = np.empty_like(arrived)
        self._order, self._is_dealt = np.empty(len(keys) * leads_back, np.uint32), False
        spare_keys = np.empty(sizes.max(), np.int64)
        spare_order = np.empty(sizes.max() * leads_back, np.uint32)
        for bucket, (size, end) in enumerate(zip(sizes.tolist(), np.cumsum(sizes).tolist())):
            joined, order = keys[end - size : end], self._order[end - size : end]
            bucket_kernels.join_pieces(arrived, cuts[bucket], cuts[bucket + 1], joined, order)
            sort_kernels.sort_buckets(
                joined, np.array([size]), order, spare_keys, spare_order, is_numbered=True
            )
