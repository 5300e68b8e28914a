"""Where runs wait: in memory, or on a disk that the caller provides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.transport import Array

Column = Any
"""An array, or its like on a disk: one that can be indexed, sliced, assigned to, and read by `np.asarray`."""

BATCH_ROWS = 1 << 15
"""So many rows stay in the cache from one pass over them to the next."""


class Space:
    """This base class is memory."""

    def column(self, count: int, dtype: Any) -> Column:
        return np.empty(count, dtype)

    def shortened(self, column: Column, count: int) -> Column:
        """The start of a column that nothing else refers to. The rest is given back."""
        column.resize(count, refcheck=False)
        return column

    def kept(self, values: Array) -> Column:
        """A column with these values."""
        return values

    def list(self) -> Any:
        """Something to append to, and to pass over in order."""
        return []


class Room(NamedTuple):
    """The bytes of memory that a rank may fill, and where the rest goes. By default there is no limit."""

    bytes: int = 1 << 62
    disk: Space = Space()


def batches(count: int) -> Iterator[slice]:
    return (slice(first, min(first + BATCH_ROWS, count)) for first in range(0, count, BATCH_ROWS))
