"""How a distributed array lies on the ranks: one contiguous block each, in rank order."""

from collections.abc import Sized
from typing import Any

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array

_MOST_IN_32_BITS = 2**31 - 1


class Blocks:
    """This rank holds the global indices `start` to `stop`, which are `count` of `total`.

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
        """The layout in which each rank holds as many items as it says. One round."""
        return cls(comm, np.cumsum([0, *comm.all_gather(int(count), "block sizes")]))

    @classmethod
    def even(cls, comm: Comm, total: int) -> "Blocks":
        """The layout whose blocks differ by at most one item. No communication."""
        return cls(comm, [int(total) * rank // comm.size for rank in range(comm.size + 1)])

    def indices(self) -> Array:
        """The global indices of this rank's items."""
        return np.arange(self.start, self.stop)

    def owner(self, indices: Any) -> Array:
        """The rank that holds each global index."""
        return np.searchsorted(self.offsets[1:], indices, side="right")

    def move(self, values: Array, target: "Blocks") -> Array:
        """The same distributed array, laid out as `target`. One round, or none if nothing moves."""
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
    """Refuse values that do not line up with this rank's `length` items. Local."""
    if len(values) != length:
        raise ValueError(f"expected {length} values on this rank, not {len(values)}")
