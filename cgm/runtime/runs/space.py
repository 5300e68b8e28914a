"""Storage for runs: memory, or a disk that the caller provides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.transport import Array

Column = Any
"""An array, or an on-disk equivalent that supports indexing, slicing, assignment and `np.asarray`."""

BATCH_ROWS = 1 << 15
"""This many rows stay in the cache from one pass over them to the next."""


class Space:
    """Storage for columns. This base class keeps them in memory."""

    def column(self, count: int, dtype: Any) -> Column:
        return np.empty(count, dtype)

    def replacing(self, values: Array) -> Column:
        """A column in the place of an array that is no longer needed."""
        return values

    def shortened(self, column: Column, count: int) -> Column:
        """Truncate a column to `count` items and free the rest. Nothing else may refer to the column."""
        column.resize(count, refcheck=False)
        return column

    def kept(self, values: Array) -> Column:
        """A column with these values."""
        return values

    def list(self) -> Any:
        """An empty container that supports `append` and iteration in order."""
        return []


class Room(NamedTuple):
    """The bytes of memory that a rank may fill, and where the rest goes. By default there is no limit."""

    bytes: int = 1 << 62
    disk: Space = Space()


def batches(count: int) -> Iterator[slice]:
    return (slice(first, min(first + BATCH_ROWS, count)) for first in range(0, count, BATCH_ROWS))
