"""The layout of a distributed array: one contiguous block per rank, in rank order."""

from collections.abc import Sized
from itertools import accumulate
from typing import Any

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array

_MOST_IN_32_BITS = 2**31 - 1


class Blocks:
    """The layout of a distributed array: which contiguous block of global indices each rank holds.

    Attributes:
        comm: the ranks.
        offsets: the first global index of each rank's block, followed by the total length.
        start: the first global index on this rank.
        stop: one past the last global index on this rank.
        count: the number of items on this rank.
        total: the number of items on all ranks.

    Examples:
        >>> from cgm.runtime import world
        >>> blocks = Blocks.even(world(), 5)
        >>> blocks.total, int(blocks.owner(0))
        (5, 0)
    """

    def __init__(self, comm: Comm, offsets: Any) -> None:
        self.comm = comm
        self.offsets = np.asarray(offsets, np.int64)
        self.start = int(self.offsets[comm.rank])
        self.stop = int(self.offsets[comm.rank + 1])
        self.count = self.stop - self.start
        self.total = int(self.offsets[-1])

    @classmethod
    def of(cls, comm: Comm, count: int) -> "Blocks":
        """Return the layout in which each rank holds the `count` items that it passes. One round."""
        return cls(comm, [0, *accumulate(comm.all_gather(int(count), "block sizes"))])

    @classmethod
    def even(cls, comm: Comm, total: int) -> "Blocks":
        """Return the layout of `total` items whose block sizes differ by at most one. No communication."""
        return cls(comm, [int(total) * rank // comm.size for rank in range(comm.size + 1)])

    def indices(self) -> Array:
        """Return the global indices of this rank's items."""
        return np.arange(self.start, self.stop)

    def owner(self, indices: Any) -> Array:
        """Return the rank that holds each global index."""
        return np.searchsorted(self.offsets[1:], indices, side="right")

    def move(self, values: Array, target: "Blocks") -> Array:
        """Redistribute an array from this layout to `target`. One round, or none if nothing moves."""
        if np.array_equal(self.offsets, target.offsets):
            return values
        moved = np.empty((target.count, *values.shape[1:]), values.dtype)
        pieces, places = self._cut(values, target), target._cut(moved, self)
        places[self.comm.rank][...] = pieces[self.comm.rank]
        self.comm.exchange_into(pieces, places, "rebalance")
        return moved

    def _cut(self, values: Array, other: "Blocks") -> list[Array]:
        return np.split(values, np.clip(other.offsets[1:-1] - self.start, 0, self.count))


def index_type(blocks: Blocks) -> type[np.signedinteger]:
    """The narrower of int32 and int64 that holds the numbers from -n to n."""
    return np.int32 if blocks.total <= _MOST_IN_32_BITS else np.int64


def expect_length(values: Sized, length: int) -> None:
    """Raise `ValueError` unless there is one value for each of this rank's `length` items. Local."""
    if len(values) != length:
        raise ValueError(f"expected {length} values on this rank, not {len(values)}")
