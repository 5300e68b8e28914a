"""Buckets that span the ranks, so that routing keys to their owners is also the local sort's first level.

The key range is split into equal buckets, and the splitters split a few of those again. The resulting parts
are called piles. A rank sends its piles in order, so their owner only has to join each bucket's pieces and
sort them within the cache. Many ranks thus make no more passes over a column than one rank does.
"""

import numpy as np

from cgm.runtime import bucket_kernels, route_kernels, sort_kernels
from cgm.runtime.blocks import Blocks
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.route import MOST_PILES, PiledRoute, Route
from cgm.runtime.transport import Array

_BUCKET_KEYS = 1 << 14
_MOST_BUCKETS = 1 << 10  # scattering into more would overflow the cache
_LARGEST_BUCKET = 1 << 18  # sorting a larger one would overflow the cache
_TRIED_KEYS = 1024


class Buckets:
    """The buckets and splitters for keys laid out as `blocks`, from a sorted sample that all ranks hold."""

    def __init__(self, blocks: Blocks, sample_keys: Array, sample_indices: Array) -> None:
        self._blocks, size = blocks, blocks.comm.size
        if not len(sample_keys):
            sample_keys = sample_indices = np.zeros(1, np.int64)
        # Splitters are (key, index), so that equal keys are spread over the ranks too.
        chosen = (np.arange(1, size) * len(sample_keys) - 1) // size
        self._splitters = sample_keys[chosen], sample_indices[chosen]

        # Keys beyond the sample's range go into the first bucket or the last.
        self._low, span = int(sample_keys[0]), int(sample_keys[-1]) - int(sample_keys[0])
        most = max(1, min(2 * blocks.total // _BUCKET_KEYS, _MOST_BUCKETS, MOST_PILES - size))
        self._shift = min((span // most).bit_length(), 63)
        steps = np.arange(1, min((span >> self._shift) + 1, most), dtype=np.uint64) << np.uint64(self._shift)
        self._borders = steps.view(np.int64) + self._low
        inner = np.searchsorted(self._borders, self._splitters[0], "right")
        self._first_buckets = np.concatenate([[0], inner, [len(self._borders)]])

    def route(self, keys: Array) -> Route:
        """The route of this rank's keys to their owners. One round."""
        comm, piles = self._blocks.comm, np.zeros(len(keys), np.uint16)
        if comm.size > 1:
            before = np.concatenate(
                [[0], np.searchsorted(self._splitters[0], self._borders), [comm.size - 1]]
            )
            bucket_kernels.choose_piles(
                keys, self._blocks.start, self._low, self._shift, before, *self._splitters, piles
            )
        return PiledRoute(comm, piles, np.diff(self._first_buckets) + 1)

    def order(self, keys: Array, arrivals: Array) -> LocalOrder:
        """The stable order of the keys that came by `route`, `arrivals[j]` of them from rank j."""
        rank = self._blocks.comm.rank
        borders = self._borders[self._first_buckets[rank] : self._first_buckets[rank + 1]]
        if len(borders) and len(keys) < 1 << 32 and not _begins_nearly_sorted(keys):
            # Each sender's keys are partitioned by the borders, which is all that binary search needs.
            stops = np.cumsum(arrivals)
            inner = [
                low + np.searchsorted(keys[low:high], borders) for low, high in zip(stops - arrivals, stops)
            ]
            cuts = np.vstack([stops - arrivals, np.stack(inner, axis=1), stops])
            if np.diff(cuts.sum(axis=1)).max() <= _LARGEST_BUCKET:
                return _JoinedOrder(keys, cuts)
        # Equal keys share a pile, so they arrive in their global order, and any stable sort will do.
        return LocalOrder(keys)


class _JoinedOrder(LocalOrder):
    """The order of keys whose bucket b lies in pieces, the j-th from `cuts[b, j]` to `cuts[b + 1, j]`."""

    def __init__(self, keys: Array, cuts: Array) -> None:
        self.keys, self._order, self._is_dealt = np.empty_like(keys), np.empty(len(keys), np.uint32), False
        sizes = np.diff(cuts.sum(axis=1))
        spare_keys = np.empty(sizes.max(), np.int64)
        origins, order, spare_order = np.empty((3, sizes.max()), np.uint32)
        for bucket, (size, end) in enumerate(zip(sizes.tolist(), np.cumsum(sizes).tolist())):
            here = slice(end - size, end)
            bucket_kernels.join_pieces(keys, cuts[bucket], cuts[bucket + 1], self.keys[here], origins)
            sort_kernels.sort_buckets(self.keys[here], np.array([size]), order, spare_keys, spare_order)
            route_kernels.take(origins, order[:size], self._order[here])


def _begins_nearly_sorted(keys: Array) -> bool:
    tried = keys[:_TRIED_KEYS]
    return bool(sort_kernels.insert_all(tried, np.empty_like(tried), np.empty(len(tried), np.uint32)))
